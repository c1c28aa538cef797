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
	// hair, as such a share, is rounding. It must not let a point in that is poor in the other objectives.
	hair = 1e-9
	// realAdvance, as a share of the extent, is how far a point must beat the front to show that
	// exploring still pays.
	realAdvance = 1e-3
	// tieBreak is the weight of the other objectives beside the one that a slice minimises. It keeps
	// the descent off points that another matches in that objective and beats in the rest.
	tieBreak = 1e-5
)

// offerToFront adds a feasible result unless a member dominates it or stands in its place, and
// removes the members that it dominates. The memory stays in the order of the first objective.
// It reports whether the result joined, and whether the front has clearly advanced by it, rather
// than just been filled in.
func (s *Search) offerToFront(offered Finding) (joined, advanced bool) {
	objectives := offered.Values[:s.problem.Objectives]
	s.front.Update(func(members []*result) []*result {
		box := s.extent.Load()
		if box == nil {
			members, joined, advanced = append(members, &result{Finding: offered}), true, true
			s.extent.Store(s.enclose(members))
			return members
		}
		first, end := rivals(members, box, objectives)
		for _, m := range members[first:end] {
			twin := box.distance(objectives, m.Values) < samePlace
			if twin && (m.End == nlp.Converged || offered.End != nlp.Converged) || !twin && box.lead(objectives, m.Values) <= hair {
				s.noteBehind(offered, box.lead(m.Values, objectives))
				return members
			}
		}
		for k, v := range objectives {
			advanced = advanced || v < box.ideal[k]-realAdvance*box.width(k)
		}
		joined = true
		outermost := false
		survivors := slices.DeleteFunc(members[first:end], func(m *result) bool {
			lead := box.lead(m.Values, objectives)
			beaten := lead <= hair || lead < samePlace && m.End != nlp.Converged || box.distance(objectives, m.Values) < samePlace
			advanced = advanced || beaten && box.lead(objectives, m.Values) > realAdvance
			outermost = outermost || beaten && !box.inside(m.Values)
			return beaten
		})
		members = slices.Delete(members, first+len(survivors), end)
		members = slices.Insert(members, placeOf(members, objectives[0]), &result{Finding: offered})
		if outermost || !box.inside(objectives) {
			s.extent.Store(s.enclose(members))
		}
		return members
	})
	return joined, advanced
}

// noteBehind takes a converged end that a member beats by a clear lead as a sign of local fronts.
func (s *Search) noteBehind(end Finding, lead float64) {
	if end.End == nlp.Converged && lead > realAdvance && s.record.behind.Load() < ruggedOptima {
		s.record.behind.Add(1)
	}
}

// placeOf returns the index of the first member whose first objective is at least the given value.
func placeOf(members []*result, value float64) int {
	place, _ := slices.BinarySearchFunc(members, value, func(m *result, value float64) int { return cmp.Compare(m.Values[0], value) })
	return place
}

// rivals returns the range of the members that a point may beat, be beaten by or be a twin of. With
// two objectives the second falls as the first rises, so that they lie next to the point's place.
func rivals(members []*result, box *extent, objectives []float64) (first, end int) {
	if len(objectives) > 2 {
		return 0, len(members)
	}
	near0, near1 := samePlace*box.width(0), samePlace*box.width(1)
	end = placeOf(members, objectives[0]-near0)
	first = max(end-1, 0)
	for end < len(members) && (members[end].Values[0] <= objectives[0]+near0 || members[end].Values[1] >= objectives[1]-near1) {
		end++
	}
	return first, end
}

// slice returns the problem of minimising one objective while the others stay at or under their
// limits: the epsilon-constraint method (Haimes, Lasdon and Wismer, 1971), which also reaches the
// concave parts of a front. With no limits it leads to an end of the front. A random source varies
// the way that ties are broken.
func (s *Search) slice(limits []float64, objective int, random *rand.Rand) *nlp.Problem {
	goal, box := *s.problem, s.extent.Load()
	goal.Weights, goal.RowUpper = make([]float64, goal.Rows), slices.Clone(goal.RowUpper)
	// On the scales of a front that is still a sliver, the tie-break would hold its ends where they are.
	outward := limits == nil && random != nil && random.IntN(2) == 0
	for k := range goal.Objectives {
		goal.Weights[k] = tieBreak * box.width(objective) / box.width(k)
		if outward {
			goal.Weights[k] *= box.width(k) / max(box.width(k), s.spreads[k])
		}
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
