// Package board is all that the agents of the default team share: the memories, the Pareto front, the
// record of progress and the stopping rule. An [Agent] reaches it through a [Turn], and a [Role] says
// how to make one.
package board

import (
	"slices"
	"sync/atomic"

	"github.com/ateam-solver/ateam/host/internal/convex"
	"github.com/ateam-solver/ateam/host/internal/descent"
	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/team"
)

// Options control a search.
type Options struct {
	// Local leaves the explorers out, so that the agents make one descent between them.
	Local bool
	// Brief makes the explorers give up soon.
	Brief     bool
	KeepGoing bool
	Workers   int
	// Spares is how many more workers may take turns while others wait for a module that is away.
	Spares int
	Seed   uint64
	// Points is the size of a Pareto front.
	Points int
}

// Board is the shared state of one search. Agents change its memories, and only read its other fields.
type Board struct {
	Problem *nlp.Problem
	Options Options
	Start   []float64
	// Discrete lists the variables that have a domain and are not fixed.
	Discrete       []int
	MultiObjective bool
	// Convex is set if a global search has found the problem to be so. One descent that converges is then enough,
	// unless that is Doubted: its end has failed the verdict, or no agent makes it.
	Convex, Doubted bool
	// Batch is how many steps a batched agent takes in one turn.
	Batch int

	continuous bool
	evaluator  *evaluator.Evaluator
	turns      []*Turn // one for each worker
	members    []*Member
	lastMark   Marks
	// iteration is the effort of one iteration on the problem itself.
	iteration int64
	global    bool
	// spreads holds how much each objective varies around the start, or 0 if that is not known.
	spreads []float64
	// Unbounded, once it is set, ends the search.
	Unbounded atomic.Pointer[Unbounded]
	// All above is read in every turn and hardly written, unlike what follows.
	_ [64]byte

	// Candidates holds points to descend from.
	Candidates team.Memory[*Candidate]
	// Optima holds the ends of descents on the problem itself: the feasible ones, or with discrete variables all.
	Optima team.Memory[*Result]
	// Unconverged holds the ends that another method might get on from.
	Unconverged team.Memory[*Result]
	// Nodes holds the latest relaxed points of branch and bound.
	Nodes team.Memory[*Node]
	// Front holds the non-dominated ends, in the order of the first objective. [Board.OfferToFront] adds to it.
	Front team.Memory[*Result]

	// busy counts the workers in a turn, if the problem is large enough for them to share a factorisation.
	busy atomic.Int32

	progress  progress
	census    census
	screening screening
	lengths   lengths
	extent    atomic.Pointer[Extent] // of the front

	choices
	// DivergentRelaxation is where the first relaxation that diverged ended.
	DivergentRelaxation atomic.Pointer[nlp.Point]
	// UnboundedRelaxation is set once the objective is shown to have no limit with whole numbers relaxed.
	UnboundedRelaxation atomic.Bool
}

// Unbounded is the evidence that the objective has no limit.
type Unbounded struct {
	// Point is the last one on the trail that is feasible to the user's tolerance.
	nlp.Point
	// Runaway lists the variables that grow along it.
	Runaway []int
}

// New returns an empty board for the evaluator's problem, or for one that differs from it in its
// limits and weights.
func New(e *evaluator.Evaluator, problem *nlp.Problem, options Options) *Board {
	b := &Board{evaluator: e, Problem: problem, Options: options, turns: make([]*Turn, options.Workers+options.Spares), lastMark: MarkPassedOver}
	for i, domain := range e.Domains() {
		b.continuous = b.continuous || !domain.Isolated() && problem.Lower[i] < problem.Upper[i]
		if domain.Discrete() && problem.Lower[i] < problem.Upper[i] {
			b.Discrete = append(b.Discrete, i)
		}
	}
	b.global = !options.Local && problem.FreeVariables() > 0
	b.progress.satisfiable = !slices.ContainsFunc(problem.Weights, func(w float64) bool { return w != 0 })
	b.MultiObjective = problem.Objectives > 1 && !b.progress.satisfiable
	b.progress.exact = !b.HasContinuous() && !problem.HasModules && !b.MultiObjective
	if options.Workers > 1 && b.tracksIncumbent() {
		b.screening.inFlight.Best = func() nlp.Point { return b.bestKnown(problem) }
	}
	return b
}

// Begin sets the start, and measures what depends on it and on the variables' sizes. Call it once,
// before any agent is enlisted.
func (b *Board) Begin(start []float64) {
	b.Start, b.iteration = start, descent.Effort(b.Problem)
	b.Batch = b.batchSize()
	if b.MultiObjective {
		b.spreads = b.measureSpreads()
	} else if b.tracksIncumbent() && !b.HasDiscrete() {
		b.Convex = convex.Recognise(b.Problem, start, func(j int) (convex.Formula, float64) { return b.evaluator.Formula(j) })
	}
}

// MostWorkers bounds [Turn.Worker].
func (b *Board) MostWorkers() int { return len(b.turns) }

// workersEach is how many workers a turn may use: its own, and its share of those that have no turn.
func (b *Board) workersEach() int { return max(1, b.Options.Workers/max(1, int(b.busy.Load()))) }

// Global reports that the search looks beyond one descent from the start.
func (b *Board) Global() bool { return b.global }

// HasDiscrete reports that some discrete variable is free.
func (b *Board) HasDiscrete() bool { return len(b.Discrete) > 0 }

// HasContinuous reports that some variable can move without crossing a gap.
func (b *Board) HasContinuous() bool { return b.continuous }

// ManyDescents reports that the memories can come to hold the results of more than one descent.
func (b *Board) ManyDescents() bool { return b.Global() || b.HasDiscrete() || b.MultiObjective }

// Domain is that of variable i.
func (b *Board) Domain(i int) nlp.Domain { return b.evaluator.Domains()[i] }

// Relaxable reports that variable i may lie between the members of its domain.
func (b *Board) Relaxable(i int) bool { return b.evaluator.Relaxable(i) }

// HasDirection reports that a row reads a module that offers its own directions.
func (b *Board) HasDirection(row int) bool { return b.evaluator.HasDirection(row) }

// Advisers lists the modules that give directions, or improve their inputs.
func (b *Board) Advisers() []descent.Adviser { return b.evaluator.Advisers() }

// Stopped reports that a limit, an error or the user has ended the run.
func (b *Board) Stopped() bool { return b.evaluator.Stopped() }

// PointsEvaluated counts the points of the whole run.
func (b *Board) PointsEvaluated() int { return b.evaluator.Counts().Points }
