package board

import (
	"sync/atomic"

	"github.com/ateam-solver/ateam/host/internal/descent"
	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/nlp"
)

// This file holds what the team does differently while some module is expensive, so that an agent need
// not ask. A speculative role gets no turns, a probe gets no answer, only a divergent descent or the best
// point gets a second opinion, and a start must pass the surrogates before it gets a descent. How a
// descent itself saves calls is for package descent.

const (
	// The explorers' patience, in starts, is then shorter. Most of them are screened out without a call.
	expensivePatience, expensivePatiencePerOptimum, mostExpensivePatience = 60, 20, 160
	// descentWeight is how many screened starts cost as many calls as one descent.
	descentWeight = 10
	// keepGoingPeriod: a search that is told to keep going makes a real call at every so many starts, as
	// it must not trust its surrogates for ever.
	keepGoingPeriod = 10
	// samePath, in spans, is how near a start must be to that of a descent under way to add nothing to it.
	samePath = 0.1
)

// screening is the state of the search by surrogates.
type screening struct {
	// inFlight holds the descents that are under way.
	inFlight descent.InFlight
	// starts counts the candidates that the surrogates have been asked about.
	starts atomic.Int64
	// infilling: see [Board.SetInfilling].
	infilling atomic.Bool
}

// Policy says how modules are to be treated now.
func (b *Board) Policy() descent.Policy { return descent.PolicyOf(b.evaluator) }

// AffordsLongShots reports that points may be spent on what seldom pays.
func (b *Board) AffordsLongShots() bool { return !b.Policy().Expensive }

// Probe is [Turn.Values] for a point that is only worth a look if that is cheap. It is false otherwise.
func (t *Turn) Probe(x, values []float64) bool { return t.AffordsLongShots() && t.Values(x, values) }

// affordsSecondOpinion reports that a result other than the best is worth more calls.
func (b *Board) affordsSecondOpinion(r *Result) bool {
	return b.AffordsLongShots() || r.End == nlp.Diverged
}

// affordsSlopes reports that a Jacobian at a result is cheap. A descent by surrogates that converges leaves one.
func (b *Board) affordsSlopes(r *Result) bool { return b.AffordsLongShots() || r.End == nlp.Converged }

// patienceWithCalls is the explorers' patience, if expensive calls set it.
func (b *Board) patienceWithCalls() (patience int64, applies bool) {
	others := max(b.census.distinct.Load()-1, 0)
	return min(expensivePatience+expensivePatiencePerOptimum*others, mostExpensivePatience), b.Policy().Expensive
}

// DescentInFlight reports that a descent by surrogates is under way.
func (b *Board) DescentInFlight() bool { return b.screening.inFlight.Len() > 0 }

// Unfinished reports that the best point needs a descent, since none ended there or the one that did was given up. It
// can wait while a leading descent is under way, which will soon post a point of its own.
func (b *Board) Unfinished(best *Result) bool {
	if best.Marks&MarkPassedOver == 0 && (best.End != nlp.Stopped || !best.Feasible || b.MultiObjective || !b.Policy().Surrogates) {
		return false
	}
	kept, _ := b.screening.inFlight.Demand()
	return kept == 0
}

// HasRoom reports that the descents under way leave calls for more work: some at a time, and some of the budget.
func (b *Board) HasRoom() bool {
	kept, width := b.screening.inFlight.Demand()
	if width == 0 {
		return true
	}
	made, budget := b.Calls()
	return width < b.Options.Workers && (budget == 0 || kept == 0 || made+kept < budget)
}

// awaitsDescents reports that starts cannot be screened now, for want of room or of an optimum to beat. Even those that
// only sample the box wait, as values from far away would spoil the first descent's first fits.
func (b *Board) awaitsDescents() bool {
	if b.MultiObjective || !b.Policy().Surrogates {
		return false
	}
	// The descent from the start may have been taken, and not yet be in flight.
	return !b.progress.ended.Load() || b.DescentInFlight() && (b.Best() == nil || !b.HasRoom())
}

// DescendFrom descends from a candidate, with its discrete variables held. It is false if the surrogates
// turn the candidate down.
func (t *Turn) DescendFrom(c *Candidate) (nlp.Solution, bool) {
	problem, s := t.Pinned(c.Subproblem, c.X), &t.screening
	if c.Required || !t.Policy().Surrogates {
		return t.descendDirectly(c, problem), true
	}
	if count := s.starts.Add(1); count <= int64(t.InitialSamples()) || t.Options.KeepGoing && count%keepGoingPeriod == 0 {
		t.Methods.SampleAt(problem, c.X)
	}
	rival := t.bestKnown(c.Subproblem)
	if !rival.Defined() {
		if t.DescentInFlight() {
			return nlp.Solution{}, false
		}
		return t.Methods.Descend(problem, c.X), true
	}
	x, promising := t.Methods.Screen(problem, c.X, rival)
	if !promising || s.inFlight.Any(func(other []float64) bool { return t.Distance(x, other) < samePath }) {
		return nlp.Solution{}, false
	}
	t.CountDescents(descentWeight)
	if t.MultiObjective {
		// A descent that does not beat its rival may still be a new point of the front.
		rival = nlp.Point{}
	}
	return t.Methods.DescendAgainst(rival, problem, x), true
}

// InitialSamples is how many of the first starts get a real call whatever the surrogates say, since
// the samples of one descent know nothing of the rest of the box.
func (b *Board) InitialSamples() int {
	const least, most = 6, 24
	return min(least+2*b.Problem.FreeVariables(), most)
}

// bestKnown is the best known point for a subproblem.
func (b *Board) bestKnown(subproblem *nlp.Problem) (best nlp.Point) {
	if r := b.Best(); r != nil && subproblem == b.Problem {
		return r.Point
	}
	for _, r := range b.Front.All() {
		p := nlp.Point{X: r.X, Values: r.Values, Objective: subproblem.Objective(r.Values), Violation: subproblem.Violation(r.Values)}
		if p.Feasible = subproblem.Feasible(r.X, r.Values, nil); p.Better(best) {
			best = p
		}
	}
	return best
}

// callTogether fills the caches of the expensive modules that take several calls at a time, for points that are about to be evaluated.
func (b *Board) callTogether(session *evaluator.Session, points [][]float64) {
	var probes []evaluator.Probe
	for _, m := range b.evaluator.ExpensiveModules() {
		for _, x := range points {
			if m.Width > 1 {
				probes = append(probes, evaluator.Probe{Module: m.Index, X: x})
			}
		}
	}
	if len(probes) > 0 {
		session.Send(probes)
	}
}

// Calls returns the calls of the most called module so far, and the budget that the user has named, or 0.
func (b *Board) Calls() (made, budget int) { return b.evaluator.Counts().Calls, b.evaluator.MaxCalls() }

// OwnCalls is the same count for this worker alone.
func (t *Turn) OwnCalls() int { return t.session.Calls() }

// BestCall is the best point that has been evaluated, whether or not a descent ended there.
func (b *Board) BestCall() nlp.Point { return b.evaluator.Best() }
