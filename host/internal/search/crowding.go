package search

import (
	"math"
	"slices"

	"github.com/ateam-solver/ateam/host/team"
)

// destroyCrowded thins the front where it is densest, once it holds far more than is needed.
func (s *Search) destroyCrowded(*bench) team.Outcome {
	return s.front.Erase(func(members []*result) []*result {
		if len(members) <= 2*surplus*s.options.Points {
			return members
		}
		return s.thin(members, (surplus+1)*s.options.Points)
	})
}

// thin returns at most count members, evenly spread and in the same order, the ends among them.
func (s *Search) thin(members []*result, count int) []*result {
	switch {
	case len(members) <= count:
		return members
	case s.problem.Objectives == 2 && count > 2:
		return thinCurve(members, s.extent.Load(), count)
	}
	return thinSurface(members, s.extent.Load(), count)
}

// thinCurve picks members at equal distances along a two-objective front. A break counts as no
// more than one such distance, so that the points go where the front is.
func thinCurve(members []*result, box *extent, count int) []*result {
	steps := make([]float64, len(members)-1)
	for k := range steps {
		steps[k] = box.distance(members[k].Values, members[k+1].Values)
	}
	// The spacing is the fixed point of: length of the curve, breaks shortened, over the intervals.
	const rounds = 30
	spacing := math.Inf(1)
	for range rounds {
		length := 0.0
		for _, step := range steps {
			length += min(step, spacing)
		}
		spacing = length / float64(count-1)
	}
	kept, along := []*result{members[0]}, 0.0
	for k, step := range steps[:len(steps)-1] {
		along += min(step, spacing)
		if next := along + min(steps[k+1], spacing)/2; next > float64(len(kept))*spacing && len(kept) < count-1 {
			kept = append(kept, members[k+1])
		}
	}
	return append(kept, members[len(members)-1])
}

// thinSurface starts from the best member in each objective, and keeps adding the one that is
// farthest from all those kept (Gonzalez, 1985).
func thinSurface(members []*result, box *extent, count int) []*result {
	nearest, kept := slices.Repeat([]float64{math.Inf(1)}, len(members)), make([]int, count)
	for picked := range kept {
		next := slices.Index(nearest, slices.Max(nearest))
		if picked < len(box.ideal) {
			if end := slices.IndexFunc(members, func(m *result) bool { return m.Values[picked] == box.ideal[picked] }); end >= 0 && nearest[end] >= 0 {
				next = end
			}
		}
		for k, m := range members {
			nearest[k] = min(nearest[k], box.distance(m.Values, members[next].Values))
		}
		nearest[next], kept[picked] = -1, next
	}
	slices.Sort(kept)
	thinned := make([]*result, count)
	for k, member := range kept {
		thinned[k] = members[member]
	}
	return thinned
}
