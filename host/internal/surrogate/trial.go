package surrogate

import (
	"math"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

const (
	// cheapReach, in spans, limits the step of a variable that no expensive module depends on.
	cheapReach = 100.0
	// innerShare of the tolerance is left to the inner solver, and the rest to the models' error.
	// It is cut by tightShare for a step that would otherwise count as a loss.
	innerShare, tightShare = 0.1, 1e-4
	// enoughRepair is the share of the violation that a step should remove, and noRepair the share,
	// for each span of radius, below which the violation is at a minimum.
	enoughRepair, noRepair = 0.1, 1e-4
	// rounding is the relative change of a value that means nothing.
	rounding = 16 * nlp.Epsilon
	// escapeGain is the relative gain for which a stationary point is left, by a step of at least
	// escapeLength spans: it is then no minimum.
	escapeGain, escapeLength = 1e-7, 0.01
	// A multiplier above mostMultiplier times the objective's slope is not believed. The errors of fits make redundant
	// rows independent, and then their multipliers can cancel any slope.
	mostMultiplier = 100
)

// trial is the answer to the cheap problem. Its Values are the models'.
type trial struct {
	nlp.Solution
	// length is the largest move of a modelled variable, in spans.
	length float64
	// predicted is the gain in merit, and noise the gain that cannot be told from none.
	predicted, noise float64
	// repairs says that the models cannot be met in the region, so that only the violation counts.
	repairs           bool
	hopeless, escapes bool
}

// merit is the penalty function: objective + penalty * sum_j weights[j] violation_j.
type merit struct {
	weights []float64
	penalty float64
}

func (m *merit) reset() {
	clear(m.weights)
	m.penalty = 0
}

// rescale weights each row by the inverse of its change over one span. A weight is renewed only when
// it is far out, so that the violation stays one function for long enough to be minimised.
func (m *merit) rescale(p *nlp.Problem, x, values, jacobian []float64) {
	const slack, violationShare = 4, 1e-2
	for j := range m.weights {
		scale := violationShare * p.RowViolation(j, values[j])
		for k := p.RowStart[j]; k < p.RowStart[j+1]; k++ {
			scale = max(scale, math.Abs(jacobian[k])*p.Span(p.Column[k], x[p.Column[k]]))
		}
		if drift := scale * m.weights[j]; scale > 0 && (drift > slack || drift*slack < 1) {
			m.weights[j] = 1 / scale
		} else if m.weights[j] == 0 {
			m.weights[j] = 1
		}
	}
}

func (m *merit) violation(p *nlp.Problem, values []float64) float64 {
	sum := 0.0
	for j, weight := range m.weights {
		sum += weight * p.RowViolation(j, values[j])
	}
	return sum
}

func (m *merit) gain(p *nlp.Problem, before, after []float64, violationOnly bool) float64 {
	repair := m.violation(p, before) - m.violation(p, after)
	if violationOnly {
		return repair
	}
	return p.Objective(before) - p.Objective(after) + m.penalty*repair
}

// wholeRegion resets the inner solver's problem to the real one.
func (s *Solver) wholeRegion() *nlp.Problem {
	p, region := s.problem, s.region
	copy(region.Lower, p.Lower)
	copy(region.Upper, p.Upper)
	copy(region.RowLower, p.RowLower)
	copy(region.RowUpper, p.RowUpper)
	copy(region.Weights, p.Weights)
	region.Tolerance = innerShare * p.Tolerance
	return region
}

// trustRegion is the real problem within radius of x.
func (s *Solver) trustRegion(x []float64, radius float64) *nlp.Problem {
	region := s.wholeRegion()
	for j, noise := range s.problem.Noise {
		// Where noise alone could break a row, it aims that far inside its limits.
		if margin := noise * math.Abs(s.values[j]); margin > s.problem.RowCap(j)/2 && !s.noisy() {
			margin = min(margin, (region.RowUpper[j]-region.RowLower[j])/2)
			region.RowLower[j], region.RowUpper[j] = region.RowLower[j]+margin, region.RowUpper[j]-margin
		}
	}
	for i, v := range x {
		reach := cheapReach
		if s.modelled[i] {
			reach = radius
		}
		reach *= s.problem.Span(i, v)
		region.Lower[i], region.Upper[i] = max(region.Lower[i], v-reach), min(region.Upper[i], v+reach)
	}
	return region
}

// propose solves the cheap problem. It is false if the inner solver failed, which must never be
// taken for convergence.
func (s *Solver) propose() (trial, bool) {
	p := s.problem
	s.merit.rescale(p, s.x, s.values, s.jacobian)
	t := trial{Solution: s.inner.Solve(s.trustRegion(s.x, s.radius), s.simulation, s.x)}
	if !t.Defined() {
		return t, false
	}
	if t.Feasible && s.merit.gain(p, s.values, t.Values, false) < 0 && p.Objective(t.Values) < p.Objective(s.values) {
		// The violation that the inner tolerance leaves may outweigh a last small gain.
		region := s.trustRegion(s.x, s.radius)
		region.Tolerance *= tightShare
		if tight := s.inner.Solve(region, s.simulation, t.X); tight.Feasible {
			t.Solution = tight
		}
	}
	if t.repairs = !t.Feasible && !p.Feasible(t.X, t.Values, s.jacobian); t.repairs {
		if s.feasible() {
			return t, false
		}
		s.repair(&t)
	} else if t.Multipliers != nil {
		copy(s.multipliers, t.Multipliers)
	}
	t.length = s.distance(s.x, t.X)
	if !t.repairs {
		s.updatePenalty(t)
	}
	t.predicted, t.noise = s.merit.gain(p, s.values, t.Values, t.repairs), s.noise(t.repairs)
	t.escapes = t.length > escapeLength && t.predicted > t.noise+escapeGain*max(1, math.Abs(p.Objective(s.values)))
	return t, t.hopeless || t.predicted > -t.noise || s.feasible() && s.optimalityError() <= nlp.OptimalityTolerance
}

func (s *Solver) distance(from, to []float64) float64 {
	length := 0.0
	for i, v := range from {
		if s.modelled[i] && to[i] != v {
			length = max(length, math.Abs(to[i]-v)/s.problem.Span(i, v))
		}
	}
	return length
}

// repair makes sure that a trial lowers the violation as far as it can. The inner solver weighs the
// rows in its own way, so if its answer does little by ours, the violated rows become the objective,
// each as far as its limit, while the others must go on holding.
func (s *Solver) repair(t *trial) {
	p := s.problem
	violation := s.merit.violation(p, s.values)
	gain := s.merit.gain(p, s.values, t.Values, true)
	if gain < enoughRepair*violation {
		region := s.trustRegion(s.x, s.radius)
		clear(region.Weights)
		for j, value := range s.values {
			switch {
			case p.RowViolation(j, value) <= p.RowTolerance(j, value, 1/s.merit.weights[j]):
			case value > p.RowUpper[j]:
				region.Weights[j], region.RowLower[j], region.RowUpper[j] = s.merit.weights[j], p.RowUpper[j], math.Inf(1)
			default:
				region.Weights[j], region.RowLower[j], region.RowUpper[j] = -s.merit.weights[j], math.Inf(-1), p.RowLower[j]
			}
		}
		if other := s.inner.Solve(region, s.simulation, s.x); other.Defined() && s.merit.gain(p, s.values, other.Values, true) > gain {
			t.X, t.Values, gain = other.X, other.Values, s.merit.gain(p, s.values, other.Values, true)
		}
	}
	t.hopeless = gain <= noRepair*min(1, s.radius)*violation
	if t.Multipliers != nil {
		copy(s.multipliers, t.Multipliers)
	}
}

// updatePenalty keeps the penalty on violation above the modelled rows' multipliers, and high enough for
// the step to be a gain. The term in the step's length guards a row that the models wrongly take to
// be slack. Too high a penalty refuses good steps along a curved constraint, so it falls quickly.
func (s *Solver) updatePenalty(t trial) {
	const margin, shortest, memory = 1.5, 1e-3, 0.1
	// The guard is weaker where a multiplier already sets the penalty.
	const loneGuard, sideGuard = 3.0, 0.3
	p, m := s.problem, &s.merit
	gain, repair := p.Objective(s.values)-p.Objective(t.Values), m.gain(p, s.values, t.Values, true)
	need, guard := margin*s.largestMultiplier(), loneGuard
	if need = min(need, mostMultiplier*max(s.objectiveSlope(), math.Abs(gain)/max(t.length, shortest))); need > 0 {
		guard = sideGuard
	}
	need = max(need, guard*gain/max(t.length, shortest))
	if repair > 0 {
		need = max(need, -2*gain/repair)
	}
	if m.penalty = max(need, need+memory*(m.penalty-need)); m.penalty == 0 {
		m.penalty = 1
	}
}

// largestMultiplier is that of the modelled rows, each scaled as in the merit.
func (s *Solver) largestMultiplier() (largest float64) {
	for _, module := range s.modules {
		for _, j := range module.Rows {
			largest = max(largest, math.Abs(s.multipliers[j])/s.merit.weights[j])
		}
	}
	return largest
}

// objectiveSlope is the objective's change over one span.
func (s *Solver) objectiveSlope() (slope float64) {
	for j, weight := range s.problem.Weights {
		if weight != 0 {
			slope = max(slope, math.Abs(weight)*s.problem.RowScale(j, s.x, s.jacobian))
		}
	}
	return slope
}

// noise is the change in merit that rounding, the modules' precision and the inner tolerance explain.
func (s *Solver) noise(violationOnly bool) float64 {
	p, objective, violation := s.problem, 0.0, 0.0
	for j, value := range s.values {
		relative, staircase := max(rounding, p.Noise[j]), 2*p.RowRounding(j, s.x, s.jacobian)
		if s.rowNoise != nil {
			relative, staircase = rounding, staircase+s.rowNoise[j]/boundOverDeviation
		}
		objective += relative*math.Abs(p.Weights[j]*value) + math.Abs(p.Weights[j])*staircase
		if s.multipliers[j] != 0 || p.RowViolation(j, value) > 0 {
			violation += relative*max(1, s.merit.weights[j]*math.Abs(value)) + s.merit.weights[j]*staircase
		}
	}
	if violationOnly {
		return violation
	}
	return objective + s.merit.penalty*violation + math.SmallestNonzeroFloat64
}
