package neighbours

import (
	"context"
	"slices"
)

type place = [3]float64

// tree is a k-d tree (Bentley): each node halves its cities along the longest side of their box.
type tree struct {
	places []place
	root   *node
}

type node struct {
	low, high place
	cities    []int
	halves    [2]*node // nil in a leaf
}

// newTree reorders cities into the order of the leaves.
func newTree(ctx context.Context, places []place, cities []int) *tree {
	t := &tree{places: places}
	t.root = t.build(ctx, cities)
	return t
}

func (t *tree) build(ctx context.Context, cities []int) *node {
	const leafSize = 8
	n := &node{low: t.places[cities[0]], high: t.places[cities[0]], cities: cities}
	for _, city := range cities {
		for axis, value := range t.places[city] {
			n.low[axis], n.high[axis] = min(n.low[axis], value), max(n.high[axis], value)
		}
	}
	if len(cities) <= leafSize || ctx.Err() != nil {
		return n
	}
	longest := 0
	for axis := range n.low {
		if n.high[axis]-n.low[axis] > n.high[longest]-n.low[longest] {
			longest = axis
		}
	}
	middle := len(cities) / 2
	t.partition(cities, middle, longest)
	n.halves = [2]*node{t.build(ctx, cities[:middle]), t.build(ctx, cities[middle:])}
	return n
}

// partition moves the cities that are lowest along an axis in front of middle, by Hoare's selection.
func (t *tree) partition(cities []int, middle, axis int) {
	for left, right := 0, len(cities)-1; left < right; {
		pivot, i, j := t.places[cities[middle]][axis], left, right
		for i <= j {
			for t.places[cities[i]][axis] < pivot {
				i++
			}
			for t.places[cities[j]][axis] > pivot {
				j--
			}
			if i <= j {
				cities[i], cities[j] = cities[j], cities[i]
				i, j = i+1, j-1
			}
		}
		if j < middle {
			left = i
		}
		if middle < i {
			right = j
		}
	}
}

// around returns the cities nearest to one, and the nearest in each quadrant about it.
func (t *tree) around(city int) []int {
	q := query{places: t.places, city: city, centre: t.places[city]}
	q.nearest.limit = nearestInSpace
	for k := range q.quadrants {
		q.quadrants[k].limit = perQuadrant
	}
	q.visit(t.root, 0)
	found := append(make([]int, 0, nearestInSpace+4*perQuadrant), q.nearest.cities[:q.nearest.count]...)
	for k := range q.quadrants {
		for _, other := range q.quadrants[k].cities[:q.quadrants[k].count] {
			if !slices.Contains(found, other) {
				found = append(found, other)
			}
		}
	}
	return found
}

type query struct {
	places    []place
	city      int
	centre    place
	nearest   shortlist
	quadrants [4]shortlist
}

// visit searches a node, whose box is at the given squared distance.
func (q *query) visit(n *node, distance float64) {
	wanted := q.nearest.wants(distance)
	for k, touched := range q.touches(n.low, n.high) {
		wanted = wanted || touched && q.quadrants[k].wants(distance)
	}
	switch {
	case !wanted:
	case n.halves[0] == nil:
		for _, other := range n.cities {
			if other != q.city {
				q.offer(other)
			}
		}
	default:
		near, far := n.halves[0], n.halves[1]
		toNear, toFar := q.distance(near.low, near.high), q.distance(far.low, far.high)
		if toFar < toNear {
			near, far, toNear, toFar = far, near, toFar, toNear
		}
		q.visit(near, toNear)
		q.visit(far, toFar)
	}
}

func (q *query) offer(other int) {
	at := q.places[other]
	distance := q.distance(at, at)
	q.nearest.offer(other, distance)
	for k, inside := range q.touches(at, at) {
		if inside {
			q.quadrants[k].offer(other, distance)
		}
	}
}

// touches says which quadrants a box reaches. Each has one of the four half axes, and none has the centre.
func (q *query) touches(low, high place) [4]bool {
	x, y := q.centre[0], q.centre[1]
	return [4]bool{high[0] > x && high[1] >= y, low[0] <= x && high[1] > y, low[0] < x && low[1] <= y, high[0] >= x && low[1] < y}
}

// distance is the squared distance to a box.
func (q *query) distance(low, high place) (sum float64) {
	for axis, value := range q.centre {
		if gap := low[axis] - value; gap > 0 {
			sum += gap * gap
		} else if gap := value - high[axis]; gap > 0 {
			sum += gap * gap
		}
	}
	return sum
}
