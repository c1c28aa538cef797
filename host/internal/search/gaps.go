package search

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ateam-solver/ateam/host/team"
)

const (
	// surplus is how many points are found for each that is reported, so that an even choice is possible.
	surplus = 4
	// triesPerGap is how often a gap is attacked, from either side and along either objective, before
	// it is taken for a true break in the front.
	triesPerGap = 4
	// fillsPerPoint bounds the attempts on a front that is mostly breaks.
	fillsPerPoint = 10 * surplus
	// probes is how many members are looked at for a gap, with three objectives or more.
	probes = 24
)

// gap lies between two members of the front.
type gap [2]*result

// gapFiller is the state of the agent that fills gaps.
type gapFiller struct {
	tries map[gap]int
	fills int
}

// fillGap finds the widest gap in the front, and asks for the point half-way across it.
func (s *Search) fillGap(b *bench) team.Outcome {
	f, wanted := &s.gaps, surplus*s.options.Points
	full := min(s.front.Len(), f.fills) >= wanted || f.fills >= fillsPerPoint*s.options.Points
	if full && !s.options.KeepGoing || s.pending(b.member) >= s.options.Workers || s.settled() {
		return team.Idle
	}
	if f.tries == nil || len(f.tries) > fillsPerPoint*s.options.Points {
		f.tries = map[gap]int{}
	}
	members, box := s.front.All(), s.extent.Load()
	chosen, found := f.widest(members, box, b.random)
	if !found {
		return team.Idle
	}
	try := f.tries[chosen]
	f.tries[chosen], f.fills = try+1, f.fills+1

	// The limits go on the objectives that differ most, since those pin the new point down.
	order := make([]int, s.problem.Objectives)
	for k := range order {
		order[k] = k
	}
	difference := func(k int) float64 { return math.Abs(chosen[0].Values[k]-chosen[1].Values[k]) / box.width(k) }
	slices.SortFunc(order, func(k, l int) int { return cmp.Compare(difference(l), difference(k)) })
	objective := order[(1+try)%2]
	goal := s.slice(along(chosen[0].Values, chosen[1].Values, 0.5), objective, nil)

	start := s.rounded(along(chosen[0].X, chosen[1].X, 0.5))
	if try >= 2 {
		// The member that is worse in the slice's objective is the one that meets its limits.
		if start = chosen[0].X; chosen[1].Values[objective] > chosen[0].Values[objective] {
			start = chosen[1].X
		}
	}
	s.candidates.Add(&candidate{x: start, goal: goal, author: b.member, firm: true})
	return team.Worked
}

// widest returns the most promising gap. Each failed try halves a gap's promise.
func (f *gapFiller) widest(members []*result, box *extent, random *rand.Rand) (chosen gap, found bool) {
	widest := 2 * samePlace
	consider := func(g gap, width float64) {
		if width <= widest {
			return
		}
		if tries := f.tries[g]; tries < triesPerGap && math.Ldexp(width, -tries) > widest {
			chosen, found, widest = g, true, math.Ldexp(width, -tries)
		}
	}
	if len(members) < 2 {
		return chosen, false
	}
	if len(box.ideal) == 2 {
		for k, m := range members[1:] {
			consider(gap{members[k], m}, box.distance(members[k].Values, m.Values))
		}
		return chosen, found
	}
	for _, k := range random.Perm(len(members))[:min(probes, len(members))] {
		for _, l := range adjacent(members, box, k) {
			consider(gap{members[min(k, l)], members[max(k, l)]}, box.distance(members[k].Values, members[l].Values))
		}
	}
	return chosen, found
}

// adjacent lists member k's neighbours in the Gabriel graph, near enough: those with no nearer
// neighbour inside the sphere that has the two for a diameter.
func adjacent(members []*result, box *extent, k int) (neighbours []int) {
	distances, order := make([]float64, len(members)), make([]int, 0, len(members))
	for l, m := range members {
		if l != k {
			distances[l], order = box.distance(members[k].Values, m.Values), append(order, l)
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(distances[a], distances[b]) })
	for _, l := range order {
		between := func(n int) bool {
			across := box.distance(members[n].Values, members[l].Values)
			return distances[n]*distances[n]+across*across < distances[l]*distances[l]
		}
		if !slices.ContainsFunc(neighbours, between) {
			neighbours = append(neighbours, l)
		}
	}
	return neighbours
}

// along returns the point that lies the given share of the way from a to b.
func along(a, b []float64, share float64) []float64 {
	point := make([]float64, len(a))
	for i := range point {
		point[i] = a[i] + share*(b[i]-a[i])
	}
	return point
}
