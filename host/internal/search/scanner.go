package search

import (
	"slices"

	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/team"
)

const (
	// scanPoints along a variable's range tell some twenty valleys apart.
	scanPoints = 64
	// The deepestValleys of a scan are each narrowed down by so many halvings, since a point on the
	// side of the deepest may be above the floor of another.
	deepestValleys, valleyHalvings = 4, 5
	// valuesPerIteration is about how many evaluations cost as much as an iteration of a descent.
	valuesPerIteration = 8
)

func (s *Search) mayScan() bool { return s.global() && s.mayFilter() }

// scan moves the best point one variable at a time, each to the deepest valley in its whole range,
// as in a coordinate search. It works once after each improvement, when descents end in many places.
// Random starts seldom find the one variable of a good point that is in the wrong valley.
func (s *Search) scan(b *bench) team.Outcome {
	renewals := s.record.renewals.Load()
	if s.record.best.Load() == nil || renewals == s.scannedAt || !s.rugged() || !s.exploring() || s.evaluator.Expensive() || !s.hasShare(b.member) {
		return team.Idle
	}
	s.scannedAt = renewals
	from := s.record.best.Load().Finding
	if member, found := s.front.Random(b.random); found {
		// On a front, the goal is to lower all the objectives together.
		from = Finding{member.Solution, s.dominate(member.Values)}
		copy(from.Goal.RowUpper, s.problem.RowUpper)
		from.Objective = from.Goal.Objective(from.Values)
	}
	line := line{bench: b, goal: from.Goal, x: slices.Clone(from.X), values: make([]float64, s.problem.Rows)}
	if from.Feasible {
		line.allowed = from.Goal.Violation(from.Values)
	}
	best, reach := from.Point, drawReach(b.random)
	for _, i := range b.random.Perm(len(line.x)) {
		if low, high := s.window(i, reach); low < high && !s.evaluator.Domains()[i].Discrete() && !b.model().Stopped() {
			deepest := line.deepest(i, low, high, station{line.x[i], best})
			line.x[i], best = deepest.at, deepest.Point
		}
	}
	if s.record.clearlyBetter(best, from.Point) {
		b.propose(&candidate{x: line.x, goal: from.Goal, firm: true})
	}
	return team.Worked
}

// line evaluates points that differ from x in one variable.
type line struct {
	bench     *bench
	goal      *nlp.Problem
	x, values []float64
	// allowed is the violation that passes for none: that of the descent's end where the scan began.
	allowed float64
}

// station is a place on a line. Its Point serves only for comparisons.
type station struct {
	at float64
	nlp.Point
}

func (l *line) visit(i int, at float64) station {
	l.x[i] = at
	l.bench.spend(effort(l.goal) / valuesPerIteration)
	if !l.bench.model().Values(l.x, l.values) {
		return station{at: at}
	}
	violation := l.goal.Violation(l.values)
	return station{at, nlp.Point{Values: l.values, Objective: l.goal.Objective(l.values), Violation: violation, Feasible: violation <= l.allowed}}
}

// deepest returns the best station along variable i, if that is better than the given one.
func (l *line) deepest(i int, low, high float64, best station) station {
	spacing, phase := (high-low)/scanPoints, l.bench.random.Float64()
	var stations [scanPoints]station
	for k := range stations {
		stations[k] = l.visit(i, min(low+(float64(k)+phase)*spacing, high))
	}
	var valleys []station
	for k, here := range stations {
		if here.Defined() && !stations[max(k-1, 0)].Better(here.Point) && !stations[min(k+1, scanPoints-1)].Better(here.Point) {
			valleys = append(valleys, here)
		}
	}
	slices.SortStableFunc(valleys, func(a, b station) int { return compare(a.Point, b.Point) })
	for _, floor := range valleys[:min(len(valleys), deepestValleys)] {
		step := spacing
		for range valleyHalvings {
			step /= 2
			for _, at := range [2]float64{max(floor.at-step, low), min(floor.at+step, high)} {
				if next := l.visit(i, at); next.Better(floor.Point) {
					floor = next
				}
			}
		}
		if floor.Better(best.Point) {
			best = floor
		}
	}
	return best
}
