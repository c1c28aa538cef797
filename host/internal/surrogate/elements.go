package surrogate

import (
	"cmp"
	"math"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/blackbox"
	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/linalg/dense"
)

// Of a module with many inputs, each output often reads only a few. Such an output is an element function, and a
// quadratic in its own inputs needs few samples, to which every call adds one (Colson and Toint, Optimizing partially
// separable functions without derivatives, 2005).
const (
	// genericShift, in spans, takes the first probes off a start such as 0, at which x y shows neither of its inputs.
	genericShift = 1e-3
	// An element reads at most elementShare of the module's inputs. With more, a fit of its own gains nothing.
	elementShare = 0.7
	// An element chooses its samples among the module's nearest, elementSamples for each of the module's inputs.
	elementSamples = 8
	// An element is given up when it misses a sample by mostBend times what a curvature as large as its slope would explain.
	mostBend = 10.0
	// An element is in doubt when it misses a step by doubtfulMiss of the most change that it allows there.
	doubtfulMiss = 0.1
)

// element is the model of one output over the inputs that it has been seen to read.
type element struct {
	model
	output int
	reads  []int
	// checked is the centre at which [Solver.checkElements] last found it true, or nil.
	checked []float64
}

// findElements makes the first probes of a wide module with several outputs, one along each variable. An output
// does not read an input if it stays the same, to the last bit, when that changes.
func (s *Solver) findElements(m *model) {
	p, base, k := s.problem, s.generic(m, s.x), len(m.Inputs)
	probes := []evaluator.Probe{{Module: m.Index, X: base}}
	for _, i := range m.Columns {
		if x := slices.Clone(base); p.Lower[i] < p.Upper[i] {
			x[i] = s.moved(i, x[i], firstReach)
			probes = append(probes, evaluator.Probe{Module: m.Index, X: x})
		}
	}
	s.real.Send(probes)
	m.elements = make([]*element, m.Outputs)
	centre, ok := s.real.Ask(m.Index, base)
	if !ok {
		return
	}
	unread := make([]bool, m.Outputs*k)
	for _, probe := range probes[1:] {
		sample, _ := s.real.Ask(m.Index, probe.X)
		for o, y := range sample.Outputs {
			for a, u := range sample.Inputs {
				unread[o*k+a] = unread[o*k+a] || u != centre.Inputs[a] && y == centre.Outputs[o]
			}
		}
	}
	for o := range m.elements {
		e := &element{output: o}
		for a := range k {
			if !unread[o*k+a] {
				e.reads = append(e.reads, a)
			}
		}
		e.ModuleInfo = evaluator.ModuleInfo{Inputs: pick(m.Inputs, e.reads), Columns: m.Columns, Outputs: 1, Noise: m.Noise}
		if len(e.reads) > 0 && float64(len(e.reads)) <= elementShare*float64(k) {
			m.elements[o] = e
		}
	}
}

// generic returns x with each of a module's variables shifted a little.
func (s *Solver) generic(m *model, x []float64) []float64 {
	x = slices.Clone(x)
	for c, i := range m.Columns {
		// Unequal shifts, or (x - y) z would hide z.
		x[i] = s.moved(i, x[i], genericShift*(1+math.Mod(float64(c+1)*math.Phi, 1)))
	}
	return x
}

// moved returns a value of variable i that is up to half a span from v, and within its bounds.
func (s *Solver) moved(i int, v, spans float64) float64 {
	way := spans * s.problem.Span(i, s.x[i])
	if v+way > s.problem.Upper[i] {
		way = -way
	}
	return v + way
}

