package search

import (
	"context"
	"slices"
	"sync/atomic"

	"github.com/ateam-solver/ateam/host/team"
)

// role is one kind of agent.
type role struct {
	name     string
	from, to []string
	// step is the agent's work, and solo is set if only one worker may be in it.
	step func(*Search, *bench) team.Outcome
	solo bool
	// brisk is set if its steps can be so short that it should take several in one turn.
	brisk bool
	// serves reports whether the agent has a place in a search. Nil means in every one.
	serves func(*Search) bool
}

// roles lists the agents, in an order in which each has something to work on from those before it.
func roles() []role {
	var (
		candidates = []string{candidatesMemory}
		optima     = []string{optimaMemory}
		setbacks   = []string{setbacksMemory}
		nodes      = []string{nodesMemory}
		front      = []string{frontMemory}
		ends       = []string{optimaMemory, setbacksMemory}
		onward     = []string{candidatesMemory, optimaMemory}
	)
	return []role{
		{name: "local", from: candidates, to: ends, step: (*Search).local, brisk: true},
		{name: "sampler", to: candidates, step: (*Search).sample, brisk: true, serves: (*Search).global},
		{name: "recombiner", from: optima, to: candidates, step: (*Search).recombine, brisk: true, serves: (*Search).global},
		{name: "repairer", from: setbacks, to: candidates, step: (*Search).repair, serves: (*Search).global},
		{name: "follower", from: setbacks, to: optima, step: (*Search).follow},
		{name: "kinks", from: setbacks, to: onward, step: (*Search).kinks, serves: (*Search).mayHaveKinks},
		{name: "filtering", from: optima, to: onward, step: (*Search).filter, solo: true, serves: (*Search).mayFilter},
		{name: "interior", from: setbacks, to: onward, step: (*Search).interior},
		{name: "specialists", from: setbacks, to: onward, step: (*Search).specialists, serves: (*Search).hasHints},
		{name: "brancher", from: nodes, to: []string{nodesMemory, candidatesMemory}, step: (*Search).branch, serves: (*Search).relaxable},
		{name: "rounder", from: nodes, to: candidates, step: (*Search).round, serves: (*Search).relaxable},
		{name: "neighbours", from: optima, to: optima, step: (*Search).neighbours, serves: (*Search).hasDiscrete},
		{name: "ends", from: front, to: candidates, step: (*Search).findEnd, solo: true, serves: (*Search).hasFront},
		{name: "gaps", from: front, to: candidates, step: (*Search).fillGap, solo: true, serves: (*Search).hasFront},
		{name: "duplicates", from: optima, step: (*Search).destroyDuplicates, serves: (*Search).crowds},
		{name: "basins", from: candidates, step: (*Search).destroyKnownBasins, serves: (*Search).global},
		{name: "hopeless", from: []string{optimaMemory, setbacksMemory}, step: (*Search).destroyHopeless, serves: (*Search).crowds},
		{name: "crowding", from: front, step: (*Search).destroyCrowded, serves: (*Search).hasFront},
	}
}

// AgentNames lists the agents in the order of the roster.
func AgentNames() []string {
	var names []string
	for _, r := range roles() {
		names = append(names, r.name)
	}
	return names
}

// member is an agent's standing in one search.
type member struct {
	// effort is what it has spent, and leads counts its candidates that led to an improvement.
	effort, leads atomic.Int64
	// stints counts its steps beyond the first of each turn.
	stints atomic.Int64
	_      [40]byte // fills a cache line
}

func (s *Search) roster() []team.Agent {
	all := roles()
	s.stint = s.stintFor()
	for _, guest := range s.options.Guests {
		all = append(all, guest.role())
	}
	all = slices.DeleteFunc(all, func(r role) bool {
		return r.serves != nil && !r.serves(s) || slices.Contains(s.options.Without, r.name)
	})
	agents, members := make([]team.Agent, len(all)), make([]member, len(all))
	s.members = make([]*member, len(all))
	for k, r := range all {
		m, step := &members[k], r.step
		if r.brisk && s.stint > 1 {
			step = stintOf(step)
		}
		s.members[k] = m
		agents[k] = team.Agent{Name: r.name, From: r.from, To: r.to, Solo: r.solo,
			Step: func(_ context.Context, worker *team.Worker) team.Outcome { return step(s, s.bench(worker, m)) }}
		if s.several && slices.Contains(r.to, optimaMemory) {
			agents[k].To = append(slices.Clip(r.to), frontMemory)
		}
	}
	return agents
}

// stintFor is how many steps a brisk agent takes in one turn. A descent on a small formula problem
// takes microseconds, and workers would otherwise spend much of their time looking through the memories.
func (s *Search) stintFor() int {
	const longest, iterationEffort = 8, 20_000
	if !s.global() || s.problem.Opaque || s.several || s.hasDiscrete() {
		return 1
	}
	return int(min(max(iterationEffort/effort(s.problem), 1), longest))
}

func stintOf(step func(*Search, *bench) team.Outcome) func(*Search, *bench) team.Outcome {
	return func(s *Search, b *bench) team.Outcome {
		outcome := step(s, b)
		more := 0
		// An improvement ends the stint, so that the others soon hear of it.
		for ; outcome == team.Worked && more < s.stint-1 && !s.evaluator.Stopped(); more++ {
			next := step(s, b)
			if next == team.Idle {
				break
			}
			outcome = next
		}
		if more > 0 {
			b.member.stints.Add(int64(more))
		}
		return outcome
	}
}

func (s *Search) global() bool      { return !s.options.Local && s.problem.FreeVariables() > 0 }
func (s *Search) hasDiscrete() bool { return len(s.discrete) > 0 }
func (s *Search) hasFront() bool    { return s.several }

// crowds reports whether the memories can come to hold more than one descent's results.
func (s *Search) crowds() bool { return s.global() || s.hasDiscrete() || s.several }
