package agents

import (
	"slices"
	"sync/atomic"

	"github.com/ateam-solver/ateam/host/internal/board"
	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/team"
)

var localRole = board.Role{
	Name: "local", Batched: true,
	From: []string{board.CandidatesMemory}, To: []string{board.OptimaMemory, board.UnconvergedMemory},
	New: func(*board.Board) board.Agent { return &local{} },
}

// local descends from a candidate, with its discrete variables held. Required candidates come first,
// the others only while exploring is likely to pay.
type local struct {
	// finished is the last best point that finish has dealt with.
	finished atomic.Pointer[board.Result]
	// aside holds the descents that were set aside and are to go on: the required ones, and those that led.
	aside team.Memory[setAside]
}

// setAside is a descent that goes on when the team's effort reaches due, or when exploring is over.
type setAside struct {
	*board.Candidate
	due int64
}

func (a *local) Step(t *board.Turn) team.Outcome {
	if t.Settled() {
		return team.Idle
	}
	if best := t.Best(); best != nil && t.Unfinished(best) && a.finished.Swap(best) != best {
		return a.finish(t, best)
	}
	if s, found := a.aside.Take(func(all []setAside) int {
		return slices.IndexFunc(all, func(s setAside) bool { return t.TotalEffort() >= s.due || !t.Exploring() })
	}); found {
		return a.descend(t, s.Candidate)
	}
	c, found := t.NextCandidate()
	if !found {
		return team.Idle
	}
	return a.descend(t, c)
}

func (a *local) descend(t *board.Turn, c *board.Candidate) team.Outcome {
	solution, made := t.DescendFrom(c)
	if !made {
		return team.Worked
	}
	r := board.Result{Finding: board.Finding{Solution: solution, Subproblem: c.Subproblem}, Marks: c.Marks}
	outcome := t.Post(r, c.Author)
	if solution.End != nlp.Stopped || !solution.Defined() || t.Problem.HasModules {
		return outcome
	}
	// A required descent has a second chance in any case, and more while the team has no feasible point.
	best, next := t.Best(), &board.Candidate{X: solution.X, Subproblem: c.Subproblem, Required: true, Resumed: c.Resumed + 1, Marks: c.Marks, Author: c.Author}
	switch {
	case t.IsBest(&r) && best.Feasible:
		a.aside.Add(setAside{Candidate: next})
	case c.Required && (c.Resumed == 0 || best == nil || !best.Feasible):
		// The others first get three times the effort so far, in which they may well do better.
		a.aside.Add(setAside{next, 4 * t.TotalEffort()})
	}
	return outcome
}

// finish descends from a best point that is a sample, a probe, a trial point or where a descent was given up.
func (a *local) finish(t *board.Turn, best *board.Result) team.Outcome {
	outcome := a.descend(t, &board.Candidate{X: best.X, Subproblem: t.Problem, Required: true})
	t.AdoptIncumbent()
	if best = t.Best(); best.Marks&board.MarkPassedOver != 0 {
		// Derivatives mislead here, as in noise, so it is left to the other methods.
		a.finished.Store(best)
		t.Post(board.Result{Finding: best.Finding}, nil)
	}
	return outcome
}
