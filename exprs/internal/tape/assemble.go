package tape

// assembler turns the part of a graph that some outputs need into a program. Its buffers are reused.
type assembler struct {
	uses     []int32 // of each node: how many, or fused
	register []Node
}

// fused marks a node that the instruction of its only user computes as well.
const fused = -1

func (as *assembler) assemble(g *Graph, outputs []Node) program {
	as.countUses(g, outputs)
	constants, slots, instructions := as.selectInstructions(g)
	p := program{
		constants: make([]float64, 0, constants),
		slots:     make([]Node, 0, slots),
		code:      make([]step, 0, instructions),
		outputs:   make([]Node, len(outputs)),
	}
	as.register = zeroed(as.register, g.Len())
	register := as.register
	for n, s := range g.steps {
		switch {
		case as.uses[n] <= 0:
		case s.op == constant:
			register[n] = Node(len(p.constants))
			p.constants = append(p.constants, s.number())
		case s.op == slot:
			register[n] = Node(constants + len(p.slots))
			p.slots = append(p.slots, s.a)
		default:
			register[n] = Node(constants + slots + len(p.code))
			p.code = append(p.code, as.instruction(g, s))
		}
	}
	for i, n := range outputs {
		p.outputs[i] = register[n]
	}
	return p
}

// instruction returns the code for an operation whose operands have their registers.
func (as *assembler) instruction(g *Graph, s step) step {
	s = as.fuse(g, s)
	if s.op == Pow {
		if exponent, ok := g.wholeExponent(s.b); ok {
			return step{op: wholePow, a: as.register[s.a], b: Node(exponent)}
		}
	}
	return step{s.op, as.register[s.a], as.register[s.b], as.register[s.c]}
}

func (as *assembler) countUses(g *Graph, outputs []Node) {
	as.uses = zeroed(as.uses, g.Len())
	for _, n := range outputs {
		as.uses[n]++
	}
	for n := g.Len() - 1; n >= 0; n-- {
		if s := g.steps[n]; as.uses[n] > 0 && !s.leaf() {
			as.uses[s.a]++
			as.uses[s.b]++
			as.uses[s.c]++
		}
	}
}

// selectInstructions marks the fused nodes, and counts what is left.
func (as *assembler) selectInstructions(g *Graph) (constants, slots, instructions int) {
	for n := g.Len() - 1; n >= 0; n-- {
		switch s := g.steps[n]; {
		case as.uses[n] <= 0:
		case s.op == constant:
			constants++
		case s.op == slot:
			slots++
		default:
			as.fuse(g, s)
			instructions++
		}
	}
	return constants, slots, instructions
}

// take marks a node as fused if it has no uses but the given number, which are the caller's.
func (as *assembler) take(n Node, uses int32) bool {
	if as.uses[n] == uses {
		as.uses[n] = fused
	}
	return as.uses[n] == fused
}

// fuse takes into an instruction an operand that nothing else uses, if one instruction can do both.
// A second call gives the same instruction.
func (as *assembler) fuse(g *Graph, s step) step {
	left, right := g.steps[s.a], g.steps[s.b]
	if s.op == Mul && s.a == s.b && left.op == Sub && as.take(s.a, 2) {
		return step{op: squareDifference, a: left.a, b: left.b}
	}
	if op, ok := fusion(s.op, right.op, true); ok && as.take(s.b, 1) {
		return step{op, right.a, right.b, s.a}
	}
	if op, ok := fusion(s.op, left.op, false); ok && as.take(s.a, 1) {
		return step{op, left.a, left.b, s.b}
	}
	return s
}

// fusion returns the instruction that does inner and then outer, given the side on which inner stands.
func fusion(outer, inner Op, onRight bool) (Op, bool) {
	switch [2]Op{outer, inner} {
	case [2]Op{Add, Mul}:
		return mulAdd, true
	case [2]Op{Add, Add}:
		return addAdd, true
	case [2]Op{Add, Sub}:
		return subAdd, true
	case [2]Op{Add, chain}:
		return chainAdd, true
	case [2]Op{Sub, Mul}:
		if onRight {
			return mulSubFrom, true
		}
		return mulSub, true
	case [2]Op{Sub, chain}:
		return chainSubFrom, onRight
	case [2]Op{Mul, Mul}:
		return mulMul, true
	case [2]Op{Mul, Add}:
		return addMul, true
	case [2]Op{Mul, Sub}:
		return subMul, true
	}
	return outer, false
}
