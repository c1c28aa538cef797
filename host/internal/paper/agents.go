package paper

import (
	"context"
	"math"
	"sync"
	"sync/atomic"

	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/team"
)

// Options describe a team.
type Options struct {
	Variant
	// Population is the number of solutions, at least 1. Each has a full run of turns.
	Population int
	// KeepGoing replaces a solution whose turns are spent.
	KeepGoing bool
	// Names holds one name for each row.
	Names []string
	// Hinted says whether a row's agent should ask for its module's direction, if that has one.
	Hinted func(row int) bool
}

// Agents returns a starter, an evaluator, and a specialist for the objective and for each finite
// limit of a row. The variables must be continuous.
func Agents(e *evaluator.Evaluator, options Options) []team.Agent {
	a := &assembly{rules: newRules(e.Problem(), options.Variant), evaluator: e, options: options}
	a.specialists = make([]specialist, len(a.duties))
	evaluated, proposed := []string{"solutions"}, []string{"unevaluated"}
	agents := append(make([]team.Agent, 0, 2+len(a.duties)),
		team.Agent{Name: "starter", To: proposed, Step: a.start, Solo: true},
		team.Agent{Name: "evaluator", From: proposed, To: evaluated, Step: a.evaluate},
	)
	for agent, duty := range a.duties {
		// A specialist must not be Solo: while it was busy or off the processor, the others would
		// spend the solution's turns as though its constraint did not exist.
		step := func(_ context.Context, worker *team.Worker) team.Outcome { return a.turn(agent, worker.Random) }
		agents = append(agents, team.Agent{Name: a.name(duty), From: evaluated, To: proposed, Step: step})
	}
	return agents
}

// assembly is the team's memories. A solution goes round between the two, and whoever has taken it
// out may change it.
type assembly struct {
	*rules
	evaluator           *evaluator.Evaluator
	options             Options
	evaluated, proposed team.Memory[*solution]
	// available is the size of evaluated or more, so that an agent can decline without its lock.
	available   atomic.Int64
	specialists []specialist
	desks       team.Memory[*desk]

	started int // only the starter uses it
	retired atomic.Int64

	lock sync.Mutex
	best nlp.Point
}

func (a *assembly) name(d duty) string {
	if d.objective() {
		return a.options.Names[a.objectives[0]]
	}
	switch name := a.options.Names[d.row]; {
	case math.IsInf(a.problem.RowLower[d.row], 0) || math.IsInf(a.problem.RowUpper[d.row], 0):
		return name
	case d.sign < 0:
		return name + " (min)"
	default:
		return name + " (max)"
	}
}

func (a *assembly) takeDesk() *desk {
	if d, found := a.desks.Take(func(desks []*desk) int { return len(desks) - 1 }); found {
		return d
	}
	return newDesk(a.rules, a.evaluator.Session(), a.options.Hinted)
}

// release puts a solution back for the specialists, unless they have finished with it.
func (a *assembly) release(s *solution) {
	if a.finished(s) {
		a.retired.Add(1)
		return
	}
	a.available.Add(1)
	a.evaluated.Add(s)
}
