package search

import (
	"math/rand/v2"
	"slices"

	"github.com/ateam-solver/ateam/host/team"
)

// recombine makes a start from the optima found so far. Good optima tend to share parts, so it
// crosses them as differential evolution does (Storn and Price, 1997), or splices two, or keeps most
// of one and draws the rest afresh.
func (s *Search) recombine(b *bench) team.Outcome {
	if !s.wantsCandidates(b) {
		return team.Idle
	}
	parents := &s.optima
	if s.several {
		parents = &s.front
	}
	var base, from, to *result
	_, found := parents.Select(func(results []*result) int {
		// The best of three is a good one, but not always the same.
		base = results[b.random.IntN(len(results))]
		for range 2 {
			if rival := results[b.random.IntN(len(results))]; !s.several && rival.Better(base.Point) {
				base = rival
			}
		}
		from, to = results[b.random.IntN(len(results))], results[b.random.IntN(len(results))]
		return 0
	})
	if !found {
		return team.Idle
	}
	x := slices.Clone(base.X)
	switch way := b.random.IntN(4); {
	case way == 0 && from != to:
		s.cross(b.random, x, from.X, to.X)
	case way == 1 && from != base:
		splice(b.random, x, from.X)
	default:
		s.redraw(b.random, x)
	}
	b.propose(&candidate{x: x, goal: s.someGoal(b.random)})
	return team.Worked
}

// cross moves about half of the variables of x by a multiple of the difference between two optima.
func (s *Search) cross(random *rand.Rand, x, from, to []float64) {
	factor, surely := 0.5+random.Float64(), random.IntN(len(x))
	for i := range x {
		if i == surely || random.IntN(2) == 0 {
			x[i] = s.admit(i, x[i]+factor*(to[i]-from[i]))
		}
	}
}

// splice takes about half of the variables of x from another optimum.
func splice(random *rand.Rand, x, other []float64) {
	for i := range x {
		if random.IntN(2) == 0 {
			x[i] = other[i]
		}
	}
}

// redraw samples up to half of the variables of x anew, and mostly few of them.
func (s *Search) redraw(random *rand.Rand, x []float64) {
	share, surely, reach := random.Float64()*random.Float64()/2, random.IntN(len(x)), drawReach(random)
	for i := range x {
		if i == surely || random.Float64() < share {
			x[i] = s.draw(random, i, reach)
		}
	}
}
