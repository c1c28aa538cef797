package paper

import (
	"context"
	"math/rand/v2"

	"github.com/ateam-solver/ateam/host/team"
)

// start fills the population. The first solution begins at the problem's start and the others at
// random, except that every other replacement for a spent one begins at the best point.
func (a *assembly) start(_ context.Context, worker *team.Worker) team.Outcome {
	spare := a.options.Population - a.started
	if a.options.KeepGoing {
		spare += int(a.retired.Load())
	}
	if spare <= 0 {
		return team.Idle
	}
	best := a.bestPoint()
	if a.started > 0 && (a.turns == 0 || a.objectives == nil && best.Feasible) {
		return team.Idle
	}
	s := newSolution(a.evaluator.Start())
	if replaced := a.started - a.options.Population; replaced >= 0 && replaced%2 == 0 && best.Defined() {
		copy(s.proposal, best.X)
	} else if a.started > 0 {
		a.scatter(s.proposal, worker.Random)
	}
	a.started++
	a.proposed.Add(s)
	return team.Worked
}

// scatter draws each variable from its range, or from around x if it has none.
func (a *assembly) scatter(x []float64, random *rand.Rand) {
	for i := range x {
		if width := a.problem.Upper[i] - a.problem.Lower[i]; width < widestRange {
			x[i] = a.problem.Lower[i] + width*random.Float64()
		} else {
			x[i] += a.problem.Size(i, x[i]) * random.NormFloat64()
		}
	}
	a.problem.Clamp(x)
}
