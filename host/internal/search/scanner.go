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
	// Scans take at most one in scanParts of the points, which may be what the user has limited.
	scanParts = 3
)

// scanner is what the scanning agent remembers.
type scanner struct {
	variables []int
	// renewals is the record's count at the last scan, and points the most that all scans have taken.
	renewals int64
	points   int
}

func (s *Search) mayScan() bool { return s.global() && s.mayFilter() }

// scannable lists the continuous variables that can move alone: those in no equality.
func (s *Search) scannable() []int {
	p, tied := s.problem, make([]bool, s.problem.Variables)
	for j, lower := range p.RowLower {
		for _, i := range p.Column[p.RowStart[j]:p.RowStart[j+1]] {
			tied[i] = tied[i] || lower == p.RowUpper[j]
		}
	}
	variables := []int{}
	for i, domain := range s.evaluator.Domains() {
		if !tied[i] && !domain.Discrete() && p.Lower[i] < p.Upper[i] {
			variables = append(variables, i)
		}
	}
	return variables
}

// scanDue reports that descents end in many places, and that there has been an improvement since the last scan.
func (s *Search) scanDue(b *bench) bool {
	state, renewals := &s.scanner, s.record.renewals.Load()
	if renewals == state.renewals || !s.rugged() || !s.exploring() || s.evaluator.Expensive() || !s.hasShare(b.member) {
		return false
	}
	if state.variables == nil {
		state.variables = s.scannable()
	}
	cost := len(state.variables) * (scanPoints + 2*deepestValleys*valleyHalvings)
	if cost == 0 || s.record.best.Load() == nil || scanParts*(state.points+cost) > s.evaluator.Counts().Points+cost {
		return false
	}
	state.renewals, state.points = renewals, state.points+cost
	return true
}

// scan moves the best point one variable at a time, each to the deepest valley in its whole range,
// as in a coordinate search. Random starts seldom find the one variable of a good point that is in
// the wrong valley.
func (s *Search) scan(b *bench) team.Outcome {
	if !s.scanDue(b) {
		return team.Idle
	}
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
	for _, k := range b.random.Perm(len(s.scanner.variables)) {
		i := s.scanner.variables[k]
		low, high := s.window(i, reach)
		deepest := line.deepest(i, low, high, station{line.x[i], best})
		line.x[i], best = deepest.at, deepest.Point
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
