package search

import (
	"slices"

	"github.com/ateam-solver/ateam/host/team"
)

// local descends from a candidate, with its discrete variables held. Firm candidates come first,
// the others only while exploring is likely to pay.
func (s *Search) local(b *bench) team.Outcome {
	if s.settled() {
		return team.Idle
	}
	exploring := s.exploring() && !s.awaitsFirstDescent()
	c, found := s.candidates.Take(func(candidates []*candidate) int {
		if k := slices.IndexFunc(candidates, func(c *candidate) bool { return c.firm }); k >= 0 || !exploring {
			return k
		}
		return 0
	})
	if !found && !exploring {
		c, found = s.stray()
	}
	if !found {
		return team.Idle
	}
	if !c.firm {
		s.record.descents.Add(1)
	}
	problem, start := b.pinned(c.goal, c.x), c.x
	if !c.firm && s.thrifty() {
		if start, found = s.scout(b, problem, c); !found {
			return team.Worked
		}
	}
	solution := b.descend(problem, start)
	return s.post(result{Finding{solution, c.goal}, c.marks}, c.author)
}

// stray returns the best point ever evaluated, if it is clearly better than any descent's end: a
// sample, a probe or a trial point that was passed over. Each is returned once.
func (s *Search) stray() (*candidate, bool) {
	// A stray that leans on the tolerance leads back to the same end, and would be found again.
	const mostStrays = 3
	best := s.record.best.Load()
	if best == nil || !s.global() || s.several || s.problem != s.evaluator.Problem() {
		return nil, false
	}
	seen := s.evaluator.Best()
	if !seen.Feasible || !s.record.clearlyBetter(seen, best.Point) || s.strays.Load() >= mostStrays {
		return nil, false
	}
	if last := s.lastStray.Swap(&seen); last != nil && !seen.Better(*last) {
		return nil, false
	}
	s.strays.Add(1)
	return &candidate{x: seen.X, goal: s.problem, firm: true}, true
}
