package main

import (
	"context"
	"slices"

	"github.com/ateam-solver/ateam/host/team"
)

// mixer (MI) gives the shortest tour the parts in which other tours are better. It is how the gains
// of agents that worked side by side on copies of one tour come together.
func mixer(m *memories) team.Agent {
	step := func(ctx context.Context, _ *team.Worker) team.Outcome {
		tours := m.tours.All()
		if len(tours) < 2 {
			return team.Idle
		}
		slices.SortStableFunc(tours, byLength)
		parent := tours[0]
		mix := &mixture{problem: m.problem, links: linksOf(parent.order)}
		for _, donor := range tours[1:] {
			if ctx.Err() == nil {
				mix.donor = linksOf(donor.order)
				mix.adopt(ctx, mix.betterRegions())
			}
		}
		if mix.gain == 0 {
			return team.Worked
		}
		order := mix.links.follow(nil, 0)
		child := &tour{order: order, length: parent.length - mix.gain, unsettled: newCycle(order).unsettledSince(parent)}
		return m.addTour(child, parent)
	}
	return team.Agent{Name: "MI", From: []string{"tours"}, To: []string{"tours"}, Step: step}
}

// mixture is a partition crossover (Whitley, Hains and Howe). The edges that are in just one of two
// tours fall into connected regions. Taking the donor's edges throughout a region leaves two edges
// at every city, so the result is a tour whenever it is still in one piece.
type mixture struct {
	problem
	links, donor links
	gain         int64
	walk         []int
}

type region struct {
	cities []int
	gain   int64
}

// betterRegions lists the regions in which the donor is shorter.
func (x *mixture) betterRegions() (regions []region) {
	reached := make([]bool, x.Size())
	var cities []int
	// spread queues the cities joined to one in only the first of two tours, and sums those edges.
	spread := func(city int, first, second links) (length int64) {
		for _, other := range first[city] {
			if !second.has(city, other) {
				length += x.Distance(city, other)
				if !reached[other] {
					reached[other], cities = true, append(cities, other)
				}
			}
		}
		return length
	}
	for start := range reached {
		if reached[start] {
			continue
		}
		reached[start], cities = true, append(cities[:0], start)
		twiceGain := int64(0)              // each edge is met from both its ends
		for k := 0; k < len(cities); k++ { //nolint:intrange // spread lengthens the list
			twiceGain += spread(cities[k], x.links, x.donor) - spread(cities[k], x.donor, x.links)
		}
		if twiceGain > 0 {
			regions = append(regions, region{slices.Clone(cities), twiceGain / 2})
		}
	}
	return regions
}

// adopt takes all the regions if that leaves a tour, and otherwise tries each half of them.
func (x *mixture) adopt(ctx context.Context, regions []region) {
	if len(regions) == 0 || ctx.Err() != nil {
		return
	}
	gain := x.swap(regions)
	if x.walk = x.links.follow(x.walk[:0], 0); len(x.walk) == x.Size() {
		x.gain += gain
		return
	}
	x.swap(regions)
	if half := len(regions) / 2; half > 0 {
		x.adopt(ctx, regions[:half])
		x.adopt(ctx, regions[half:])
	}
}

func (x *mixture) swap(regions []region) (gain int64) {
	for _, r := range regions {
		gain += r.gain
		for _, city := range r.cities {
			x.links[city], x.donor[city] = x.donor[city], x.links[city]
		}
	}
	return gain
}