// fitElement fits an output as an element, and reports whether it is one. A branch in the module may have hidden an
// input from the first probes. Then a near sample gives that away, at the latest among the probes that end a descent,
// and the output is fitted in all the inputs from there on.
func (m *model) fitElement(output int) bool {
	if m.elements == nil || m.elements[output] == nil {
		return false
	}
	e, k := m.elements[output], len(m.Inputs)
	e.fit(m)
	if e.contradicted(m) {
		m.elements[output] = nil
		return false
	}
	g, h := m.quadratic.gradient(output), m.quadratic.hessian(output)
	clear(g)
	for i, a := range e.reads {
		g[a] = e.quadratic.gradients[i]
		for j, b := range e.reads {
			h[a*k+b] = e.quadratic.hessians[i*len(e.reads)+j]
		}
	}
	return true
}

// fit fits the element at the centre of its module's model. Samples that are far from there may be near in its own inputs.
func (e *element) fit(m *model) {
	last := e.quadratic
	e.inverse, e.cubicShare = pick(m.inverse, e.reads), m.cubicShare
	e.quadratic = newQuadratic(blackbox.Sample{Inputs: pick(m.quadratic.centre, e.reads), Outputs: m.quadratic.values[e.output:][:1]}, e.inverse)
	var near []neighbour
	for _, n := range m.near[:min(len(m.near), elementSamples*len(m.Inputs))] {
		if d := pick(n.offset, e.reads); dense.MaxAbs(d) > 0 {
			near = append(near, neighbour{blackbox.Sample{Outputs: n.Outputs[e.output:][:1]}, d, math.Sqrt(dense.Dot(d, d))})
		}
	}
	slices.SortStableFunc(near, func(a, b neighbour) int { return cmp.Compare(a.distance, b.distance) })
	e.near = slices.CompactFunc(near, func(a, b neighbour) bool { return slices.Equal(a.offset, b.offset) })
	e.fitToValues(last)
}

// contradicted reports a sample near the centre that the element misses by more than curvature or noise could explain.
func (e *element) contradicted(m *model) bool {
	q := e.quadratic
	slope := max(dense.MaxAbs(q.gradients), m.farChange(e.output))
	noise := noiseMargin * max(valueRounding, m.Noise) * (math.Abs(q.values[0]) + slope)
	for _, n := range m.near {
		if n.distance > firstReach {
			break
		}
		miss := n.Outputs[e.output] - q.values[0] - q.change(0, pick(n.offset, e.reads))
		if math.Abs(miss) > mostBend*slope*n.distance*n.distance+noise {
			return true
		}
	}
	return false
}

// checkElements follows a poor step to x. A fit can take the effect of a hidden input for curvature in its own, and then
// no sample contradicts it. So the step is made again for the element that missed it by most, with that element's
// variables held and all the others moved. If its output changes all the same, it is given up.
func (s *Solver) checkElements(x []float64) {
	for _, m := range s.models {
		e := s.mostDoubtful(m, x)
		if e == nil {
			continue
		}
		held := s.generic(m, x)
		for _, i := range slices.Concat(e.Inputs...) {
			held[i] = s.x[i]
		}
		sample, ok := s.real.Ask(m.Index, held)
		if e.checked = s.x; ok && sample.Outputs[e.output] != m.quadratic.values[e.output] {
			m.elements[e.output] = nil
		}
	}
}

// mostDoubtful returns the element that missed the call at x by most, of those in doubt and not checked nearby, or nil.
func (s *Solver) mostDoubtful(m *model, x []float64) (worst *element) {
	if m.elements == nil || !m.wide() || m.noisy() {
		return nil
	}
	sample, ok := s.real.Ask(m.Index, x)
	most := doubtfulMiss
	for o, e := range m.elements {
		if !ok || e == nil || e.checked != nil && s.distance(e.checked, s.x) < firstReach {
			continue
		}
		if miss := m.quadratic.relativeMiss(sample, o); miss > most {
			worst, most = e, miss
		}
	}
	return worst
}

func pick[T any](from []T, indices []int) []T {
	picked := make([]T, len(indices))
	for k, i := range indices {
		picked[k] = from[i]
	}
	return picked
}
