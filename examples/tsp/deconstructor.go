package main

import (
	"context"

	"github.com/ateam-solver/ateam/host/team"
)

// deconstructor (Dec) makes a partial tour of the edges that two tours share.
func deconstructor(m *memories) team.Agent {
	step := func(_ context.Context, worker *team.Worker) team.Outcome {
		one, other, found := m.twoTours(worker)
		if !found {
			return team.Idle
		}
		m.partials.Add(sharedEdges(one.order, other.order))
		return team.Worked
	}
	return team.Agent{Name: "Dec", From: []string{"tours"}, To: []string{"partial tours"}, Step: step}
}

func sharedEdges(one, other []int) partialTour {
	shared, inOther := newFragments(len(one)), linksOf(other)
	for a, b := range edgesOf(one) {
		if inOther.has(a, b) {
			shared.join(a, b)
		}
	}
	return shared.paths()
}
