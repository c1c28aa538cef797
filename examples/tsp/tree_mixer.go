package main

import (
	"context"

	"github.com/ateam-solver/ateam/host/team"
)

// treeMixer (TM) makes a partial tour from a 1-tree and a tour: the edges that they share, and then
// as many of the tree's other edges as fit.
func treeMixer(m *memories) team.Agent {
	step := func(_ context.Context, worker *team.Worker) team.Outcome {
		tree, haveTree := m.trees.Random(worker.Random)
		t, haveTour := m.tours.Random(worker.Random)
		if !haveTree || !haveTour {
			return team.Idle
		}
		mixed, inTour := newFragments(m.Size()), linksOf(t.order)
		var others [][2]int
		for _, edge := range tree.edges {
			if inTour.has(edge[0], edge[1]) {
				mixed.join(edge[0], edge[1])
			} else {
				others = append(others, edge)
			}
		}
		for _, k := range worker.Random.Perm(len(others)) {
			mixed.join(others[k][0], others[k][1])
		}
		m.partials.Add(mixed.paths())
		return team.Worked
	}
	return team.Agent{Name: "TM", From: []string{"1-trees", "tours"}, To: []string{"partial tours"}, Step: step}
}
