package evaluator

import (
	"slices"
	"time"

	"github.com/ateam-solver/ateam/host/internal/blackbox"
)

// ModuleInfo describes a module to the code that models it.
type ModuleInfo struct {
	// Index names the module in the methods below.
	Index, Outputs int
	// Inputs lists, for each input, the variables that it depends on.
	Inputs [][]int
	// Columns lists the variables that it depends on, and Rows the rows that depend on it.
	Columns, Rows []int
	// Noise is relative, and counts that of the modules that feed it.
	Noise float64
	// Precision is its own, as declared.
	Precision float64
	// Rounding is empty, or has an entry for each input.
	Rounding []blackbox.Rounding
	// Width is how many calls it takes at once. It is 1 in a run with one worker, whose path must not
	// depend on how many remote workers there are.
	Width int
}

// ExpensiveModules lists the modules that are expensive now, each after those that it reads.
func (e *Evaluator) ExpensiveModules() []ModuleInfo {
	var modules []ModuleInfo
	for _, m := range e.used {
		if m.Expensive() {
			info := ModuleInfo{Index: m.index, Outputs: m.Outputs, Columns: m.columns, Rows: m.rows, Noise: m.noise, Precision: m.Precision, Rounding: m.Rounding, Width: m.Width()}
			if e.config.Workers == 1 {
				info.Width = 1
			}
			for _, input := range m.inputs {
				info.Inputs = append(info.Inputs, input.columns)
			}
			modules = append(modules, info)
		}
	}
	return modules
}

// Width is the most calls that one module can usefully have in flight: at least the workers.
func (e *Evaluator) Width() int {
	width := e.config.Workers
	for _, m := range e.used {
		width = max(width, m.Width())
	}
	return width
}

// Quickest is [blackbox.Module.Quickest].
func (e *Evaluator) Quickest(index int) time.Duration { return e.modules[index].Quickest() }

// Samples is [blackbox.Module.Samples].
func (e *Evaluator) Samples(samples []blackbox.Sample, index int) []blackbox.Sample {
	return e.modules[index].Samples(samples)
}

// RecordDerivativeModel is [blackbox.Module.RecordDerivativeModel]. Values, and a gradient that the
// module supplies, still come from real calls.
func (e *Evaluator) RecordDerivativeModel(index int, inputs []float64, surrogate blackbox.Surrogate) {
	e.modules[index].RecordDerivativeModel(inputs, surrogate)
}

// derivativeSource returns the surrogate that gives a module's derivatives here, or nil.
func (s *Session) derivativeSource(m *module) blackbox.Surrogate {
	st := s.state(m)
	if s.simulated || !s.caller.final && !m.Expensive() {
		return st.surrogate
	}
	return m.DerivativeModel(st.inputs)
}

// Ask returns a module's real answer at x, with its own Jacobian if it supplies one. It calls only
// that module and those that feed it.
func (s *Session) Ask(index int, x []float64) (blackbox.Sample, bool) {
	return s.ask(s.e.modules[index], x, true)
}

func (s *Session) ask(m *module, x []float64, gradient bool) (blackbox.Sample, bool) {
	if _, ok := s.fill(x, m.needs); !ok || !s.callModules([]*module{m}) {
		return blackbox.Sample{}, false
	}
	st := s.state(m)
	sample := blackbox.Sample{Inputs: slices.Clone(st.inputs), Outputs: slices.Clone(st.outputs)}
	if gradient && m.HasGradient() {
		sample.Jacobian = m.gradientForSurrogate(&s.caller, st.inputs)
	}
	return sample, true
}

// Probe is a call of one module at a point. Like a difference, it does not count as a point.
type Probe struct {
	Module int
	X      []float64
	// Gradient asks for the module's own Jacobian too, if it supplies one.
	Gradient bool
}

// Send makes independent calls together. What they show goes into the modules' samples, and their
// points are offered to the incumbent.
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
				helper.ask(s.e.modules[p.Module], p.X, p.Gradient)
			}
		}
	})
	for _, p := range probes {
		s.offerPaid(p.X)
	}
}

func (e *Evaluator) affords(probes []Probe) bool {
	return !slices.ContainsFunc(probes, func(p Probe) bool { return !e.modules[p.Module].Affords(len(probes) + 1) })
}

// Visit is [Session.Values] for a caller who will want the expensive modules' own gradients at x.
// Where a module takes several calls at once, they go out with the values.
func (s *Session) Visit(x, values []float64) bool {
	s.withGradients = true
	defer func() { s.withGradients = false }()
	return s.Values(x, values)
}

// JacobianWhileCheap is [Session.Jacobian], but gives up if a module proves expensive between two
// of its differences. A surrogate makes better use of such calls.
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

// MaxCalls is each module's budget of calls, or 0.
func (e *Evaluator) MaxCalls() int { return e.config.MaxCalls }
