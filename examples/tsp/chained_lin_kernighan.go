package main

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/ateam-solver/ateam/host/team"
)

// chainedLinKernighan (CLK) kicks a tour out of its local optimum, repairs it by Lin-Kernighan, and
// keeps the result unless it is longer (Martin, Otto and Felten). It works on the shortest tour that
// has not yet withstood about one kick for each city.
func chainedLinKernighan(m *memories) team.Agent {
	// A step must be long enough to repay copying the tour, and short enough to share its gains soon.
	kicks := max(50, m.Size()/4)
	patience := int64(max(kicks, m.Size()))
	step := func(ctx context.Context, worker *team.Worker) team.Outcome {
		parent, found := m.claimShortest(
			func(t *tour) bool { return t.kicks.Load() < patience },
			func(t *tour) { t.kicks.Add(int64(kicks)) })
		if !found {
			return team.Idle
		}
		s := newSearch(m.problem, parent)
		gain := s.descend(ctx.Done(), s.improve)
		for k := 0; k < kicks && ctx.Err() == nil; k++ {
			s.checkpoint()
			cost := s.doubleBridge(worker.Random)
			if repaired := s.descend(ctx.Done(), s.improve); repaired >= cost {
				gain += repaired - cost
			} else {
				s.rollBack()
			}
		}
		if gain == 0 {
			return team.Worked
		}
		return m.addTour(&tour{order: s.order, length: parent.length - gain}, parent)
	}
	return team.Agent{Name: "CLK", From: []string{"tours"}, To: []string{"tours"}, Step: step}
}

// doubleBridge cuts the tour into ABCD and joins it as ADCB, which no sequence of exchanges in the
// search undoes directly. It returns the length added.
func (s *search) doubleBridge(random *rand.Rand) (cost int64) {
	cuts := s.nearbyCuts(random)
	var parts [4]stretch
	longest := 0
	for k, start := range cuts {
		parts[k] = stretch{start, s.wrap(cuts[(k+1)%4] - start)}
		if parts[k].count > parts[longest].count {
			longest = k
		}
		// Each part comes to follow the one that followed it.
		first, lastBefore, lastOfNext := s.order[start], s.order[s.wrap(start-1)], s.order[s.wrap(cuts[(k+2)%4]-1)]
		cost += s.Distance(lastOfNext, first) - s.Distance(lastBefore, first)
		s.wake(first, lastBefore)
	}
	for k := 1; k < 4; k++ {
		s.reverse(parts[(longest+k)%4])
	}
	s.reverse(stretch{cuts[(longest+1)%4], s.Size() - parts[longest].count})
	return cost
}

// nearbyCuts returns four different positions, in order. They lie on a random walk through the
// neighbour lists, since a kick between distant cities is seldom repaired to any profit.
func (s *search) nearbyCuts(random *rand.Rand) (cuts [4]int) {
	const walk = 100
	city := random.IntN(s.Size())
	for k := range cuts {
		for range walk {
			city = s.neighbours[city][random.IntN(len(s.neighbours[city]))].City
		}
		for slices.Contains(cuts[:k], s.position[city]) {
			city = s.beside(city, 1)
		}
		cuts[k] = s.position[city]
	}
	slices.Sort(cuts[:])
	return cuts
}
