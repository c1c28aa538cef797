package search

import (
	"math/rand/v2"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/team"
)

// Guest is an agent of the user's.
type Guest struct {
	Name string
	Step func(Desk) team.Outcome
}

// role gives a guest turns for as long as the team explores, and one at least.
func (g Guest) role() role {
	started := false
	// Where no other agent has work, only the guest's own steps can use up the team's patience.
	var effortSeen, stepsAlone int64
	step := func(s *Search, b *bench) team.Outcome {
		if effort := s.record.totalEffort.Load(); effort != effortSeen || s.options.KeepGoing {
			effortSeen, stepsAlone = effort, 0
		}
		if started && (!s.exploring() || stepsAlone >= mostPatience || s.pending(b.member) > s.options.Workers) {
			return team.Idle
		}
		outcome := g.Step(Desk{b})
		if outcome != team.Idle {
			started, stepsAlone = true, stepsAlone+1
		}
		return outcome
	}
	return role{name: g.Name, from: []string{optimaMemory}, to: []string{candidatesMemory}, step: step, solo: true}
}

// Desk is a guest's way to the memories, for the length of one step.
type Desk struct{ bench *bench }

// Random is the worker's source.
func (d Desk) Random() *rand.Rand { return d.bench.random }

// Optima returns the different feasible optima, best first, or the front.
func (d Desk) Optima() []nlp.Point {
	s := d.bench.search
	results := s.front.All()
	if !s.several {
		// The memory holds repeats until their destroyer has had its turn.
		results = slices.CompactFunc(slices.SortedStableFunc(slices.Values(s.optima.All()), byMerit), s.same)
	}
	var points []nlp.Point
	for _, r := range results {
		if r.Feasible {
			points = append(points, r.Point)
		}
	}
	return points
}

// Evaluate evaluates the admissible point nearest to x.
func (d Desk) Evaluate(x []float64) nlp.Point { return d.bench.model().Point(d.admitted(x)) }

// Propose makes the admissible point nearest to x a candidate that will be descended from.
func (d Desk) Propose(x []float64) {
	s := d.bench.search
	s.record.descents.Add(1)
	s.candidates.Add(&candidate{x: d.admitted(x), goal: s.someGoal(d.bench.random), author: d.bench.member, firm: true})
}

func (d Desk) admitted(x []float64) []float64 {
	admitted := make([]float64, len(x))
	for i, v := range x {
		admitted[i] = d.bench.search.admit(i, v)
	}
	return admitted
}
