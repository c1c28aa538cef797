package main

import (
	"context"
	"slices"

	"github.com/ateam-solver/ateam/host/team"
)

// orOpt (OR) shortens a tour by moving runs of one to three cities elsewhere, either way round.
func orOpt(m *memories) team.Agent {
	step := func(ctx context.Context, _ *team.Worker) team.Outcome {
		parent, found := m.claimShortest(
			func(t *tour) bool { return !t.seenByOrOpt.Load() },
			func(t *tour) { t.seenByOrOpt.Store(true) })
		if !found {
			return team.Idle
		}
		c := newCycle(parent.order)
		c.wake(parent.order...)
		gain := c.descend(ctx.Done(), func(city int) int64 { return moveRun(m.problem, c, city) })
		if gain == 0 {
			return team.Worked
		}
		child := &tour{order: c.order, length: parent.length - gain, unsettled: c.unsettledSince(parent)}
		child.seenByOrOpt.Store(true)
		return m.addTour(child, parent)
	}
	return team.Agent{Name: "OR", From: []string{"tours"}, To: []string{"tours"}, Step: step}
}

// moveRun makes the first move that gains by putting a run that starts at first beside one of its neighbours.
func moveRun(p problem, c *cycle, first int) int64 {
	const longestRun = 3
	for _, direction := range [...]int{1, -1} {
		before, run := c.beside(first, -direction), make([]int, 0, longestRun)
		for last := first; len(run) < min(longestRun, p.Size()-3); last = c.beside(last, direction) {
			run = append(run, last)
			after := c.beside(last, direction)
			saved := p.Distance(before, first) + p.Distance(last, after) - p.Distance(before, after)
			for _, near := range p.neighbours[first] {
				for _, side := range [...]int{direction, -direction} {
					u, v := near.City, c.beside(near.City, side)
					gain := saved + p.Distance(u, v) - near.Distance - p.Distance(last, v)
					if gain <= 0 || slices.Contains(run, u) || slices.Contains(run, v) {
						continue
					}
					if side != direction {
						u, v = v, u
					}
					c.exchange(before, first, u, v)
					c.exchange(before, u, after, last) // now u, last ... first, v
					if side == direction {
						c.exchange(u, last, first, v)
					}
					return gain
				}
			}
		}
	}
	return 0
}
