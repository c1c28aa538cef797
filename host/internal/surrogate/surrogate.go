// Package surrogate descends where calls to a module are expensive. It keeps a quadratic model of
// each such module, solves the whole cheap problem against the models inside a trust region, and
// asks the modules only at the answer (Conn, Gould and Toint, Trust-Region Methods, 2000; Conn,
// Scheinberg and Vicente, Introduction to Derivative-Free Optimization, 2009).
//
// A model is a function of the samples, which are the real calls that any goroutine has made, and of
// its centre. So descents learn from one another, and there is no state to keep in step.
package surrogate

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/blackbox"
	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/nlp"
)

// Lengths are in spans: see [nlp.Problem.Span].
const (
	firstRadius, largestRadius = 1.0, 10.0
	// smallestRadius moves nothing that matters. Beside a region where calls fail, each halving costs
	// a call and gains little, so the descent gives up at smallestFailingRadius.
	smallestRadius, smallestFailingRadius = 1e-10, 1e-7
	// roomyRadius is large enough that the inner solver does not stop short for want of room. A
	// descent in which it does so goes back to that radius, a few times at most.
	roomyRadius, mostWidenings = 1e-2, 3
	// A step is taken if it gains the share acceptable of what the models predicted, and the radius
	// shrinks below poor and may grow above good.
	acceptable, poor, good = 1e-3, 0.1, 0.7
	// retreat shrinks the radius where the inner solver has failed.
	retreat = 0.3
	// closeStep is a step so short that the error of a fitted gradient may be all that causes it.
	closeStep = 1e-4
	// patience is how many steps in a row may gain nothing measurable. It is longer while infeasible:
	// noise can keep a constraint from holding, and then each new point is another chance.
	patience, infeasiblePatience = 2, 30
	// nearlyStationary is the optimality error at which a descent that can go no further has done its job.
	nearlyStationary = 1e-4
	// restarts is how often a descent that cannot lower the violation starts again nearby.
	restarts = 2
)

// Solver implements [nlp.Solver] for the expensive modules of one evaluator.
type Solver struct {
	// Rival, if it is feasible, is the point that the next descent is meant to beat. That descent is
	// given up once it is back at the rival, or has taken many steps without getting ahead.
	Rival nlp.Point
	// Company, if not nil, is the descents that the next one competes with.
	Company Company
	// Outgrown says that the last descent was broken off, for a method that calls the modules directly
	// to finish: they have proved cheap after all, or a wide fit does not settle.
	Outgrown bool

	evaluator  *evaluator.Evaluator
	real       *evaluator.Session
	simulation evaluator.Simulation
	newInner   func(*nlp.Shape) nlp.Solver
	inner      nlp.Solver
	modules    []evaluator.ModuleInfo
	models     []*model
	modelled   []bool // the variables that some expensive module depends on
	samples    []blackbox.Sample

	problem *nlp.Problem
	region  *nlp.Problem // the problem that the inner solver gets
	sizes   []float64    // the variables', at the start

	// The centre: its real values, and the models' Jacobian there.
	x, values, jacobian []float64
	// rowNoise is nil unless some model is noisy. values are then the fits'.
	rowNoise    []float64
	multipliers []float64
	merit       merit
	radius      float64
	iterations  int
	// failures counts the short steps of this descent that went wrong.
	failures int
	pace     pace
	// settling counts the steps in a row that [Solver.settlesBehind] has found to be short of the rival.
	settling int
	allotted allotment
}

var _ nlp.Solver = (*Solver)(nil)

// New returns a solver that makes its real calls through session, and so belongs to that session's
// goroutine. newInner makes the solver of the cheap problems.
func New(e *evaluator.Evaluator, session *evaluator.Session, newInner func(*nlp.Shape) nlp.Solver) *Solver {
	p := e.Problem()
	return &Solver{
		evaluator: e, real: session, simulation: session.Simulation(), newInner: newInner, region: p.Clone(),
		jacobian: make([]float64, len(p.Column)), multipliers: make([]float64, p.Rows), modelled: make([]bool, p.Variables),
		merit: merit{weights: make([]float64, p.Rows)},
	}
}

// bind takes up the modules that are expensive now.
func (s *Solver) bind(problem *nlp.Problem) {
	s.problem = problem
	modules := s.evaluator.ExpensiveModules()
	same := slices.EqualFunc(modules, s.modules, func(a, b evaluator.ModuleInfo) bool { return a.Index == b.Index })
	if s.inner != nil && (same || len(modules) == 0) {
		return
	}
	s.modules, s.models = modules, make([]*model, len(modules))
	// A module that has proved cheap must answer for itself again.
	s.simulation.Omit(nil)
	s.region.Shape = s.simulation.Shape(modules)
	s.inner = s.newInner(s.region.Shape)
	clear(s.modelled)
	for k, module := range modules {
		s.models[k] = &model{ModuleInfo: module, cubicShare: boldShare, ignoredNoise: blackbox.LeastNoise, discrete: make([]float64, len(module.Inputs))}
		for a, reads := range module.Inputs {
			if len(reads) > 0 && !slices.ContainsFunc(reads, func(i int) bool { return !s.evaluator.Domains()[i].Discrete() }) {
				s.models[k].discrete[a] = 1
			}
		}
		for _, i := range module.Columns {
			s.modelled[i] = true
		}
	}
}

