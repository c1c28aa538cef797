package tape

import "math"

// program is straight-line code. Its registers hold the constants, then the slots that it reads,
// then the result of each instruction in turn.
type program struct {
	constants []float64
	slots     []Node
	code      []step
	outputs   []Node
}

// constantProgram returns one whose outputs are the given numbers.
func constantProgram(numbers []float64) program {
	p := program{constants: numbers, outputs: make([]Node, len(numbers))}
	for i := range p.outputs {
		p.outputs[i] = Node(i)
	}
	return p
}

func (p *program) registers() int { return len(p.constants) + len(p.slots) + len(p.code) }

// run fills the registers r. Each conversion to float64 forbids a fused multiply-add, which would
// round differently from one processor to the next.
func (p *program) run(x, r []float64) {
	inputs := r[copy(r, p.constants):][:len(p.slots)]
	for i, index := range p.slots {
		inputs[i] = x[index]
	}
	code, first := p.code, len(p.constants)+len(p.slots)
	for done := 0; ; done++ {
		done += arithmetic(code[done:], r, r[first+done:])
		if done == len(code) {
			return
		}
		s := &code[done]
		r[first+done] = Apply(s.op, r[s.a], r[s.b], r[s.c])
	}
}

// arithmetic runs code up to the first instruction that needs a call, and returns how many it ran.
// A loop with no call in it keeps all its state in the processor's registers.
func arithmetic(code []step, r, results []float64) int {
	results = results[:len(code)]
	for i := range code {
		s := &code[i]
		v := r[s.a]
		switch s.op {
		case Add:
			v += r[s.b]
		case Sub:
			v -= r[s.b]
		case Mul:
			v *= r[s.b]
		case Div:
			v /= r[s.b]
		case Neg:
			v = -v
		case Sqrt:
			v = math.Sqrt(v)
		case chain:
			v = chainProduct(v, r[s.b])
		case wholePow:
			v = power(v, int32(s.b))
		case mulAdd:
			v = float64(v*r[s.b]) + r[s.c]
		case mulSub:
			v = float64(v*r[s.b]) - r[s.c]
		case mulSubFrom:
			v = r[s.c] - float64(v*r[s.b])
		case mulMul:
			v = v * r[s.b] * r[s.c]
		case addAdd:
			v = v + r[s.b] + r[s.c]
		case subAdd:
			v = v - r[s.b] + r[s.c]
		case addMul:
			v = (v + r[s.b]) * r[s.c]
		case subMul:
			v = (v - r[s.b]) * r[s.c]
		case chainAdd:
			v = chainProduct(v, r[s.b]) + r[s.c]
		case chainSubFrom:
			v = r[s.c] - chainProduct(v, r[s.b])
		case squareDifference:
			v -= r[s.b]
			v *= v
		default:
			return i
		}
		results[i] = v
	}
	return len(code)
}

// gather copies the first len(into) outputs from the registers.
func (p *program) gather(into, r []float64) {
	for i, register := range p.outputs[:len(into)] {
		into[i] = r[register]
	}
}
