package search

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

const (
	// samePlace, as a share of the front's extent, is the distance within which two points are one.
	samePlace = 1e-6
	// realAdvance, as a share of the extent, is how far a point must beat the front to show that
	// exploring still pays.
	realAdvance = 1e-3
	// tieBreak is the weight of the other objectives beside the one that a slice minimises. It keeps
	// the descent off points that another matches in that objective and beats in the rest.
	tieBreak = 1e-5
)

// extent is the box around a front, in the space of the objectives.
// It never changes, as others may be reading it.
type extent struct{ ideal, nadir, widths []float64 }

// enclose returns the box from ideal to nadir, widened to hold the members.
func (s *Search) enclose(ideal, nadir []float64, members ...*result) *extent {
	e := &extent{slices.Clone(ideal), slices.Clone(nadir), make([]float64, len(ideal))}
	for k := range e.widths {
		for _, m := range members {
			e.ideal[k], e.nadir[k] = min(e.ideal[k], m.Values[k]), max(e.nadir[k], m.Values[k])
		}
		// A box that is flat in an objective takes that objective's size, or its spread if that is
		// less: the objective may be in small units, or sit on a large constant.
		size := max(math.Abs(e.ideal[k]), math.Abs(e.nadir[k]))
		flat := max(size, 1)
		if s.spreads[k] > 0 {
			flat = min(flat, max(s.spreads[k], samePlace*size))
		}
		if e.widths[k] = e.nadir[k] - e.ideal[k]; e.widths[k] <= samePlace*min(size, flat) {
			e.widths[k] = flat
		}
	}
	return e
}

// measureSpreads finds the range of each objective over a few points around the start.
func (s *Search) measureSpreads() []float64 {
	const draws = 4
	session, random := s.evaluator.Session(), rand.New(rand.NewPCG(s.options.Seed, 0))
	x, spreads := make([]float64, len(s.start)), make([]float64, s.problem.Objectives)
	var first nlp.Point
	for range draws {
		for i := range x {
			x[i] = s.draw(random, i, reach{sizes: 1})
		}
		point := session.Point(slices.Clone(x))
		if !first.Defined() {
			first = point
		} else if point.Defined() {
			for k := range spreads {
				spreads[k] = max(spreads[k], math.Abs(point.Values[k]-first.Values[k]))
			}
		}
	}
	return spreads
}

// width is the scale of objective k.
func (e *extent) width(k int) float64 {
	if e == nil {
		return 1
	}
	return e.widths[k]
}

// distance is that between two points' objectives, each on its own scale.
func (e *extent) distance(a, b []float64) float64 {
	sum := 0.0
	for k := range e.ideal {
		difference := (a[k] - b[k]) / e.width(k)
		sum += difference * difference
	}
	return math.Sqrt(sum)
}

// lead is the most by which a beats b in any objective, on that objective's scale.
func (e *extent) lead(a, b []float64) float64 {
	most := math.Inf(-1)
	for k := range e.ideal {
		most = max(most, (b[k]-a[k])/e.width(k))
	}
	return most
}

// offerToFront adds a feasible result unless a member dominates it or stands in its place, and
// removes the members that it dominates. The memory stays in the order of the first objective.
// It reports whether the result joined, and whether the front has clearly advanced by it, rather
// than just been filled in.
func (s *Search) offerToFront(offered *result) (joined, advanced bool) {
	objectives := offered.Values[:s.problem.Objectives]
	s.front.Update(func(members []*result) []*result {
		box := s.extent.Load()
		if box == nil {
			joined, advanced = true, true
			s.extent.Store(s.enclose(objectives, objectives))
			return append(members, offered)
		}
		// Rounding must not let a point in by a hair in one objective, however poor in the others.
		const hair = 1e-9
		for _, m := range members {
			twin := box.distance(objectives, m.Values) < samePlace
			if twin && (m.End == nlp.Converged || offered.End != nlp.Converged) || !twin && box.lead(objectives, m.Values) <= hair {
				return members
			}
		}
		for k, v := range objectives {
			advanced = advanced || v < box.ideal[k]-realAdvance*box.width(k)
		}
		joined = true
		before := len(members)
		members = slices.DeleteFunc(members, func(m *result) bool {
			lead := box.lead(m.Values, objectives)
			beaten := lead <= hair || lead < samePlace && m.End != nlp.Converged || box.distance(objectives, m.Values) < samePlace
			advanced = advanced || beaten && box.lead(objectives, m.Values) > realAdvance
			return beaten
		})
		if len(members) < before {
			s.extent.Store(s.enclose(objectives, objectives, members...))
		} else {
			s.extent.Store(s.enclose(box.ideal, box.nadir, offered))
		}
		place, _ := slices.BinarySearchFunc(members, offered, func(a, b *result) int { return cmp.Compare(a.Values[0], b.Values[0]) })
		return slices.Insert(members, place, offered)
	})
	return joined, advanced
}

// slice returns the problem of minimising one objective while the others stay at or under their
// limits: the epsilon-constraint method (Haimes, Lasdon and Wismer, 1971), which also reaches the
// concave parts of a front. With no limits it leads to an end of the front. A random source varies
// the way that ties are broken.
func (s *Search) slice(limits []float64, objective int, random *rand.Rand) *nlp.Problem {
	goal, box := *s.problem, s.extent.Load()
	goal.Weights, goal.RowUpper = make([]float64, goal.Rows), slices.Clone(goal.RowUpper)
	for k := range goal.Objectives {
		goal.Weights[k] = tieBreak * box.width(objective) / box.width(k)
		if random != nil {
			goal.Weights[k] *= 0.5 + random.Float64()
		}
		if limits != nil && k != objective {
			goal.RowUpper[k] = limits[k]
		}
	}
	goal.Weights[objective] = 1
	return &goal
}

// dominate returns the problem of improving on a point in every objective at once. It is better
// conditioned than a slice, whose tie-break a descent can stall on.
func (s *Search) dominate(values []float64) *nlp.Problem {
	goal, box := s.slice(values, 0, nil), s.extent.Load()
	for k := range goal.Objectives {
		// The limits have a little room, as a point of the front would meet them at that point alone.
		goal.Weights[k], goal.RowUpper[k] = box.width(0)/box.width(k), values[k]+samePlace/4*box.width(k)
	}
	return goal
}

// someGoal picks the problem for an explorer's candidate. With several objectives that is to beat
// the front somewhere along it, or at one of its ends.
func (s *Search) someGoal(random *rand.Rand) *nlp.Problem {
	if !s.several {
		return s.problem
	}
	var limits []float64
	if from, found := s.front.Random(random); found && random.IntN(3) > 0 {
		// Limits between two members reach into the breaks of the front as well.
		to, _ := s.front.Random(random)
		limits = along(from.Values, to.Values, random.Float64())
		// With three objectives or more, the front's edges are where one of them has no limit.
		if objectives := s.problem.Objectives; objectives > 2 && random.IntN(2) == 0 {
			limits[random.IntN(objectives)] = math.Inf(1)
		}
	}
	return s.slice(limits, random.IntN(s.problem.Objectives), random)
}