// Solve makes one descent. It evaluates through the solver's own session, and not through a model.
func (s *Solver) Solve(problem *nlp.Problem, _ nlp.Model, start []float64) nlp.Solution {
	defer func() { s.Rival = nlp.Point{} }()
	s.iterations, s.Outgrown, s.allotted = 0, false, allotment{before: s.real.Calls()}
	if !s.enter(problem, start) {
		end := nlp.Solution{End: nlp.Undefined, Point: nlp.Point{X: slices.Clone(start), Objective: math.NaN(), Violation: math.Inf(1)}}
		problem.Clamp(end.X)
		if s.real.Stopped() {
			end.End = nlp.Stopped
		}
		return end
	}
	best := s.solution(s.descend())
	random := rand.New(rand.NewPCG(2, 0))
	// The violation may merely be flat here. Once a feasible point is known, that is not worth calls.
	for try := 0; try < restarts && best.End == nlp.Infeasible && !s.evaluator.Best().Feasible; try++ {
		if x, ok := s.project(problem.Scatter(best.X, firstRadius/2, random)); ok && s.moveTo(x) {
			if next := s.solution(s.descend()); next.Better(best.Point) {
				best = next
			}
		}
	}
	best.Iterations = s.iterations
	return best
}

// descend iterates from the centre.
func (s *Solver) descend() nlp.End {
	const mostMeasurements = 3
	limit := s.iterations + 200 + 20*len(s.x)
	if s.radius = firstRadius; slices.ContainsFunc(s.models, func(m *model) bool { return m.uncertain() && m.wide() }) {
		s.radius = wideRadius
	}
	s.merit.reset()
	for _, m := range s.models {
		m.cubicShare, m.bends, m.basis, m.wild, m.ignoredNoise = boldShare, nil, fitBasis{}, nil, blackbox.LeastNoise
	}
	s.pace, s.settling = pace{}, 0
	clear(s.multipliers)
	clear(s.jacobian)
	s.failures = 0
	end := s.iterate(limit)
	for measured := 0; measured < mostMeasurements && end == nlp.Stalled && !s.Outgrown && s.failures > 0 && s.measureNoise(); measured++ {
		end = s.iterate(s.iterations + limit)
	}
	// The answer has real values, which the cache holds.
	if values := make([]float64, len(s.values)); s.rowNoise != nil && s.real.Recall(s.x, values) {
		s.values = values
	}
	s.rowNoise = nil
	return end
}

// noisy reports that some model is a regression.
func (s *Solver) noisy() bool { return slices.ContainsFunc(s.models, (*model).noisy) }

// iterate takes steps until the models say that the descent is over.
func (s *Solver) iterate(limit int) nlp.End {
	s.radius = max(s.radius, claimReach)
	idle, widenings := 0, 0
	for ; s.iterations < limit && s.radius >= smallestRadius; s.iterations++ {
		s.consult()
		if s.bind(s.problem); !s.fit() {
			break
		}
		if s.noisy() {
			return s.descendInNoise(limit)
		}
		if s.failures == suspicions {
			if s.failures++; s.measureNoise() {
				continue
			}
		}
		if s.problem.RanAway(s.x, s.sizes, nlp.RunawayGrowth) {
			return nlp.Diverged
		}
		if s.outrun() {
			return nlp.Stopped
		}
		if s.Outgrown = !s.evaluator.Expensive() || s.outgrown(); s.Outgrown {
			return nlp.Stalled
		}
		t, ok := s.propose()
		if !ok {
			s.radius *= retreat
			continue
		}
		if s.settlesBehind(t) {
			return nlp.Stopped
		}
		if s.radius < roomyRadius && widenings < mostWidenings && slices.Equal(t.X, s.x) {
			s.radius, widenings = roomyRadius, widenings+1
			continue
		}
		end, over := s.ending(t, idle)
		if (over || t.length < closeStep) && (s.assume(waryShare) || s.heedFaintNoise() || s.confirm(t) || s.examineTies()) {
			continue
		}
		if s.Outgrown = over && !t.repairs && s.degenerate(); s.Outgrown {
			return nlp.Stalled
		}
		if over {
			if end == nlp.Converged {
				s.recordDerivativeModels()
			}
			return end
		}
		if last, near := s.lastStep(t); near && !s.degenerate() && s.endAt(last) {
			return nlp.Converged
		}
		// Rounded inputs hide a small gain, but the samples are exact, so a long step is still to be believed.
		resolved := func(m *model) bool { return len(m.Rounding) > 0 && t.length > m.resolution() }
		if idle++; t.predicted > t.noise || slices.ContainsFunc(s.models, resolved) {
			idle = 0
		}
		s.try(t)
	}
	if s.real.Stopped() {
		return nlp.Stopped
	}
	return nlp.Stalled
}

