package evaluator

import (
	"slices"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

// Box describes a module to the code that models it.
type Box struct {
	// Index names the module in the methods below.
	Index, Outputs int
	// Inputs lists, for each input, the variables that it depends on.
	Inputs [][]int
	// Columns lists the variables that it depends on, and Rows the rows that depend on it.
	Columns, Rows []int
	// Noise is relative, and counts that of the modules that feed it.
	Noise float64
	// Width is how many calls it takes at once. It is 1 in a run with one worker, whose path must not
	// depend on how many remote workers there are.
	Width int
}

// Boxes lists the modules that are expensive now, each after those that it reads.
func (e *Evaluator) Boxes() []Box {
	var boxes []Box
	for _, m := range e.used {
		if m.expensive.Load() {
			box := Box{Index: m.index, Outputs: m.Outputs, Columns: m.columns, Rows: m.rows, Noise: m.noise, Width: m.width}
			if e.config.Workers == 1 {
				box.Width = 1
			}
			for _, input := range m.inputs {
				box.Inputs = append(box.Inputs, input.columns)
			}
			boxes = append(boxes, box)
		}
	}
	return boxes
}

// Width is the most calls that one module can usefully have in flight: at least the workers.
func (e *Evaluator) Width() int {
	width := e.config.Workers
	for _, m := range e.used {
		width = max(width, m.width)
	}
	return width
}

// Post is what real calls of a module have shown at one point. Its slices never change.
type Post struct {
	Inputs []float64
	// Outputs is nil if the call failed or has not ended, and Jacobian if none has been had there.
	Outputs, Jacobian []float64
}

// mostPosts bounds the memory of a module's posts, and the time to find the nearest ones.
const mostPosts = 4096

// makeRoom drops the oldest quarter of a list that has most entries, or too many of so many numbers each.
func makeRoom[T any](list []T, most, numbers int) []T {
	const least, mostNumbers = 8, 1 << 24
	if len(list) >= most || len(list) >= least && len(list)*numbers > mostNumbers {
		return slices.Delete(list, 0, len(list)/4)
	}
	return list
}

// post records a finished call. The module's lock is held. The first few calls are posted before
// it is known whether the module is expensive.
func (m *module) post(r request, answer []float64) {
	if m.Cheap || !m.expensive.Load() && len(m.posts) > 2*len(m.cost.recent) {
		return
	}
	switch r.kind {
	case valueCall:
		m.postAt(r.inputs).Outputs = answer
	case gradientCall:
		m.postAt(r.inputs).Jacobian = answer
	}
}

// postAt finds or adds a post. A value and a gradient that went out together end in either order.
func (m *module) postAt(inputs []float64) *Post {
	for k := len(m.posts) - 1; k >= 0; k-- {
		if slices.Equal(m.posts[k].Inputs, inputs) {
			return &m.posts[k]
		}
	}
	m.posts = append(makeRoom(m.posts, mostPosts, (m.Outputs+1)*len(m.inputs)), Post{Inputs: slices.Clone(inputs)})
	return &m.posts[len(m.posts)-1]
}

// Posts appends what every session has learnt of a module so far. Calls that went out together are
// in the order in which they ended.
func (e *Evaluator) Posts(posts []Post, box int) []Post {
	m := e.modules[box]
	m.lock.Lock()
	defer m.lock.Unlock()
	return append(posts, m.posts...)
}

// Ask returns a module's real answer at x, with its own Jacobian if it supplies one. It calls only
// that module and those that feed it.
func (s *Session) Ask(box int, x []float64) (Post, bool) { return s.ask(s.e.modules[box], x, true) }

func (s *Session) ask(m *module, x []float64, gradient bool) (Post, bool) {
	if _, ok := s.fill(x, m.needs); !ok || !s.callModules([]*module{m}) {
		return Post{}, false
	}
	st := s.state(m)
	post := Post{Inputs: slices.Clone(st.inputs), Outputs: slices.Clone(st.outputs)}
	if gradient && m.hasGradient() {
		post.Jacobian = m.gradientForModel(&s.caller, st.inputs)
	}
	return post, true
}

// Probe is a call of one module at a point. Like a difference, it does not count as a point.
type Probe struct {
	Box int
	X   []float64
	// Gradient asks for the module's own Jacobian too, if it supplies one.
	Gradient bool
}

// Send makes independent calls together. What they show is posted.
func (s *Session) Send(probes []Probe) {
	width := max(1, min(s.e.Width(), len(probes)))
	if !s.e.affords(probes) {
		width = 1
	}
	each(width, width, func(first int) {
		helper := s.e.newSession(s.caller.tally)
		if width > 1 {
			helper.caller = helper.caller.amongOthers()
		}
		for k := first; k < len(probes); k += width {
			if p := probes[k]; helper.admits(p.X) {
				helper.ask(s.e.modules[p.Box], p.X, p.Gradient)
			}
		}
	})
}

func (e *Evaluator) affords(probes []Probe) bool {
	return !slices.ContainsFunc(probes, func(p Probe) bool { return !e.modules[p.Box].affords(e, len(probes)+1) })
}

// Visit is [Session.Values] for a caller who will want the expensive modules' own gradients at x.
// Where a module takes several calls at once, they go out with the values.
func (s *Session) Visit(x, values []float64) bool {
	s.withGradients = true
	defer func() { s.withGradients = false }()
	return s.Values(x, values)
}

// JacobianWhileCheap is [Session.Jacobian], but gives up if a module proves expensive between two
// of its differences. A stand-in makes better use of such calls.
func (s *Session) JacobianWhileCheap(x, jacobian []float64) bool {
	s.whileCheap = true
	defer func() { s.whileCheap = false }()
	return s.Jacobian(x, jacobian)
}

// Settle judges the point just valued by a Jacobian from elsewhere, if its feasibility hangs on the
// rows' scales. A scale needs only its first digit.
func (s *Session) Settle(x, jacobian []float64) {
	if s.undecided && slices.Equal(x, s.undecidedX) {
		s.decide(jacobian)
	}
}

// StandIn answers for a module. Matrices are stored row by row.
type StandIn interface {
	Value(inputs, outputs []float64)
	Jacobian(inputs, jacobian []float64)
	// Hessian writes the square matrix of second derivatives of the weighted sum of the outputs.
	Hessian(inputs, weights, hessian []float64)
}

// Simulation evaluates the problem with stand-ins in the place of some modules. Nothing that it
// finds is counted as a point or offered to the incumbent. It belongs to one goroutine.
type Simulation struct{ s *Session }

var _ nlp.Model = Simulation{}

// Simulation returns a simulation whose calls of cheap modules are booked to this session.
func (s *Session) Simulation() Simulation {
	simulated := s.e.newSession(s.caller.tally)
	simulated.simulated, simulated.omitted = true, make([]bool, len(s.e.rows))
	return Simulation{simulated}
}

// Omit makes the rows that depend on any of the boxes zero, and drops every stand-in.
func (m Simulation) Omit(boxes []Box) {
	s := m.s
	clear(s.omitted)
	for k := range s.states {
		s.states[k].standIn, s.states[k].known = nil, false
	}
	for _, box := range boxes {
		for _, j := range box.Rows {
			s.omitted[j] = true
		}
	}
	s.used = nil
	for j := range s.e.rows {
		if !s.omitted[j] {
			s.used = append(s.used, s.e.rows[j].needs...)
		}
	}
	s.used = moduleSet(s.used)
}

// Replace sets a module's stand-in.
func (m Simulation) Replace(box int, standIn StandIn) {
	st := &m.s.states[box]
	st.standIn, st.known = standIn, false
}

// Feed writes a module's inputs at x, and their derivatives: one row for each input, with one
// column for each of the box's. The modules that feed it need their stand-ins first.
func (m Simulation) Feed(box int, x, inputs, feed []float64) bool {
	s, module := m.s, m.s.e.modules[box]
	if _, ok := s.fill(x, module.needs); !ok || !s.inputs(module, inputs) || !s.differentiate(module.needs) {
		return false
	}
	st := s.state(module)
	if st.chained = false; !s.feed(module) {
		return false
	}
	clear(feed)
	sparse := st.feed
	for a, input := range module.inputs {
		for k, derivative := range carve(&sparse, len(input.columns)) {
			c, _ := slices.BinarySearch(module.columns, input.columns[k])
			feed[a*len(module.columns)+c] = derivative
		}
	}
	return true
}

// Shape is the problem's shape as the simulation gives it: the stand-ins are exact and smooth.
func (m Simulation) Shape(boxes []Box) *nlp.Shape {
	e := m.s.e
	shape := e.shape
	shape.Opaque, shape.Noise, shape.Differenced = false, make([]float64, shape.Rows), make([]bool, shape.Rows)
	for _, module := range e.used {
		if slices.ContainsFunc(boxes, func(b Box) bool { return b.Index == module.index }) {
			continue
		}
		shape.Opaque = true
		for _, j := range module.rows {
			shape.Noise[j] = max(shape.Noise[j], module.Precision)
			shape.Differenced[j] = shape.Differenced[j] || module.Gradient == nil
		}
	}
	return &shape
}

// Values is as in [nlp.Model].
func (m Simulation) Values(x, values []float64) bool { return m.s.admits(x) && m.s.values(x, values) }

// Jacobian is as in [nlp.Model].
func (m Simulation) Jacobian(x, jacobian []float64) bool { return m.s.Jacobian(x, jacobian) }

// Hessian is as in [nlp.Model].
func (m Simulation) Hessian(x, weights, hessian []float64) bool {
	return m.s.Hessian(x, weights, hessian)
}

// Stopped is as in [nlp.Model].
func (m Simulation) Stopped() bool { return m.s.Stopped() }

// Refine is [Session.Refine], for the cheap modules.
func (m Simulation) Refine(on bool) { m.s.Refine(on) }

// attestation is a stand-in that real calls have confirmed at one point.
type attestation struct {
	inputs  []float64
	standIn StandIn
}

// mostAttestations covers the points of a large Pareto front.
const mostAttestations = 2048

// Attest tells the verdict to take a module's derivatives at these inputs from a stand-in, which
// must not change afterwards. The caller vouches that real calls nearby fix them as well as
// differences would. Values, and a gradient that the module supplies, still come from real calls.
func (e *Evaluator) Attest(box int, inputs []float64, standIn StandIn) {
	m := e.modules[box]
	m.lock.Lock()
	defer m.lock.Unlock()
	m.attested = makeRoom(m.attested, mostAttestations, m.Outputs*len(inputs)*len(inputs))
	m.attested = append(m.attested, attestation{inputs, standIn})
}

// derivativeSource returns the stand-in that gives a module's derivatives here, or nil.
func (s *Session) derivativeSource(m *module) StandIn {
	st := s.state(m)
	if s.simulated || !s.caller.final && !m.expensive.Load() {
		return st.standIn
	}
	m.lock.Lock()
	defer m.lock.Unlock()
	for _, a := range slices.Backward(m.attested) {
		if slices.Equal(a.inputs, st.inputs) {
			return a.standIn
		}
	}
	return nil
}

// Forget is [Session.Forget], for the cheap modules.
func (m Simulation) Forget() { m.s.Forget() }
