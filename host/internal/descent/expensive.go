package descent

import (
	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/internal/surrogate"
)

// Policy says how modules are to be treated.
type Policy struct {
	// Expensive says that some module's calls are worth saving.
	Expensive bool
	// Surrogates says that they are saved by means of surrogates, which takes few enough inputs.
	Surrogates bool
}

// PolicyOf returns the policy of the moment. Do not keep it: a module's cost can change during a run.
func PolicyOf(e *evaluator.Evaluator) Policy {
	expensive := e.Expensive()
	return Policy{Expensive: expensive, Surrogates: expensive && surrogate.Suits(e)}
}

// allowance is what the methods that follow a module's advice may spend.
type allowance struct {
	// advice is how often a repair asks. A hundred steps double and halve through twelve decades.
	advice int
	// walk is the turns of the paper's agents. Their steps shrink over those, so more buy accuracy.
	walk int
	// bisection says that the edge of what a module allows is located by its values.
	bisection bool
}

func (m *Methods) allowance() allowance {
	if PolicyOf(m.evaluator).Expensive {
		return allowance{advice: 12, walk: 100}
	}
	return allowance{advice: 100, walk: 3000, bisection: true}
}

// Screen asks the surrogates whether a descent from start could beat rival, and where to begin it.
// It needs [Policy.Surrogates].
func (m *Methods) Screen(p *nlp.Problem, start []float64, rival nlp.Point) (x []float64, promising bool) {
	return m.surrogates().Screen(p, start, rival)
}

// Forecast is what the surrogates say of a point.
type Forecast = surrogate.Forecast

// Forecast is [surrogate.Solver.Forecast]. It needs [Policy.Surrogates].
func (m *Methods) Forecast(p *nlp.Problem, start []float64, reach, caution float64) (Forecast, bool) {
	return m.surrogates().Forecast(p, start, reach, caution)
}

// Visit is [surrogate.Solver.Visit]. It needs [Policy.Surrogates].
func (m *Methods) Visit(x []float64) nlp.Point { return m.surrogates().Visit(x) }

// SampleAround is [surrogate.Solver.SampleAround]. It needs [Policy.Surrogates].
func (m *Methods) SampleAround(p *nlp.Problem, x []float64, continuous bool) {
	m.surrogates().SampleAround(p, x, continuous)
}

// ChooseWhole is [surrogate.Solver.Choose]. It needs [Policy.Surrogates].
func (m *Methods) ChooseWhole(p *nlp.Problem, centre []float64, reach float64, tried func([]float64) bool) (nlp.Point, bool) {
	return m.surrogates().Choose(p, centre, reach, tried)
}

// SampleAt calls the expensive modules near x, for the surrogates to learn from. It needs [Policy.Surrogates].
func (m *Methods) SampleAt(p *nlp.Problem, x []float64) { m.surrogates().SampleAt(p, x) }

func (m *Methods) descendWithModules(rival nlp.Point, required bool, p *nlp.Problem, start []float64) nlp.Solution {
	e := m.evaluator
	if !e.Expensive() {
		solution := m.solve(m.solver(Choose(p)), p, whileCheap{m.session, e}, start)
		if solution.End != nlp.Stopped || e.Stopped() {
			return solution
		}
		start = solution.X
	}
	if !surrogate.Suits(e) {
		return m.DescendBy(Choose(p), p, start)
	}
	flight := m.inFlight.begin(m, p, start, required)
	defer flight.end()
	solver := m.surrogates()
	solver.Rival, solver.Company = rival, flight.company()
	solution := m.solve(solver, p, m.session, start)
	if !solver.Outgrown {
		return solution
	}
	if finished := m.finish(p, solution.X); finished.Defined() {
		return finished
	}
	return solution
}

func (m *Methods) surrogates() *surrogate.Solver {
	if m.bySurrogate == nil {
		m.bySurrogate = surrogate.New(m.evaluator, m.session, func(*nlp.Shape) nlp.Solver { return cheapSolver{m} })
	}
	return m.bySurrogate
}

// cheapSolver solves a problem in which surrogates have taken the place of the expensive modules.
type cheapSolver struct{ methods *Methods }

func (c cheapSolver) Solve(problem *nlp.Problem, model nlp.Model, start []float64) nlp.Solution {
	solution := c.methods.session.Descend(c.methods.solver(Choose(problem)), problem, model, start)
	if solution.End == nlp.Stalled && problem.Nonsmooth && SuitsBundle(problem) {
		if next := c.methods.solver(Bundle).Solve(problem, model, solution.X); next.Better(solution.Point) {
			return next
		}
	}
	return solution
}

// whileCheap is a model that stops a descent when a module turns out to be expensive.
type whileCheap struct {
	*evaluator.Session
	evaluator *evaluator.Evaluator
}

func (m whileCheap) Stopped() bool { return m.Session.Stopped() || m.evaluator.Expensive() }

func (m whileCheap) Values(x, values []float64) bool {
	return !m.Stopped() && m.Session.Values(x, values)
}

func (m whileCheap) Jacobian(x, jacobian []float64) bool {
	return !m.Stopped() && m.JacobianWhileCheap(x, jacobian)
}

// callLimited is a model that stops a method after some real calls. It is for the agents that take
// over where a descent by surrogates has stalled, and would spend calls as if they were free.
type callLimited struct {
	*evaluator.Session
	evaluator *evaluator.Evaluator
	limit     int
}

func (m callLimited) Stopped() bool {
	return m.Session.Stopped() || m.evaluator.Counts().Calls >= m.limit
}

// limitedModel returns the model for a method that calls the modules directly.
func (m *Methods) limitedModel(p *nlp.Problem) nlp.Model {
	const callsPerVariable = 20
	if e := m.evaluator; PolicyOf(e).Surrogates {
		if e.Noisy() {
			// Their short differences would show only the noise.
			return callLimited{m.session, e, 0}
		}
		return callLimited{m.session, e, e.Counts().Calls + callsPerVariable*(p.FreeVariables()+1)}
	}
	if m.Brief && !p.HasModules {
		return &brief{Session: m.session}
	}
	return m.session
}
