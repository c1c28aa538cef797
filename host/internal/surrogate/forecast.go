package surrogate

import (
	"math"

	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/nlp"
)

// Forecast is what the RBFs say of a point. Making one costs no expensive call.
type Forecast struct {
	nlp.Point
	// Gap is the distance, in ranges, within which every module has been called.
	Gap float64
}

// Forecast descends on the RBFs from start, in stages of at most reach ranges. It then aims inside each modelled row's limits by caution times
// that row's standard error, so that a single real call is likely to be feasible (Regis, 2014).
func (s *Solver) Forecast(problem *nlp.Problem, start []float64, reach, caution float64) (Forecast, bool) {
	s.bind(problem)
	end, ok := s.preview(start, reach)
	if !ok || !s.fitRBFs(end.X) {
		return Forecast{}, false
	}
	x, values, jacobian := end.X, make([]float64, problem.Rows), make([]float64, len(problem.Column))
	if !s.simulation.Values(x, values) || !s.simulation.Jacobian(x, jacobian) {
		return Forecast{}, false
	}
	region, gap := s.rangeRegion(x, reach), 0.0
	for _, m := range s.models {
		gap = max(gap, m.rbf.gap)
	}
	for j, doubt := range s.rowErrors(x, values) {
		if j < problem.Objectives || doubt == 0 {
			continue
		}
		// The error is that of the whole fit. Next to a sample it cannot be much more than the way there changes the row.
		slope := 0.0
		for k := problem.RowStart[j]; k < problem.RowStart[j+1]; k++ {
			slope = math.Hypot(slope, jacobian[k]*s.rangeOf(problem.Column[k], x[problem.Column[k]]))
		}
		margin := min(caution*min(doubt/optimism, slope*gap), (region.RowUpper[j]-region.RowLower[j])/2)
		region.RowLower[j], region.RowUpper[j] = region.RowLower[j]+margin, region.RowUpper[j]-margin
	}
	if end = s.inner.Solve(region, s.simulation, x); !end.Defined() {
		return Forecast{}, false
	}
	end.Feasible = end.Feasible || problem.Feasible(end.X, end.Values, jacobian)
	gap, ok = s.gapAt(end.X)
	return Forecast{end.Point, gap}, ok
}

// Visit calls the modules at x, and judges it by the run's own limits. Unlike [evaluator.Session.Point] it pays
// for no gradient to do so: the rows' scales are the RBFs'.
func (s *Solver) Visit(x []float64) nlp.Point {
	p := s.evaluator.Problem()
	s.bind(p)
	values, jacobian := make([]float64, p.Rows), make([]float64, len(p.Column))
	if !s.real.Visit(x, values) {
		return nlp.Point{X: x, Objective: math.NaN(), Violation: math.NaN()}
	}
	s.askGradients(x)
	point := nlp.Point{X: x, Values: values, Objective: p.Objective(values), Violation: p.Violation(values), Feasible: p.Feasible(x, values, nil)}
	if !point.Feasible && point.Violation <= nlp.UserTolerance && s.fitRBFs(x) && s.simulation.Jacobian(x, jacobian) {
		s.real.Settle(x, jacobian)
		point.Feasible = p.Feasible(x, values, jacobian)
	}
	return point
}

// gapAt is the largest distance, in ranges, from a module's inputs at x to its nearest sample.
func (s *Solver) gapAt(x []float64) (gap float64, known bool) {
	for _, m := range s.models {
		inputs, ok := s.scale(m, s.evaluator.Problem(), x, s.rangeOf)
		if !ok {
			return 0, false
		}
		near := s.neighbours(m, inputs)
		if len(near) == 0 {
			return 0, false
		}
		gap = max(gap, near[0].distance)
	}
	return gap, true
}

// rangeRegion is the real problem within reach ranges of x.
func (s *Solver) rangeRegion(x []float64, reach float64) *nlp.Problem {
	region := s.wholeRegion()
	for i, v := range x {
		if way := reach * s.rangeOf(i, v); s.modelled[i] {
			region.Lower[i], region.Upper[i] = max(region.Lower[i], v-way), min(region.Upper[i], v+way)
		}
	}
	return region
}

// brief stops a descent on the RBFs that crawls, as one does where they cannot be met. They are too rough to be worth it.
type brief struct {
	evaluator.Simulation
	jacobians int
}

const mostBriefIterations = 25

func (b *brief) Jacobian(x, jacobian []float64) bool {
	b.jacobians++
	return b.Simulation.Jacobian(x, jacobian)
}

func (b *brief) Stopped() bool { return b.jacobians > mostBriefIterations || b.Simulation.Stopped() }
