package main

import "slices"

// cycle is an agent's own copy of a tour, which it changes by reversing stretches.
type cycle struct {
	order, position []int
	// The cities whose don't-look bits are off wait in a queue.
	queue  []int
	queued []bool
	// journal lists the reversals since the last checkpoint, if there has been one.
	journal []stretch
}

// stretch is a run of positions, which may wrap around the end.
type stretch struct{ start, count int }

func newCycle(order []int) *cycle {
	c := &cycle{order: slices.Clone(order), position: make([]int, len(order)), queued: make([]bool, len(order))}
	for position, city := range order {
		c.position[city] = position
	}
	return c
}

// wrap reduces a position that is less than one lap out of range. It is quicker than a remainder.
func (c *cycle) wrap(position int) int {
	if position < 0 {
		return position + len(c.order)
	}
	if position >= len(c.order) {
		return position - len(c.order)
	}
	return position
}

// beside returns the next city in a direction, which is 1 or -1.
func (c *cycle) beside(city, direction int) int { return c.order[c.wrap(c.position[city]+direction)] }

func (c *cycle) adjacent(a, b int) bool {
	gap := c.position[a] - c.position[b]
	gap = max(gap, -gap)
	return gap == 1 || gap == len(c.order)-1
}

// exchange is the 2-opt move: the edges ab and xy, which point the same way, become ax and by.
func (c *cycle) exchange(a, b, x, y int) {
	c.wake(a, b, x, y)
	if c.beside(a, 1) != b {
		b, x = x, b
	}
	inner := stretch{c.position[b], c.wrap(c.position[x]-c.position[b]) + 1}
	if rest := len(c.order) - inner.count; rest < inner.count {
		inner = stretch{c.wrap(c.position[x] + 1), rest} // the same tour for less work
	}
	c.reverse(inner)
}

func (c *cycle) reverse(s stretch) {
	if c.journal != nil {
		c.journal = append(c.journal, s)
	}
	c.mirror(s)
}

func (c *cycle) mirror(s stretch) {
	i, j := s.start, c.wrap(s.start+s.count-1)
	for range s.count / 2 {
		a, b := c.order[i], c.order[j]
		c.order[i], c.order[j], c.position[a], c.position[b] = b, a, j, i
		i, j = c.wrap(i+1), c.wrap(j-1)
	}
}

// checkpoint marks the tour that rollBack returns to.
func (c *cycle) checkpoint() { c.journal = slices.Grow(c.journal[:0], 1) }

func (c *cycle) rollBack() {
	for _, s := range slices.Backward(c.journal) {
		c.mirror(s)
	}
	c.checkpoint()
}

// wake turns off the don't-look bits of cities.
func (c *cycle) wake(cities ...int) {
	for _, city := range cities {
		if !c.queued[city] {
			c.queued[city] = true
			c.queue = append(c.queue, city)
		}
	}
}

// descend calls improve on each waking city until none is left or done is closed, and sums the gains.
func (c *cycle) descend(done <-chan struct{}, improve func(city int) int64) (gain int64) {
	for len(c.queue) > 0 {
		select {
		case <-done:
			return gain
		default:
		}
		city := c.queue[0]
		c.queue, c.queued[city] = c.queue[1:], false
		gain += improve(city)
	}
	return gain
}

// unsettledSince lists the cities that were unsettled in a parent, or have gained an edge since.
func (c *cycle) unsettledSince(parent *tour) []int {
	changed := make([]bool, len(c.order))
	for _, city := range parent.unsettled {
		changed[city] = true
	}
	for a, b := range edgesOf(parent.order) {
		if !c.adjacent(a, b) {
			changed[a], changed[b] = true, true
		}
	}
	return slices.DeleteFunc(slices.Clone(c.order), func(city int) bool { return !changed[city] })
}
