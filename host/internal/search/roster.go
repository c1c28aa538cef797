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
var roles = []role{
	{name: "local", from: []string{candidatesMemory}, to: []string{optimaMemory, setbacksMemory},
		step: (*Search).local, brisk: true},
	{name: "sampler", to: []string{candidatesMemory},
		step: (*Search).sample, brisk: true, serves: (*Search).global},
	{name: "recombiner", from: []string{optimaMemory}, to: []string{candidatesMemory},
		step: (*Search).recombine, brisk: true, serves: (*Search).global},
	{name: "repairer", from: []string{setbacksMemory}, to: []string{candidatesMemory},
		step: (*Search).repair, serves: (*Search).global},
	{name: "scanner", from: []string{optimaMemory}, to: []string{candidatesMemory},
		step: (*Search).scan, solo: true, serves: (*Search).mayScan},
	{name: "follower", from: []string{setbacksMemory}, to: []string{optimaMemory},
		step: (*Search).follow},
	{name: "kinks", from: []string{setbacksMemory}, to: []string{candidatesMemory, optimaMemory},
		step: (*Search).kinks, serves: (*Search).mayHaveKinks},
	{name: "filtering", from: []string{optimaMemory}, to: []string{candidatesMemory, optimaMemory},
		step: (*Search).filter, solo: true, serves: (*Search).mayFilter},
	{name: "interior", from: []string{setbacksMemory}, to: []string{candidatesMemory, optimaMemory},
		step: (*Search).interior},
	{name: "specialists", from: []string{setbacksMemory}, to: []string{candidatesMemory, optimaMemory},
		step: (*Search).specialists, serves: (*Search).hasHints},
	{name: "brancher", from: []string{nodesMemory}, to: []string{nodesMemory, candidatesMemory},
		step: (*Search).branch, serves: (*Search).relaxable},
	{name: "rounder", from: []string{nodesMemory}, to: []string{candidatesMemory},
		step: (*Search).round, serves: (*Search).relaxable},
	{name: "neighbours", from: []string{optimaMemory}, to: []string{optimaMemory},
		step: (*Search).neighbours, serves: (*Search).hasDiscrete},
	{name: "ends", from: []string{frontMemory}, to: []string{candidatesMemory},
		step: (*Search).findEnd, solo: true, serves: (*Search).hasFront},
	{name: "gaps", from: []string{frontMemory}, to: []string{candidatesMemory},
		step: (*Search).fillGap, solo: true, brisk: true, serves: (*Search).hasFront},
	{name: "duplicates", from: []string{optimaMemory},
		step: (*Search).destroyDuplicates, serves: (*Search).crowds},
	{name: "basins", from: []string{candidatesMemory},
		step: (*Search).destroyKnownBasins, serves: (*Search).global},
	{name: "hopeless", from: []string{optimaMemory, setbacksMemory},
		step: (*Search).destroyHopeless, serves: (*Search).crowds},
	{name: "crowding", from: []string{frontMemory},
		step: (*Search).destroyCrowded, serves: (*Search).hasFront},
}

// AgentNames lists the agents in the order of the roster.
func AgentNames() []string {
	var names []string
	for _, r := range roles {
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
	s.stint = s.stintFor()
	all := make([]*role, 0, len(roles)+len(s.options.Guests))
	enlist := func(r *role) {
		if (r.serves == nil || r.serves(s)) && !slices.Contains(s.options.Without, r.name) {
			all = append(all, r)
		}
	}
	for k := range roles {
		enlist(&roles[k])
	}
	for _, guest := range s.options.Guests {
		enlist(new(guest.role()))
	}
	agents := make([]team.Agent, len(all))
	s.members = make([]member, len(all))
	for k, r := range all {
		m, step, steps := &s.members[k], r.step, 1
		if r.brisk {
			steps = s.stint
		}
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
