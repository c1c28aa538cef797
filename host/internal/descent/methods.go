// Package descent holds one worker's local methods, and chooses among them: by the problem's size, and
// directly or by way of surrogates. It knows nothing of agents or their memories.
package descent

import (
	"math/rand/v2"

	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/method/bundle"
	"github.com/ateam-solver/ateam/host/internal/method/filtering"
	"github.com/ateam-solver/ateam/host/internal/method/interior"
	"github.com/ateam-solver/ateam/host/internal/method/sqp"
	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/internal/paper"
	"github.com/ateam-solver/ateam/host/internal/surrogate"
)

// Method names a local method.
type Method int

// The local methods.
const (
	SQP       Method = iota // dense, with an active set
	Interior                // sparse, for large problems
	Bundle                  // along kinks
	Filtering               // without derivatives
)

// Methods belongs to one worker. It books its own effort, and limits calls where they are expensive.
// Each solver is made when it is first needed, as most runs need few of them.
type Methods struct {
	// Brief gives up descents on formulas that crawl, for a caller that has many related problems to get through.
	Brief bool
	// Workers, if it is set before the first descent, says how many goroutines a factorisation may use at the moment.
	Workers func() int

	evaluator *evaluator.Evaluator
	session   *evaluator.Session
	inFlight  *InFlight
	spend     func(effort int64)

	solvers     [Filtering + 1]nlp.Solver
	bySurrogate *surrogate.Solver
	limited     limited
}

// New returns methods that evaluate through session, and tell spend what they cost in the units of
// [Effort]. All the workers of a search share inFlight.
func New(e *evaluator.Evaluator, session *evaluator.Session, inFlight *InFlight, spend func(effort int64)) *Methods {
	return &Methods{evaluator: e, session: session, inFlight: inFlight, spend: spend}
}

// Descend makes one descent with the method that suits the problem. It goes by surrogates from the
// moment at which some module is known to be expensive.
func (m *Methods) Descend(p *nlp.Problem, start []float64) nlp.Solution {
	return m.descend(nlp.Point{}, true, p, start)
}

// DescendAgainst is [Methods.Descend], but a descent by surrogates is given up once it is unlikely to
// beat rival, if that is feasible, or the descents that it competes with: see [InFlight].
func (m *Methods) DescendAgainst(rival nlp.Point, p *nlp.Problem, start []float64) nlp.Solution {
	return m.descend(rival, false, p, start)
}

func (m *Methods) descend(rival nlp.Point, required bool, p *nlp.Problem, start []float64) nlp.Solution {
	m.session.Forget()
	if p.HasModules {
		return m.descendWithModules(rival, required, p, start)
	}
	return m.DescendBy(Choose(p), p, start)
}

// DescendBy makes one descent with the given method, which calls the modules directly. Under
// [Policy.Surrogates] it is stopped after a few gradients' worth of calls.
func (m *Methods) DescendBy(method Method, p *nlp.Problem, start []float64) nlp.Solution {
	solution := m.session.Descend(m.solver(method), p, m.limitedModel(p), start)
	m.spend(int64(solution.Iterations+1) * effortBy(method, p))
	if method == Filtering {
		// Each of its iterations evaluates a whole stencil.
		m.spend(int64(solution.Iterations) * int64(p.FreeVariables()) * Effort(p) / 2)
	}
	return solution
}

// Walk is [paper.Walk], which follows the directions that modules give.
func (m *Methods) Walk(p *nlp.Problem, start []float64, random *rand.Rand) nlp.Point {
	turns := m.allowance().walk
	reached := paper.Walk(m.session, p, start, turns, random)
	m.spend(int64(turns) * Effort(p))
	return reached
}

func (m *Methods) solve(solver nlp.Solver, p *nlp.Problem, model nlp.Model, start []float64) nlp.Solution {
	solution := m.session.Descend(solver, p, model, start)
	m.spend(int64(solution.Iterations+1) * Effort(p))
	return solution
}

func (m *Methods) solver(method Method) nlp.Solver {
	if m.solvers[method] == nil {
		m.solvers[method] = m.newSolver(method, m.evaluator.Problem().Shape)
	}
	return m.solvers[method]
}

func (m *Methods) newSolver(method Method, shape *nlp.Shape) nlp.Solver {
	switch method {
	case Interior:
		solver := interior.New(shape)
		solver.Workers = m.Workers
		return solver
	case Bundle:
		return new(bundle.Solver)
	case Filtering:
		return filtering.New(shape)
	default:
		return sqp.New(shape)
	}
}
