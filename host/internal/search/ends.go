package search

import "github.com/ateam-solver/ateam/host/team"

// findEnd asks for the ends of the front: first the best point in each objective, then, with three
// or more, the corner where all but one are at their best. It goes round twice, because only the
// first round shows the scales that ties should be broken on.
func (s *Search) findEnd(b *bench) team.Outcome {
	const rounds = 2
	objectives, perRound := s.problem.Objectives, s.problem.Objectives
	if objectives > 2 {
		perRound *= 2
	}
	if s.endsAsked >= rounds*perRound || s.record.best.Load() == nil || s.pending(b.member) > 0 || s.settled() {
		return team.Idle
	}
	objective, corner := s.endsAsked%objectives, s.endsAsked%perRound >= objectives
	s.endsAsked++
	goal := s.slice(nil, objective, nil)
	if corner {
		for k := range objectives {
			goal.Weights[k] /= tieBreak
		}
		goal.Weights[objective] = tieBreak
	}
	start := s.start
	s.front.Select(func(members []*result) int {
		least := goal.Objective(members[0].Values)
		for _, m := range members {
			if value := goal.Objective(m.Values); value <= least {
				start, least = m.X, value
			}
		}
		return -1
	})
	b.propose(&candidate{x: start, goal: goal, firm: true})
	return team.Worked
}
