package search

import (
	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/team"
)

// interior goes on from where SQP stalled with the interior-point method, whose failings are others.
// On a large problem, which the local agent gives to that method, the two change places.
func (s *Search) interior(b *bench) team.Outcome {
	const mostDenseVariables = 600
	claimed, found := claim(&s.setbacks, markInterior, func(r *result) bool {
		stuck := r.End == nlp.Stalled || r.End == nlp.Infeasible && s.options.Local && !s.hasDiscrete()
		return stuck && s.worthwhile(b.member, r)
	})
	if !found {
		return team.Idle
	}
	problem, other := b.pinned(claimed.Goal, claimed.X), b.interiorPoint
	if prefersSparse(problem) {
		if problem.FreeVariables() > mostDenseVariables {
			return team.Worked
		}
		other = b.activeSet
	}
	return s.handBack(b, claimed, b.solve(other(), problem, claimed.X))
}
