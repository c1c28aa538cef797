package paper

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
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

const (
	// mostStale is how many turns old a preferred direction may be and still be followed.
	mostStale = 8
	// mostRetries limits the search for a defined point around a start that is not.
	mostRetries = 1000
)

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

// specialist is what an agent keeps between its turns.
type specialist struct {
	// unused is a direction that it found for a solution that another agent moved first.
	unused atomic.Pointer[preference]
	// credit counts its moves that the evaluator found to be the best so far, until it reports them.
	credit atomic.Int64
}

type preference struct {
	solution  *solution
	turn      int
	direction direction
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

// turn is one specialist's work on one solution. The solution stays in memory while the agent finds
// its direction, so that the costly parts of several turns run at once. The first agent to finish
// moves it, and each of the others keeps its direction for its next turn.
func (a *assembly) turn(agent int, random *rand.Rand) team.Outcome {
	if a.available.Load() == 0 {
		return team.Idle
	}
	var x []float64
	var turn int
	var holdsBack bool
	s, found := a.evaluated.Select(func(solutions []*solution) int {
		k := a.choose(agent, solutions, random)
		if k >= 0 {
			x, turn, holdsBack = solutions[k].X, solutions[k].turn, a.holdsBack(agent, solutions[k])
		}
		return k
	})
	if !found {
		return team.Idle
	}
	self := &a.specialists[agent]
	if holdsBack {
		if a.take(s, turn) {
			s.pass(agent)
			a.release(s)
		}
		return self.outcome()
	}
	d := a.takeDesk()
	defer a.desks.Add(d)
	preferred := self.unused.Swap(nil)
	if preferred == nil || preferred.solution != s || turn-preferred.turn > mostStale {
		preferred = &preference{s, turn, d.prefer(agent, x)}
	}
	if a.take(s, turn) {
		d.move(s, agent, preferred.direction, random)
		a.proposed.Add(s)
	} else {
		self.unused.Store(preferred)
	}
	return self.outcome()
}

func (s *specialist) outcome() team.Outcome {
	if credit := s.credit.Load(); credit > 0 && s.credit.CompareAndSwap(credit, credit-1) {
		return team.Improved
	}
	return team.Worked
}

// choose returns one of the solutions that the agent would work on, or -1.
func (a *assembly) choose(agent int, solutions []*solution, random *rand.Rand) int {
	first := 0
	if len(solutions) > 1 {
		first = random.IntN(len(solutions))
	}
	for offset := range solutions {
		if k := (first + offset) % len(solutions); a.willing(agent, solutions[k]) {
			return k
		}
	}
	return -1
}

// take removes a solution from memory, unless another agent has had a turn at it in the meantime.
func (a *assembly) take(s *solution, turn int) bool {
	_, found := a.evaluated.Take(func(solutions []*solution) int {
		if k := slices.Index(solutions, s); k >= 0 && s.turn == turn {
			return k
		}
		return -1
	})
	if found {
		a.available.Add(-1)
	}
	return found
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

// evaluate brings a solution's evaluations up to date. A step to an undefined point is taken back.
func (a *assembly) evaluate(_ context.Context, worker *team.Worker) team.Outcome {
	s, found := a.proposed.Take(func([]*solution) int { return 0 })
	if !found {
		return team.Idle
	}
	d := a.takeDesk()
	defer a.desks.Add(d)
	point := d.session.Point(s.proposal)
	if !s.Defined() {
		point = a.findFooting(d.session, point, worker.Random)
	}
	outcome := team.Worked
	if point.Defined() {
		a.accept(s, point)
	} else if !s.Defined() {
		s.turn = a.turns
	}
	if a.improves(point) {
		if s.lastAgent == noAgent {
			outcome = team.Improved
		} else {
			a.specialists[s.lastAgent].credit.Add(1)
		}
	}
	a.release(s)
	return outcome
}

// findFooting looks for a defined point at random, ever further from a start that is not.
func (a *assembly) findFooting(session *evaluator.Session, point nlp.Point, random *rand.Rand) nlp.Point {
	start, x := point.X, make([]float64, len(point.X))
	for retry := 1; retry <= min(mostRetries, a.turns) && !point.Defined() && !session.Stopped(); retry++ {
		// Every other try moves all the variables one way, since most domains are an orthant.
		oneWay, sign := retry%2 == 1, float64(2-retry%4)
		for i := range x {
			offset := random.NormFloat64()
			if oneWay {
				offset = math.Copysign(offset, sign)
			}
			x[i] = start[i] + float64(retry)*a.reach*a.scale[i]*offset
		}
		a.problem.Clamp(x)
		point = session.Point(x)
	}
	return point
}

func (a *assembly) improves(point nlp.Point) bool {
	a.lock.Lock()
	defer a.lock.Unlock()
	better := point.Better(a.best)
	if better {
		a.best = point
	}
	return better
}

func (a *assembly) bestPoint() nlp.Point {
	a.lock.Lock()
	defer a.lock.Unlock()
	return a.best
}

// start fills the population. The first solution begins at the problem's start and the others at
// random, except that every other replacement for a spent one begins at the best point.
func (a *assembly) start(_ context.Context, worker *team.Worker) team.Outcome {
	spare := a.options.Population - a.started
	if a.options.KeepGoing {
		spare += int(a.retired.Load())
	}
	if spare <= 0 {
		return team.Idle
	}
	best := a.bestPoint()
	if a.started > 0 && (a.turns == 0 || a.objectives == nil && best.Feasible) {
		return team.Idle
	}
	s := newSolution(a.evaluator.Start())
	if replaced := a.started - a.options.Population; replaced >= 0 && replaced%2 == 0 && best.Defined() {
		copy(s.proposal, best.X)
	} else if a.started > 0 {
		a.scatter(s.proposal, worker.Random)
	}
	a.started++
	a.proposed.Add(s)
	return team.Worked
}

// scatter draws each variable from its range, or from around x if it has none.
func (a *assembly) scatter(x []float64, random *rand.Rand) {
	for i := range x {
		if width := a.problem.Upper[i] - a.problem.Lower[i]; width < widestRange {
			x[i] = a.problem.Lower[i] + width*random.Float64()
		} else {
			x[i] += a.problem.Size(i, x[i]) * random.NormFloat64()
		}
	}
	a.problem.Clamp(x)
}
