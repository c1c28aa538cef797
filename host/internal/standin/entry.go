package standin

import (
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// entryTries is how many points around an undefined start are tried. Their distance grows from
	// firstEntryReach spans to lastEntryReach, in a few calls, since each is dear.
	entryTries                      = 200
	firstEntryReach, lastEntryReach = 0.02, 100
)

// enter makes the first centre. No call is spent on a start that breaks cheap constraints.
func (s *Solver) enter() bool {
	projected, _ := s.project(s.origin)
	if s.moveTo(projected) || !slices.Equal(projected, s.origin) && s.moveTo(s.origin) {
		return true
	}
	if slices.Equal(s.problem.Lower, s.problem.Upper) {
		return false
	}
	random := rand.New(rand.NewPCG(0, 0))
	for try := 0; try < entryTries && !s.real.Stopped(); try++ {
		reach := firstEntryReach * math.Exp2(float64(try))
		if reach > lastEntryReach {
			reach = math.Pow(lastEntryReach, random.Float64())
		}
		if s.moveTo(s.scatter(s.origin, reach, random)) {
			return true
		}
	}
	return false
}

// moveTo makes x the centre, if it has values and the models can be fitted there.
func (s *Solver) moveTo(x []float64) bool {
	values := make([]float64, s.problem.Rows)
	if !s.real.Visit(x, values) {
		return false
	}
	s.x, s.values = x, values
	return s.fit() || s.real.Stopped()
}

// project returns a point near x that meets the constraints which need no expensive call, or
// else x and false.
func (s *Solver) project(x []float64) ([]float64, bool) {
	s.simulation.Omit(s.boxes)
	defer s.simulation.Omit(nil)
	region := s.wholeRegion()
	clear(region.Weights)
	for _, box := range s.boxes {
		for _, j := range box.Rows {
			region.RowLower[j], region.RowUpper[j] = math.Inf(-1), math.Inf(1)
		}
	}
	values := make([]float64, region.Rows)
	if s.simulation.Values(x, values) && region.Violation(values) == 0 {
		return x, true
	}
	if projected := s.inner.Solve(region, s.simulation, x); projected.Feasible {
		return projected.X, true
	}
	return x, false
}

// scatter returns a random point within reach of centre, and within the bounds.
func (s *Solver) scatter(centre []float64, reach float64, random *rand.Rand) []float64 {
	p, x := s.problem, make([]float64, len(centre))
	for i, v := range centre {
		width := reach * p.Span(i, v)
		low, high := max(v-width, p.Lower[i]), min(v+width, p.Upper[i])
		x[i] = min(low+(high-low)*random.Float64(), high)
	}
	return x
}
