package surrogate

import (
	"math"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

// Screening decides whether a start deserves a descent. It descends on RBFs, which costs no call,
// and makes a real call only where, by the RBFs' own estimate of their error, something better
// than the best point could be.
const (
	// optimism is how many standard errors an RBF is allowed to be off.
	optimism = 2.0
	// screeningCalls is the most real calls at the RBFs' optima for one start.
	screeningCalls = 3
	// samePlace, in ranges, is the distance within which an RBF's optimum is one already known.
	samePlace = 0.02
	// promisedGain is the relative gain that is worth a descent.
	promisedGain = 1e-4
	// wideRange, in sizes, is the range beyond which bounds say little about a variable's scale.
	wideRange = 1e2
)

// prospect is what the RBFs say of a point.
type prospect struct {
	// likely says that it beats the best point, and possible that it could within their error.
	likely, possible bool
	// visited says that every module has been called close by.
	visited bool
}

// SampleAt calls the modules at the point nearest to start that meets the cheap constraints, so that
// the RBFs learn about a region where no descent has been.
func (s *Solver) SampleAt(problem *nlp.Problem, start []float64) {
	s.bind(problem)
	if x, ok := s.project(start); ok {
		s.visit(x)
	}
}

func (s *Solver) visit(x []float64) bool {
	if !s.real.Visit(x, make([]float64, s.problem.Rows)) {
		return false
	}
	s.askGradients(x)
	return true
}

// Screen reports whether a descent from start promises to beat best, and where to begin it.
func (s *Solver) Screen(problem *nlp.Problem, start []float64, best nlp.Point) ([]float64, bool) {
	s.bind(problem)
	x, ok := s.project(start)
	if !ok && best.Feasible {
		return nil, false
	}
	if here, known := s.assess(x, nil, best); (!known || here.possible && !here.visited) && !s.visit(x) {
		return nil, false
	}
	for calls := 0; ; calls++ {
		end, ok := s.preview(x, 1)
		if !ok || s.rangeDistance(end.X, best.X) < samePlace {
			return nil, false
		}
		there, _ := s.assess(end.X, end.Multipliers, best)
		if there.visited || !there.possible || calls == screeningCalls {
			return end.X, there.likely && s.visit(end.X)
		}
		if x = end.X; !s.visit(x) {
			return nil, false
		}
	}
}

// preview descends on the RBFs, and fits them anew where that leads.
func (s *Solver) preview(x []float64, reach float64) (end nlp.Solution, ok bool) {
	const stages = 3
	for range stages {
		if !s.fitRBFs(x) {
			return end, false
		}
		if end = s.inner.Solve(s.rangeRegion(x, reach), &brief{Simulation: s.simulation}, x); !end.Defined() {
			return end, false
		}
		if s.rangeDistance(x, end.X) < samePlace {
			break
		}
		x = end.X
	}
	return end, true
}

// rangeOf is the scale of a variable in a global search.
func (s *Solver) rangeOf(i int, x float64) float64 {
	whole := s.evaluator.Problem()
	if width := whole.Upper[i] - whole.Lower[i]; width <= wideRange*whole.Size(i, x) {
		return width
	}
	return whole.Size(i, x)
}

// rangeDistance is the largest move of a variable, in ranges. Any change of a discrete one is far.
func (s *Solver) rangeDistance(from, to []float64) float64 {
	length := 0.0
	for i, v := range from {
		if to[i] != v && s.evaluator.Domains()[i].Discrete() {
			return math.Inf(1)
		} else if to[i] != v {
			length = max(length, math.Abs(to[i]-v)/s.rangeOf(i, v))
		}
	}
	return length
}

// fitRBFs makes RBFs around x the surrogates. They take in samples from every value of the
// discrete variables, held or not.
func (s *Solver) fitRBFs(x []float64) bool {
	known := s.known()
	for _, m := range s.models {
		inputs, ok := s.scale(m, s.evaluator.Problem(), x, s.rangeOf)
		if !ok {
			return false
		}
		// The stages of a screening often ask for the same fit twice.
		if m.rbf == nil || m.rbf.known != known || !slices.Equal(m.rbf.centre, inputs) || !slices.Equal(m.rbf.inverse, m.inverse) {
			if m.rbf = m.fitRBF(inputs, s.neighbours(m, inputs)); m.rbf == nil {
				return false
			}
			m.rbf.known = known
		}
		s.simulation.Replace(m.Index, m.rbf.surrogate())
	}
	return true
}

// assess compares x with the best point. The multipliers, which may be nil, say how much objective
// an error in a constraint is worth.
func (s *Solver) assess(x, multipliers []float64, best nlp.Point) (found prospect, known bool) {
	p := s.problem
	values := make([]float64, p.Rows)
	if !s.fitRBFs(x) || !s.simulation.Values(x, values) {
		return found, false
	}
	margins := s.rowErrors(x, values)
	objective, hope := p.Objective(values), 0.0
	violation, leastViolation := 0.0, 0.0
	for j, value := range values {
		weight := p.Weights[j]
		if multipliers != nil {
			weight += multipliers[j]
		}
		hope += math.Abs(weight) * margins[j]
		if excess := p.RowViolation(j, value); excess > p.RowCap(j) {
			violation, leastViolation = max(violation, excess), max(leastViolation, excess-margins[j])
		}
	}
	if best.Feasible {
		found.likely, found.possible = violation == 0 && objective < bar(best), leastViolation == 0 && objective-hope < bar(best)
	} else {
		found.likely, found.possible = violation < best.Violation/2, leastViolation < best.Violation/2
	}
	found.visited = true
	for _, m := range s.models {
		found.visited = found.visited && m.rbf.gap < samePlace && (m.rbf.gap == 0 || s.movable(m))
	}
	return found, true
}

// bar is the objective that is clearly better than a point's.
func bar(best nlp.Point) float64 {
	return best.Objective - promisedGain*max(math.Abs(best.Objective), promisedGain)
}

// movable reports that a descent can move some input of a module. If not, only a call at the very
// point says what the module gives there.
func (s *Solver) movable(m *model) bool {
	for _, i := range m.Columns {
		if s.problem.Lower[i] < s.problem.Upper[i] {
			return true
		}
	}
	return false
}

// rowErrors says how far each row could be from its value, by shifting each output in turn.
func (s *Solver) rowErrors(x, values []float64) []float64 {
	margins, shifted := make([]float64, len(values)), make([]float64, len(values))
	for _, m := range s.models {
		for o, deviation := range m.rbf.deviations() {
			m.rbf.shift[o] = optimism * deviation
			s.simulation.Replace(m.Index, m.rbf.surrogate())
			defined := s.simulation.Values(x, shifted)
			for _, j := range m.Rows {
				if defined {
					margins[j] = math.Hypot(margins[j], shifted[j]-values[j])
				} else {
					margins[j] = max(margins[j], math.Abs(values[j]))
				}
			}
			m.rbf.shift[o] = 0
			s.simulation.Replace(m.Index, m.rbf.surrogate())
		}
	}
	return margins
}
