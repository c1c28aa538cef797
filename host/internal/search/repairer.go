package search

import (
	"slices"

	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/team"
)

// repair takes a point where a descent ended infeasible. It keeps what holds, draws anew some of
// the variables that the violated constraints read, and descends on the violation alone. If that
// gets further than the descent did, the local agent has a new candidate.
func (s *Search) repair(b *bench) team.Outcome {
	if !s.exploring() || s.evaluator.Expensive() {
		return team.Idle
	}
	best := s.record.best.Load()
	needed := best != nil && !best.Feasible && !s.options.Brief
	claimed, found := claim(&s.setbacks, markRepair, func(r *result) bool {
		return !r.Feasible && r.End != nlp.Diverged && (needed || s.worthwhile(b.member, r))
	})
	if !found {
		return team.Idle
	}
	const attempts = 4
	mended := claimed.Point
	for range attempts {
		x := s.loosen(b, claimed.Goal, mended)
		p := b.pinned(claimed.Goal, x)
		if p == claimed.Goal {
			p = b.copyOf(p)
		}
		clear(p.Weights)
		if solution := b.descend(p, x); solution.Better(mended) {
			mended = solution.Point
		}
		if mended.Feasible {
			break
		}
	}
	if s.record.clearlyBetter(mended, claimed.Point) {
		b.propose(&candidate{x: mended.X, goal: claimed.Goal, firm: mended.Feasible})
	}
	return team.Worked
}

// loosen returns the point with some variables of its violated rows drawn anew.
func (s *Search) loosen(b *bench, goal *nlp.Problem, point nlp.Point) []float64 {
	x, reach, share := slices.Clone(point.X), drawReach(b.random), b.random.Float64()
	for j, value := range point.Values {
		columns := goal.Column[goal.RowStart[j]:goal.RowStart[j+1]]
		if len(columns) == 0 || goal.RowViolation(j, value) <= sameViolation*point.Violation {
			continue
		}
		surely := b.random.IntN(len(columns))
		for k, i := range columns {
			if k == surely || b.random.Float64() < share {
				x[i] = s.draw(b.random, i, reach)
			}
		}
	}
	return x
}
