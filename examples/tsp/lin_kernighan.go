package main

import (
	"context"

	"github.com/ateam-solver/ateam/host/team"
)

// linKernighan (LK) takes a tour to a local optimum of Lin and Kernighan's variable-depth search.
func linKernighan(m *memories) team.Agent {
	step := func(ctx context.Context, _ *team.Worker) team.Outcome {
		parent, found := m.claimShortest(
			func(t *tour) bool { return len(t.unsettled) > 0 && !t.seenByLinKernighan.Load() },
			func(t *tour) { t.seenByLinKernighan.Store(true) })
		if !found {
			return team.Idle
		}
		s := newSearch(m.problem, parent)
		gain := s.descend(ctx.Done(), s.improve)
		if gain == 0 {
			return team.Worked
		}
		return m.addTour(&tour{order: s.order, length: parent.length - gain}, parent)
	}
	return team.Agent{Name: "LK", From: []string{"tours"}, To: []string{"tours"}, Step: step}
}

const (
	deepest = 10 // exchanges in one move; deeper ones gain less than the kicks that their time would buy
	widest  = 5  // choices tried for the first exchange
)

// breadth is how many choices are tried at a depth before the search backs out.
func breadth(depth int) int { return max(1, widest-2*depth) }

// search is the variable-depth search of Lin and Kernighan (Operations Research 21, 1973).
//
// Removing an edge at a base city leaves a path from a loose end to the base. An exchange joins the
// loose end to a neighbour and removes the edge just before that neighbour, which reverses the front
// of the path and makes a new loose end. Exchanges follow one another while the length removed, less
// the length added, exceeds the best gain of closing the path so far; no edge is both added and
// removed. The best closing is then made.
//
// Nearly all sequences fail, so they do not touch the cycle: a place on the path is found by
// replaying the reversals on one index, which costs the depth and not the number of cities.
type search struct {
	problem
	*cycle
	base              int
	origin, direction int // where the path starts in the cycle, and which way it runs
	trial, best       [deepest]exchange
	bestDepth         int
	bestGain          int64
}

// exchange joins the loose end to joined, and parts that from freed.
type exchange struct {
	joined, freed int
	front         int   // how many cities it reverses
	gain          int64 // the length removed less the length added
}

func newSearch(p problem, start *tour) *search {
	s := &search{problem: p, cycle: newCycle(start.order)}
	s.wake(start.unsettled...)
	return s
}

// improve makes a move that starts at a city, if it finds one that gains.
func (s *search) improve(base int) int64 {
	for _, direction := range [...]int{1, -1} {
		loose := s.beside(base, direction)
		s.base, s.origin, s.direction, s.bestGain = base, s.position[loose], direction, 0
		if s.deepen(0, loose, s.Distance(base, loose)); s.bestGain > 0 {
			for _, e := range s.best[:s.bestDepth] {
				s.exchange(base, loose, e.freed, e.joined)
				loose = e.freed
			}
			return s.bestGain
		}
	}
	return 0
}

func (s *search) deepen(depth, loose int, gain int64) {
	var buffer [widest]exchange
	for _, e := range s.choices(buffer[:0:breadth(depth)], depth, loose, gain) {
		s.trial[depth] = e
		if closed := gain + e.gain - s.Distance(e.freed, s.base); closed > s.bestGain {
			s.bestGain, s.bestDepth = closed, copy(s.best[:], s.trial[:depth+1])
		}
		if depth+1 < deepest {
			s.deepen(depth+1, e.freed, gain+e.gain)
		}
		if s.bestGain > 0 {
			return
		}
	}
}

// choices fills list, up to its capacity, with the allowed exchanges that gain the most, best first.
func (s *search) choices(list []exchange, depth, loose int, gain int64) []exchange {
	for _, near := range s.neighbours[loose] {
		if gain-near.Distance <= s.bestGain {
			break
		}
		if s.adjacent(loose, near.City) {
			continue // the edge is in the tour, or has been removed
		}
		front := s.indexOf(near.City, depth)
		freed := s.cityAt(front-1, depth)
		if !s.adjacent(near.City, freed) {
			continue // the edge has been added
		}
		e := exchange{near.City, freed, front, s.Distance(near.City, freed) - near.Distance}
		if len(list) < cap(list) {
			list = append(list, e)
		} else if e.gain <= list[len(list)-1].gain {
			continue
		}
		k := len(list) - 1
		for ; k > 0 && list[k-1].gain < e.gain; k-- {
			list[k] = list[k-1]
		}
		list[k] = e
	}
	return list
}

// indexOf is the place of a city on the path after depth exchanges.
func (s *search) indexOf(city, depth int) int {
	index := s.wrap((s.position[city] - s.origin) * s.direction)
	for k := range s.trial[:depth] {
		index = reflected(index, s.trial[k].front)
	}
	return index
}

// cityAt is the inverse of indexOf.
func (s *search) cityAt(index, depth int) int {
	for k := depth - 1; k >= 0; k-- {
		index = reflected(index, s.trial[k].front)
	}
	return s.order[s.wrap(s.origin+index*s.direction)]
}

func reflected(index, front int) int {
	if index < front {
		return front - 1 - index
	}
	return index
}
