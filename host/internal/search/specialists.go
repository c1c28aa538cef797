package search

import (
	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/internal/paper"
	"github.com/ateam-solver/ateam/host/team"
)

func (s *Search) hasHints() bool {
	for j := range s.problem.Rows {
		if s.evaluator.HasDirection(j) {
			return true
		}
	}
	return false
}

// specialists lets the paper's agents walk from a result. They are the only ones that can follow a
// module's hint, which is all there is to go by where its value is a mere pass or fail.
func (s *Search) specialists(b *bench) team.Outcome {
	// A walk's steps shrink over its turns, so more turns buy accuracy.
	turns := 3000
	if s.evaluator.Expensive() {
		turns = 100
	}
	claimed, found := claim(&s.setbacks, markSpecialists, func(r *result) bool {
		return r.End != nlp.Diverged && s.worthwhile(b.member, r)
	})
	if !found {
		return team.Idle
	}
	problem := b.pinned(claimed.Goal, claimed.X)
	reached := paper.Walk(b.model(), problem, claimed.X, turns, b.random)
	b.spend(int64(turns) * effort(problem))
	return s.handBack(b, claimed, nlp.Solution{Point: reached})
}
