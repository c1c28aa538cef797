package surrogate

import (
	"math"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/linalg/dense"
	"github.com/ateam-solver/ateam/host/internal/nlp"
)

const (
	// mostSettlingInputs is the most for which a fit has about as many samples as a quadratic has coefficients.
	mostSettlingInputs = 12
	// A fit to k inputs has not settled once it has had callsPerInput times k calls. A wide one may have twice that, unless
	// stretchPerInput times k calls move it over slowShare as far as those before.
	callsPerInput, stretchPerInput, slowShare = 20, 3, 0.8
)

// ending reports whether the models say that the descent is over, and how. idle is the number of
// steps in a row that have promised no measurable gain.
func (s *Solver) ending(t trial, idle int) (nlp.End, bool) {
	feasible := s.feasible()
	switch {
	case t.hopeless:
		return nlp.Infeasible, true
	case feasible && !t.escapes && s.optimalityError() <= nlp.OptimalityTolerance:
		return nlp.Converged, true
	case feasible && idle >= patience && t.length < s.radius/2:
		// It is as near as the noise lets it get. Whether that is optimal is for the verdict to say.
		return nlp.Converged, true
	case feasible && idle >= patience:
		return nlp.Stalled, true
	}
	return nlp.Stalled, idle >= infeasiblePatience || slices.Equal(t.X, s.x)
}

// lastStep returns the optimum of confirmed fits to values, if the centre is stationary but for the doubt that their
// gradients are allowed. Further steps would only follow the fits' errors, which near an objective of zero they can do for long.
func (s *Solver) lastStep(t trial) (trial, bool) {
	givesGradient := func(m *model) bool { return !m.uncertain() }
	if t.length >= closeStep || slices.ContainsFunc(s.models, givesGradient) || !s.feasible() || s.optimalityError() > nearlyStationary {
		return t, false
	}
	t.Solution = s.inner.Solve(s.trustRegion(s.x, roomyRadius), s.simulation, s.x)
	return t, t.End == nlp.Converged && s.distance(s.x, t.X) < closeStep
}

// endAt calls at a last step, and ends there with the present fits if the call bears them out.
func (s *Solver) endAt(t trial) bool {
	// leeway is the share of the objective's scale by which the call may be worse than the centre.
	const leeway = 1e-9
	p, values := s.problem, make([]float64, s.problem.Rows)
	if !s.real.Visit(t.X, values) || !p.Feasible(t.X, values, s.jacobian) ||
		-s.merit.gain(p, s.values, values, false) > leeway*max(math.Abs(p.Objective(values)), min(1, s.evaluator.Variation())) {
		return false
	}
	if jacobian := make([]float64, len(s.jacobian)); !s.simulation.Jacobian(t.X, jacobian) ||
		!p.Stationary(t.X, values, jacobian, t.Multipliers, s.lagrangianHessian()) {
		return false
	}
	s.real.Settle(t.X, s.jacobian)
	s.x, s.values = t.X, values
	copy(s.multipliers, t.Multipliers)
	s.recordDerivativeModels()
	return true
}

// pace follows how far a descent moves in each stretch of calls. One that converges moves less and less.
type pace struct {
	// from is the centre at which this stretch began, after so many samples.
	from    []float64
	samples int
	// moved is the length of the last stretch.
	moved float64
}

// slow takes in the centre, and reports that a stretch has ended there which was hardly shorter than the last.
func (p *pace) slow(problem *nlp.Problem, x []float64, samples, stretch int) bool {
	if p.from == nil {
		p.from, p.samples, p.moved = x, samples, math.Inf(1)
	}
	if samples < p.samples+stretch {
		return false
	}
	way := make([]float64, len(x))
	for i, v := range x {
		if v != p.from[i] {
			way[i] = (v - p.from[i]) / problem.Span(i, v)
		}
	}
	before := p.moved
	p.from, p.samples, p.moved = x, samples, math.Sqrt(dense.Dot(way, way))
	return p.moved > slowShare*before && p.moved > closeStep
}

// outgrown reports that a fit to many inputs does not settle. It learns an ill-conditioned Hessian slowly,
// and a quasi-Newton method on differences does not mind one.
func (s *Solver) outgrown() bool {
	widest := slices.MaxFunc(s.models, func(a, b *model) int { return a.fittedInputs() - b.fittedInputs() })
	k := widest.fittedInputs()
	if k <= mostSettlingInputs || s.behind() {
		return false
	}
	// All the differences of a gradient may take no longer than one step does. In company, they go out with the steps.
	if s.Company == nil && widest.Width > k && s.iterations >= k/2 {
		return true
	}
	calls := widest.basis.samples - widest.inherited
	if s.Company != nil {
		calls = s.real.Calls() - s.allotted.before
	}
	if widest.wide() {
		return calls >= 2*callsPerInput*k || s.pace.slow(s.problem, s.x, calls, stretchPerInput*k)
	}
	return calls >= callsPerInput*k
}

// degenerate reports multipliers too large for a descent to end on, since a wide fit has another error in each curved output.
func (s *Solver) degenerate() bool {
	curved := func(m *model) bool { return m.uncertain() && m.wide() && dense.MaxAbs(m.quadratic.hessians) > 0 }
	return slices.ContainsFunc(s.models, curved) && s.largestMultiplier() > mostMultiplier*s.objectiveSlope()
}

// fittedInputs counts the free inputs of a model that is fitted to values.
func (m *model) fittedInputs() int {
	if !m.uncertain() {
		return 0
	}
	return m.freeInputs()
}
