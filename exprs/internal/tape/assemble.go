package tape

// assembler turns the part of a graph that some outputs need into a program. Its buffers are reused.
type assembler struct {
	uses     []int32
	register []Node
	code     []step // last instruction first
	results  []Node // the node that each of those computes
}

func (as *assembler) assemble(g *Graph, outputs []Node) program {
	as.countUses(g, outputs)
	constants, slots := as.selectInstructions(g)
	p := program{
		constants: make([]float64, 0, constants),
		slots:     make([]Node, 0, slots),
		code:      make([]step, len(as.code)),
		outputs:   make([]Node, len(outputs)),
	}
	as.register = zeroed(as.register, g.Len())
	register := as.register
	for n, s := range g.steps {
		switch {
		case as.uses[n] == 0:
		case s.op == constant:
			register[n] = Node(len(p.constants))
			p.constants = append(p.constants, s.number())
		case s.op == slot:
			register[n] = Node(constants + len(p.slots))
			p.slots = append(p.slots, s.a)
		}
	}
	for i := range p.code {
		back := len(p.code) - 1 - i
		s := as.code[back]
		p.code[i] = step{s.op, register[s.a], register[s.b], register[s.c]}
		if s.op == Pow {
			if exponent, ok := g.wholeExponent(s.b); ok {
				p.code[i].op, p.code[i].b = wholePow, Node(exponent)
			}
		}
		register[as.results[back]] = Node(constants + slots + i)
	}
	for i, n := range outputs {
		p.outputs[i] = register[n]
	}
	return p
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

// selectInstructions fills code and results, and counts the constants and slots in use.
func (as *assembler) selectInstructions(g *Graph) (constants, slots int) {
	as.code, as.results = zeroed(as.code, g.Len())[:0], zeroed(as.results, g.Len())[:0]
	for n := g.Len() - 1; n >= 0; n-- {
		switch s := g.steps[n]; {
		case as.uses[n] == 0:
		case s.op == constant:
			constants++
		case s.op == slot:
			slots++
		default:
			as.code = append(as.code, as.fuse(g, s))
			as.results = append(as.results, Node(n))
		}
	}
	return constants, slots
}

// fuse takes into an instruction an operand that nothing else uses, if one instruction can do both.
func (as *assembler) fuse(g *Graph, s step) step {
	left, right := g.steps[s.a], g.steps[s.b]
	if s.op == Mul && s.a == s.b && left.op == Sub && as.uses[s.a] == 2 {
		as.uses[s.a] = 0
		return step{op: squareDifference, a: left.a, b: left.b}
	}
	if op, ok := fusion(s.op, right.op, true); ok && as.uses[s.b] == 1 {
		as.uses[s.b] = 0
		return step{op, right.a, right.b, s.a}
	}
	if op, ok := fusion(s.op, left.op, false); ok && as.uses[s.a] == 1 {
		as.uses[s.a] = 0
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
