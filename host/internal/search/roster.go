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
		{name: "scanner", from: optima, to: candidates, step: (*Search).scan, solo: true, serves: (*Search).mayScan},
		{name: "follower", from: setbacks, to: optima, step: (*Search).follow},
		{name: "kinks", from: setbacks, to: onward, step: (*Search).kinks, serves: (*Search).mayHaveKinks},
		{name: "filtering", from: optima, to: onward, step: (*Search).filter, solo: true, serves: (*Search).mayFilter},
		{name: "interior", from: setbacks, to: onward, step: (*Search).interior},
		{name: "specialists", from: setbacks, to: onward, step: (*Search).specialists, serves: (*Search).hasHints},
		{name: "brancher", from: nodes, to: []string{nodesMemory, candidatesMemory}, step: (*Search).branch, serves: (*Search).relaxable},
		{name: "rounder", from: nodes, to: candidates, step: (*Search).round, serves: (*Search).relaxable},
		{name: "neighbours", from: optima, to: optima, step: (*Search).neighbours, serves: (*Search).hasDiscrete},
		{name: "ends", from: front, to: candidates, step: (*Search).findEnd, solo: true, serves: (*Search).hasFront},
		{name: "gaps", from: front, to: candidates, step: (*Search).fillGap, solo: true, brisk: true, serves: (*Search).hasFront},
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
	effort, steps atomic.Int64
	// improvements counts its steps that made one, and its candidates that led to one.
	improvements atomic.Int64
	_            [40]byte // fills a cache line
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
		m, step, steps := &members[k], r.step, 1
		if r.brisk {
			steps = s.stint
		}
		s.members[k] = m
		agents[k] = team.Agent{Name: r.name, From: r.from, To: r.to, Solo: r.solo,
			Step: func(_ context.Context, worker *team.Worker) team.Outcome {
				return s.turn(s.bench(worker, m), step, steps)
			}}
		if s.several && slices.Contains(r.to, optimaMemory) {
			agents[k].To = append(slices.Clip(r.to), frontMemory)
		}
	}
	return agents
}

func (s *Search) global() bool      { return !s.options.Local && s.problem.FreeVariables() > 0 }
func (s *Search) hasDiscrete() bool { return len(s.discrete) > 0 }
func (s *Search) hasFront() bool    { return s.several }

// crowds reports whether the memories can come to hold more than one descent's results.
func (s *Search) crowds() bool { return s.global() || s.hasDiscrete() || s.several }
