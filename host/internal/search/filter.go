package search

import (
	"github.com/ateam-solver/ateam/host/internal/filtering"
	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/team"
)

const (
	// mostFilteredVariables is where a stencil, at two points for each variable, becomes too dear.
	mostFilteredVariables = 100
	// ruggedOptima is the number of different optima that suggests a ripple rather than a few valleys.
	ruggedOptima = 8
)

func (s *Search) mayFilter() bool {
	return s.problem.Variables <= mostFilteredVariables && freeVariables(s.problem) > int64(len(s.discrete))
}

// filter descends without derivatives from the best point, if there is a sign that derivatives
// mislead: its descent stalled, or descents end in many places.
func (s *Search) filter(b *bench) team.Outcome {
	best := s.record.best.Load()
	if best == nil || s.settled() {
		return team.Idle
	}
	stalled := best.End == nlp.Stalled
	flat := !s.options.Local && (s.problem.Kinked || s.problem.Opaque)
	if !stalled && !flat && (s.options.Local || s.record.distinct.Load() < ruggedOptima) {
		return team.Idle
	}
	memory := &s.optima
	if !best.Feasible {
		memory = &s.setbacks
	}
	claimed, found := claim(memory, markFiltering, func(r *result) bool {
		return r.Goal == s.problem && !s.record.clearlyBetter(best.Point, r.Point) && s.worthwhile(b.member, r)
	})
	if !found {
		return team.Idle
	}
	if b.filtering == nil {
		b.filtering = filtering.New(s.problem.Shape)
	}
	return s.handBack(b.member, claimed, b.solve(b.filtering, b.pinned(claimed.Goal, claimed.X), claimed.X))
}
