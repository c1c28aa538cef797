// Package neighbours lists, for each city, the few others that a good tour is likely to join it to.
package neighbours

import (
	"cmp"
	"context"
	"slices"

	"github.com/ateam-solver/ateam/examples/tsp/internal/tsplib"
)

// Neighbour is a city and the distance to it.
type Neighbour struct {
	City     int
	Distance int64
}

const (
	nearestInSpace  = 6
	perQuadrant     = 2  // these reach across the gaps between clusters, which the nearest never do
	nearestInMatrix = 12 // more, since a matrix has no quadrants
)

// Find returns each city's neighbours, nearest first, or nil if the context ends first. In either
// case it also returns the cities in an order that tends to keep near ones together.
func Find(ctx context.Context, instance *tsplib.Instance) (lists [][]Neighbour, order []int) {
	order = make([]int, instance.Size())
	for city := range order {
		order[city] = city
	}
	candidates := func(city int) []int { return nearestInRow(instance, city) }
	if instance.Places != nil {
		candidates = newTree(ctx, instance.Places, order).around
	}
	lists = make([][]Neighbour, len(order))
	for _, city := range order {
		if ctx.Err() != nil {
			return nil, order
		}
		others := candidates(city)
		list := make([]Neighbour, len(others))
		for k, other := range others {
			list[k] = Neighbour{other, instance.Distance(city, other)}
		}
		slices.SortStableFunc(list, func(a, b Neighbour) int { return cmp.Compare(a.Distance, b.Distance) })
		lists[city] = list
	}
	return lists, order
}

func nearestInRow(instance *tsplib.Instance, city int) []int {
	nearest := shortlist{limit: nearestInMatrix}
	// Starting after the city spreads ties, which would otherwise all go to the first few cities.
	for k, n := 1, instance.Size(); k < n; k++ {
		other := (city + k) % n
		nearest.offer(other, float64(instance.Distance(city, other)))
	}
	return nearest.cities[:nearest.count]
}

// shortlist keeps the nearest few of the cities that it is offered.
type shortlist struct {
	limit, count int
	cities       [nearestInMatrix]int
	distances    [nearestInMatrix]float64
}

func (s *shortlist) wants(distance float64) bool {
	return s.count < s.limit || distance < s.distances[s.limit-1]
}

func (s *shortlist) offer(city int, distance float64) {
	if !s.wants(distance) {
		return
	}
	s.count = min(s.count+1, s.limit)
	k := s.count - 1
	for ; k > 0 && s.distances[k-1] > distance; k-- {
		s.cities[k], s.distances[k] = s.cities[k-1], s.distances[k-1]
	}
	s.cities[k], s.distances[k] = city, distance
}
