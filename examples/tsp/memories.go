package main

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"github.com/ateam-solver/ateam/examples/tsp/internal/neighbours"
	"github.com/ateam-solver/ateam/examples/tsp/internal/tsplib"
	"github.com/ateam-solver/ateam/host/team"
)

// problem is what every agent may read, and none changes.
type problem struct {
	*tsplib.Instance
	neighbours [][]neighbours.Neighbour
}

// memories are the three nodes of the paper's Figure 1, each with its newest member last.
type memories struct {
	problem
	tours    team.Memory[*tour]
	partials team.Memory[partialTour]
	trees    team.Memory[*oneTree]
	record   *record
}

// tour visits every city. Its cities never change; the atomic fields are notes that agents leave on it.
type tour struct {
	order  []int
	length int64
	// unsettled lists the cities whose don't-look bits are off: Lin-Kernighan has not started from
	// them since their edges changed.
	unsettled []int

	seenByOrOpt, seenByLinKernighan atomic.Bool
	kicks                           atomic.Int64 // tried on it so far
	superseded                      atomic.Bool  // an agent has made a shorter version of it
}

// partialTour is a set of paths that holds each city once. A path may be a single city.
type partialTour [][]int

// oneTree is a spanning tree of all cities but the first, and two edges to that one.
type oneTree struct {
	edges [][2]int
	value int64 // the Lagrangian, in units of 1/penaltyScale
}

// addTour stores a tour, which supersedes the parent that it was made from, if it has one.
func (m *memories) addTour(t, parent *tour) team.Outcome {
	m.tours.Add(t)
	if parent != nil {
		parent.superseded.Store(true)
	}
	if m.record.offerTour(t) {
		return team.Improved
	}
	return team.Worked
}

// claimShortest finds the shortest tour that is wanted, and calls claim before another agent can look.
func (m *memories) claimShortest(wanted func(*tour) bool, claim func(*tour)) (*tour, bool) {
	return m.tours.Select(func(tours []*tour) int {
		best := -1
		for k, t := range tours {
			if !t.superseded.Load() && wanted(t) && (best < 0 || t.length < tours[best].length) {
				best = k
			}
		}
		if best >= 0 {
			claim(tours[best])
		}
		return best
	})
}

// twoTours picks two different tours at random, the shorter first.
func (m *memories) twoTours(worker *team.Worker) (shorter, longer *tour, found bool) {
	tours := m.tours.All()
	if len(tours) < 2 {
		return nil, nil, false
	}
	first := worker.Random.IntN(len(tours))
	shorter, longer = tours[first], tours[(first+1+worker.Random.IntN(len(tours)-1))%len(tours)]
	if longer.length < shorter.length {
		shorter, longer = longer, shorter
	}
	return shorter, longer, true
}

// noBound stands for a lower bound that is not known.
const noBound = math.MinInt64

// record keeps the answer out of the destroyers' reach, and ends the run when it is good enough.
type record struct {
	target int64
	stop   context.CancelFunc

	lock  sync.Mutex
	best  *tour
	bound int64
}

func (r *record) offerTour(t *tour) (isBest bool) {
	r.lock.Lock()
	defer r.lock.Unlock()
	if r.best != nil && t.length >= r.best.length {
		return false
	}
	r.best = t
	r.stopIfDone()
	return true
}

func (r *record) offerBound(bound int64) {
	r.lock.Lock()
	defer r.lock.Unlock()
	r.bound = max(r.bound, bound)
	r.stopIfDone()
}

func (r *record) stopIfDone() {
	if r.best != nil && r.best.length <= max(r.target, r.bound) {
		r.stop()
	}
}
