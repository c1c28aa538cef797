package search

import (
	"slices"

	"github.com/ateam-solver/ateam/host/team"
)

// round turns the relaxed point of an open branch into a candidate. Each variable goes up or down
// with the odds that keep its mean (Raghavan and Thompson, 1987).
func (s *Search) round(b *bench) team.Outcome {
	if !s.wantsCandidates(b) {
		return team.Idle
	}
	box, found := s.nodes.Random(b.random)
	if !found {
		return team.Idle
	}
	x := slices.Clone(box.x)
	for _, i := range s.discrete {
		below, above := s.evaluator.Domains()[i].Bracket(x[i])
		if b.random.Float64()*(above-below) < x[i]-below {
			below = above
		}
		x[i] = below
	}
	b.propose(&candidate{x: x, goal: s.someGoal(b.random)})
	return team.Worked
}