func (s *Solver) feasible() bool { return s.problem.Feasible(s.x, s.values, s.jacobian) }

// optimalityError is the centre's, by the models.
func (s *Solver) optimalityError() float64 {
	p := s.problem
	// With a constant objective the inner solver's multipliers are mere rounding.
	if p.Stationary(s.x, s.values, s.jacobian, nil, nil) {
		clear(s.multipliers)
		return 0
	}
	return p.OptimalityError(s.x, s.values, s.jacobian, s.multipliers, s.lagrangianHessian())
}

// lagrangianHessian is the models' at the centre, or nil.
func (s *Solver) lagrangianHessian() []float64 {
	p := s.problem
	weights, hessian := make([]float64, p.Rows), make([]float64, len(p.Hessian()))
	for j := range weights {
		weights[j] = p.Weights[j] + s.multipliers[j]
	}
	if !s.simulation.Hessian(s.x, weights, hessian) {
		return nil
	}
	return hessian
}

// recordDerivativeModels hands the confirmed models to the verdict, so that it need not pay for differences.
func (s *Solver) recordDerivativeModels() {
	for _, m := range s.models {
		if centre, ok := s.real.Ask(m.Index, s.x); ok {
			s.evaluator.RecordDerivativeModel(m.Index, centre.Inputs, m.surrogate())
		}
	}
}

// try asks the modules at the trial point, moves there if that pays, and sets the radius.
func (s *Solver) try(t trial) {
	s.accompany(t)
	values := make([]float64, s.problem.Rows)
	if !s.real.Visit(t.X, values) {
		if s.radius = t.length / 2; s.radius < smallestFailingRadius {
			s.radius = 0
		}
		return
	}
	ratio := (s.merit.gain(s.problem, s.values, values, t.repairs) + t.noise) / (t.predicted + t.noise)
	// Even where the step is refused, a gradient shows the models what they got wrong.
	s.askGradients(t.X)
	if ratio < poor {
		s.checkElements(t.X)
	}
	if ratio > acceptable {
		s.x, s.values = t.X, values
	}
	if ratio < poor && (t.length < shortStep || s.noisy()) && s.missed(t, values) {
		s.failures++
	}
	fitted := slices.ContainsFunc(s.models, (*model).uncertain)
	switch {
	case ratio >= good && fitted:
		// A fit is only good near its samples, so the region follows the steps down.
		s.radius = min(largestRadius, max(s.radius/2, 2*t.length, min(s.radius, roomyRadius)))
	case ratio >= good:
		s.radius = min(largestRadius, max(s.radius, 2*t.length))
	case ratio >= poor:
	case ratio <= acceptable && t.length > firstReach && s.setAsideWild(t.X):
		s.radius = t.length / 2
	case fitted && !s.noisy() && s.mendGradients(t.length):
		s.radius = max(s.radius/2, t.length)
	default:
		s.radius = t.length / 2
	}
}

// askGradients adds the modules' own gradients at x to their samples.
func (s *Solver) askGradients(x []float64) {
	var probes []evaluator.Probe
	for _, m := range s.models {
		probes = append(probes, evaluator.Probe{Module: m.Index, X: x, Gradient: true})
	}
	s.real.Send(probes)
}

func (s *Solver) solution(end nlp.End) nlp.Solution {
	p := s.problem
	// A stall would call in other methods, at many real calls, for a gain of about the error squared.
	// No derivative model is recorded, so the verdict takes differences of its own.
	if end == nlp.Stalled && !s.noisy() && s.feasible() && s.optimalityError() <= nearlyStationary {
		end = nlp.Converged
	}
	point := nlp.Point{X: s.x, Values: s.values, Objective: p.Objective(s.values), Violation: p.Violation(s.values), Feasible: s.feasible()}
	return nlp.Solution{Point: point, Multipliers: slices.Clone(s.multipliers), End: end}
}

// Suits reports that some module is expensive, and that none has too many inputs for a dense model.
func Suits(e *evaluator.Evaluator) bool {
	const mostInputs, mostNumbers = 200, 1 << 22
	modules := e.ExpensiveModules()
	return len(modules) > 0 && !slices.ContainsFunc(modules, func(b evaluator.ModuleInfo) bool {
		k := len(b.Inputs)
		return k > mostInputs || b.Outputs*k*k > mostNumbers
	})
}
