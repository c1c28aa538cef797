package main

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ateam-solver/ateam/examples/tsp/internal/neighbours"
	"github.com/ateam-solver/ateam/examples/tsp/internal/tsplib"
	"github.com/ateam-solver/ateam/host/team"
)

// allConstructors names the constructors in the order in which the study adds them.
const allConstructors = "AI,OR,LK,CLK,MI,Dec,HK,TM"

// roster returns the named constructors, and the destroyers, without which memory would only grow.
func roster(m *memories, names []string) []team.Agent {
	agents := []team.Agent{
		arbitraryInsertion(m),
		orOpt(m),
		linKernighan(m),
		chainedLinKernighan(m),
		mixer(m),
		deconstructor(m),
		heldKarp(m),
		treeMixer(m),
	}
	agents = slices.DeleteFunc(agents, func(a team.Agent) bool { return !slices.Contains(names, a.Name) })
	return append(agents, tourDestroyer(m), partialDestroyer(m), treeDestroyer(m))
}

// parseConstructors reads a list such as "ai,LK".
func parseConstructors(list string) (names []string, err error) {
	known := strings.Split(allConstructors, ",")
	for name := range strings.SplitSeq(list, ",") {
		k := slices.IndexFunc(known, func(other string) bool { return strings.EqualFold(other, strings.TrimSpace(name)) })
		if k < 0 {
			return nil, fmt.Errorf("-agents: %q is not one of %s", name, allConstructors)
		}
		names = append(names, known[k])
	}
	if !slices.Contains(names, "AI") {
		return nil, fmt.Errorf("-agents: %q lacks AI, the only agent that can make a first tour", list)
	}
	return names, nil
}

type settings struct {
	team.Options
	constructors []string
	target       int64 // the run ends at a tour this short; noBound for none
}

type answer struct {
	order         []int
	length, bound int64
	shares        []share
}

// share is what one agent did.
type share struct {
	name string
	team.Tally
	busy time.Duration
}

// solve runs the team until the context ends, the target is met or a tour is proved shortest.
func solve(ctx context.Context, instance *tsplib.Instance, s settings) answer {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	lists, order := neighbours.Find(ctx, instance)
	// This stands in if time runs out before the team has made a better tour.
	result := answer{order: order, length: instance.Length(order), bound: noBound}
	if instance.Size() <= 3 {
		result.bound = result.length // there is only one tour
		return result
	}
	m := &memories{problem: problem{instance, lists}, record: &record{target: s.target, stop: stop, bound: noBound}}
	agents := roster(m, s.constructors)
	busy := make([]atomic.Int64, len(agents))
	for k, agent := range agents {
		agents[k].Step = func(ctx context.Context, worker *team.Worker) team.Outcome {
			start := time.Now()
			outcome := agent.Step(ctx, worker)
			busy[k].Add(int64(time.Since(start)))
			return outcome
		}
	}
	for k, tally := range team.Run(ctx, agents, s.Options) {
		result.shares = append(result.shares, share{agents[k].Name, tally, time.Duration(busy[k].Load())})
	}
	if best := m.record.best; best != nil && best.length <= result.length {
		result.order, result.length = best.order, instance.Length(best.order)
	}
	result.bound = m.record.bound
	return result
}
