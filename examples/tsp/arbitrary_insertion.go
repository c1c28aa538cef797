package main

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ateam-solver/ateam/host/team"
)

// arbitraryInsertion (AI) completes a partial tour, or builds a tour from nothing if none is waiting.
// It takes the paths in random order, and puts each where it adds the least length.
func arbitraryInsertion(m *memories) team.Agent {
	step := func(ctx context.Context, worker *team.Worker) team.Outcome {
		paths, found := m.partials.Take(func(all []partialTour) int { return worker.Random.IntN(len(all)) })
		if !found {
			paths = newFragments(m.Size()).paths()
		}
		if t := complete(ctx, m.problem, paths, worker.Random); t != nil {
			return m.addTour(t, nil)
		}
		return team.Worked
	}
	return team.Agent{Name: "AI", From: []string{"partial tours"}, To: []string{"tours"}, Step: step}
}

// insertion is a growing ring of paths. The ends of path k are numbered 2k and 2k+1.
type insertion struct {
	problem
	cityAt []int // by end
	across []int // the end that each is joined to
	pathOf []int // by city

	// The cheapest place so far for the path in hand: its first city goes next to this end.
	bestEnd  int
	bestCost int64
}

// complete returns a tour that has every edge of the paths, or nil if the context ends.
func complete(ctx context.Context, p problem, paths partialTour, random *rand.Rand) *tour {
	paths = slices.Clone(paths)
	random.Shuffle(len(paths), func(i, j int) { paths[i], paths[j] = paths[j], paths[i] })
	s := insertion{problem: p, across: make([]int, 2*len(paths)), pathOf: make([]int, p.Size())}
	for k, path := range paths {
		s.cityAt = append(s.cityAt, path[0], path[len(path)-1])
		for _, city := range path {
			s.pathOf[city] = k
		}
	}
	s.across[0], s.across[1] = 1, 0
	for k := 1; k < len(paths); k++ {
		if ctx.Err() != nil {
			return nil
		}
		s.insert(k)
	}

	order := make([]int, 0, p.Size())
	for end := 0; len(order) < p.Size(); end = s.across[end^1] {
		start := len(order)
		if order = append(order, paths[end/2]...); end%2 == 1 {
			slices.Reverse(order[start:])
		}
	}
	return &tour{order: order, length: p.Length(order), unsettled: s.cityAt}
}

// insert adds path k to the ring of those before it.
func (s *insertion) insert(k int) {
	const smallRing = 500 // up to here every place is tried: it is cheap, and the first paths shape the tour
	s.bestEnd, s.bestCost = none, math.MaxInt64
	for depth := 2; depth <= 3 && k > smallRing && s.bestEnd == none; depth++ {
		s.tryNear(k, s.cityAt[2*k], depth)
		if s.cityAt[2*k+1] != s.cityAt[2*k] {
			s.tryNear(k, s.cityAt[2*k+1], depth)
		}
	}
	if s.bestEnd == none {
		for end := range 2 * k {
			s.try(k, end)
		}
	}
	before, after := s.bestEnd, s.across[s.bestEnd]
	s.across[before], s.across[2*k] = 2*k, before
	s.across[after], s.across[2*k+1] = 2*k+1, after
}

// tryNear tries both sides of each path in the ring that is within depth neighbours of a city.
func (s *insertion) tryNear(k, city, depth int) {
	for _, near := range s.neighbours[city] {
		if other := s.pathOf[near.City]; other < k {
			for end := 2 * other; end <= 2*other+1; end++ {
				s.try(k, end)
				s.try(k, s.across[end])
			}
		} else if depth > 1 {
			s.tryNear(k, near.City, depth-1)
		}
	}
}

func (s *insertion) try(k, end int) {
	before, after := s.cityAt[end], s.cityAt[s.across[end]]
	cost := s.Distance(before, s.cityAt[2*k]) + s.Distance(s.cityAt[2*k+1], after) - s.Distance(before, after)
	if cost < s.bestCost {
		s.bestEnd, s.bestCost = end, cost
	}
}
