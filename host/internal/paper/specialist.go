package paper

import (
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/ateam-solver/ateam/host/team"
)

// mostStale is how many turns old a preferred direction may be and still be followed.
const mostStale = 8

// specialist is what an agent keeps between its turns.
type specialist struct {
	// unused is a direction that it found for a solution that another agent moved first.
	unused atomic.Pointer[preference]
	// credit counts its moves that the evaluator found to be the best so far, until it reports them.
	credit atomic.Int64
}

type preference struct {
	solution  *solution
	turn      int
	direction direction
}

// turn is one specialist's work on one solution. The solution stays in memory while the agent finds
// its direction, so that the costly parts of several turns run at once. The first agent to finish
// moves it, and each of the others keeps its direction for its next turn.
func (a *assembly) turn(agent int, random *rand.Rand) team.Outcome {
	if a.available.Load() == 0 {
		return team.Idle
	}
	var x []float64
	var turn int
	var holdsBack bool
	s, found := a.evaluated.Select(func(solutions []*solution) int {
		k := a.choose(agent, solutions, random)
		if k >= 0 {
			x, turn, holdsBack = solutions[k].X, solutions[k].turn, a.holdsBack(agent, solutions[k])
		}
		return k
	})
	if !found {
		return team.Idle
	}
	self := &a.specialists[agent]
	if holdsBack {
		if a.take(s, turn) {
			s.pass(agent)
			a.release(s)
		}
		return self.outcome()
	}
	d := a.takeDesk()
	defer a.desks.Add(d)
	preferred := self.unused.Swap(nil)
	if preferred == nil || preferred.solution != s || turn-preferred.turn > mostStale {
		preferred = &preference{s, turn, d.prefer(agent, x)}
	}
	if a.take(s, turn) {
		d.move(s, agent, preferred.direction, random)
		a.proposed.Add(s)
	} else {
		self.unused.Store(preferred)
	}
	return self.outcome()
}

func (s *specialist) outcome() team.Outcome {
	if credit := s.credit.Load(); credit > 0 && s.credit.CompareAndSwap(credit, credit-1) {
		return team.Improved
	}
	return team.Worked
}

// choose returns one of the solutions that the agent would work on, or -1.
func (a *assembly) choose(agent int, solutions []*solution, random *rand.Rand) int {
	first := 0
	if len(solutions) > 1 {
		first = random.IntN(len(solutions))
	}
	for offset := range solutions {
		if k := (first + offset) % len(solutions); a.willing(agent, solutions[k]) {
			return k
		}
	}
	return -1
}

// take removes a solution from memory, unless another agent has had a turn at it in the meantime.
func (a *assembly) take(s *solution, turn int) bool {
	_, found := a.evaluated.Take(func(solutions []*solution) int {
		if k := slices.Index(solutions, s); k >= 0 && s.turn == turn {
			return k
		}
		return -1
	})
	if found {
		a.available.Add(-1)
	}
	return found
}
