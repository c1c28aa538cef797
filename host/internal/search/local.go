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
	c, found := s.nextCandidate(b)
	if !found {
		return team.Idle
	}
	problem, start := b.pinned(c.goal, c.x), c.x
	if !c.firm && s.thrifty() {
		if start, found = s.scout(b, problem, c); !found {
			return team.Worked
		}
	}
	solution := b.descend(problem, start)
	return s.post(b, result{Finding{solution, c.goal}, c.marks}, c.author)
}

func (s *Search) nextCandidate(b *bench) (*candidate, bool) {
	t := &b.tray
	if t.next == len(t.taken) {
		exploring := s.exploring() && !s.awaitsFirstDescent()
		if s.takeCandidates(t, exploring); t.next == len(t.taken) {
			if exploring {
				return nil, false
			}
			return s.stray()
		}
	}
	t.next++
	return t.taken[t.next-1], true
}

// takeCandidates moves what is left of a stint's worth to the tray.
func (s *Search) takeCandidates(t *tray, exploring bool) {
	if s.candidates.Len() == 0 {
		return
	}
	take := func(candidates []*candidate, firm bool) []*candidate {
		return slices.DeleteFunc(candidates, func(c *candidate) bool {
			wanted := c.firm == firm && len(t.taken) < s.stint
			if wanted {
				t.taken = append(t.taken, c)
			}
			return wanted
		})
	}
	optional := 0
	s.candidates.Update(func(candidates []*candidate) []*candidate {
		candidates = take(candidates, true)
		if firm := len(t.taken); exploring {
			candidates = take(candidates, false)
			optional = len(t.taken) - firm
		}
		return candidates
	})
	if optional > 0 {
		s.record.descents.Add(int64(optional))
	}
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
