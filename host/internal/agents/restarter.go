package agents

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/ateam-solver/ateam/host/internal/board"
	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/team"
)

const (
	// enoughReturns is how many more restarts must come back to the best point than end elsewhere, for the evidence to
	// be enough. If that many in a row do, a basin that draws a quarter of the starts is missed once in 18 runs.
	enoughReturns = 10
	// designDraws is how many random points the one farthest from all earlier starts is picked from.
	designDraws = 8
	// descentCalls, for each variable and one more, is about what a restart takes.
	descentCalls = 8
	// One of reserveParts parts of the budget is kept back where there are whole numbers.
	reserveParts = 4
	// The restarts under way may take one in restartParts of the budget, so that later ones can build on them. Until there is
	// a point to beat, which is how most are cut short, they may take one in firstParts.
	restartParts, firstParts = 2, 16
	// backAtBest, in spans, is the distance at which a descent has come back to the best point.
	backAtBest = 0.1
	// restartShare of the calls are the restarter's while screening goes on. Screening needs few to find a basin that it can see.
	restartShare = 0.8
	// Scans get scanFactor times the calls of the other restarts, and the best scannedShare of their starts get a descent.
	scanFactor, scannedShare = 2, 0.3
)

var restarterRole = board.Role{
	Name: "restarter",
	To:   []string{board.OptimaMemory, board.UnconvergedMemory},
	New: func(b *board.Board) board.Agent {
		if _, budget := b.Calls(); !b.Global() || b.MultiObjective || !b.Problem.HasModules || budget == 0 && !b.Options.KeepGoing {
			return nil
		}
		return &restarter{phase: rand.New(rand.NewPCG(b.Options.Seed, 0)).Float64()}
	},
}

// restarter spends a budget of expensive calls that the screened search leaves. Surrogates cannot see a narrow basin
// that no call came near, so it makes real descents without asking them: in turn from a space-filling design, and from
// the best point with a few variables drawn anew. Where those end in many places, it also scans single variables.
type restarter struct {
	// visited holds the starts and the ends of its descents.
	visited team.Memory[[]float64]
	// returns is the number of descents that came back to the best point, less the others.
	begun, ended, returns atomic.Int64
	// running counts the workers that it has, and restarting those of them that are not scanning.
	running, restarting atomic.Int64
	// scanned counts the descents along one variable, and phase is where their starts begin in each range.
	scanned atomic.Int64
	phase   float64
	// deficits says how far each of those starts was behind the best point.
	deficits team.Memory[float64]
	// restartCalls and scanCalls count the calls of each kind of descent.
	restartCalls, scanCalls atomic.Int64
}

func (a *restarter) Step(t *board.Turn) team.Outcome {
	if !t.Policy().Surrogates || t.Settled() || t.Infilling() || a.returns.Load() >= enoughReturns && !t.Options.KeepGoing {
		return team.Idle
	}
	defer a.running.Add(-1)
	if a.running.Add(1) > a.room(t) || !t.HasRoom() {
		return team.Idle
	}
	best, before := bestPoint(t), t.OwnCalls()
	if a.scans(t, best) {
		// Its first call is booked at once, for the other workers to go by.
		a.scanCalls.Add(1)
		defer func() { a.scanCalls.Add(int64(max(t.OwnCalls()-before-1, 0))) }()
		return a.scan(t, best)
	}
	defer a.restarting.Add(-1)
	if a.restarting.Add(1) > a.mostRestarts(t) {
		return team.Idle
	}
	defer func() {
		a.restartCalls.Add(int64(t.OwnCalls() - before))
		a.ended.Add(1)
	}()
	return a.restart(t, best)
}

// bestPoint is undefined while no descent has ended.
func bestPoint(t *board.Turn) (point nlp.Point) {
	if best := t.Best(); best != nil {
		point = best.Point
	}
	return point
}

// descentCost is about the calls that a descent takes.
func descentCost(t *board.Turn) int { return descentCalls * (t.Problem.FreeVariables() + 1) }

// usualCost is the mean calls of the restarts that have ended, and of one that took descentCost.
func (a *restarter) usualCost(t *board.Turn) int64 {
	return max(1, (int64(descentCost(t))+a.restartCalls.Load())/(1+a.ended.Load()))
}

// restart makes one descent, and notes whether it came back to what is the best point by then.
func (a *restarter) restart(t *board.Turn, best nlp.Point) team.Outcome {
	x, before := a.farthestDraw(t, best, a.begun.Add(1)%2 == 0), t.OwnCalls()
	a.visited.Add(x)
	solution := t.Methods.DescendAgainst(best, t.Pinned(t.Problem, x), x)
	a.visited.Add(solution.X)
	best = bestPoint(t)
	// A descent that needed no call shows that there is nothing new to ask about.
	if t.OwnCalls() == before || best.Defined() && solution.Defined() && t.Distance(best.X, solution.X) < backAtBest {
		a.returns.Add(1)
	} else if best.Defined() && a.returns.Load() > -enoughReturns {
		a.returns.Add(-1)
	}
	return t.PostEnd(solution)
}

// scans reports that it is the turn of a descent along one variable. Those get their share of the calls while most restarts
// end away from the best point, unless an equality would undo any move of one variable.
func (a *restarter) scans(t *board.Turn, best nlp.Point) bool {
	p := t.Problem
	for j, lower := range p.RowLower {
		if lower == p.RowUpper[j] {
			return false
		}
	}
	return best.Feasible && !t.HasDiscrete() && p.FreeVariables() > 1 && a.returns.Load() < 0 && a.scanCalls.Load() < scanFactor*a.restartCalls.Load()
}

// scan calls at the best point with one variable changed, and descends in that one alone if the value is among the
// better ones. That takes a few calls, and finds the better basins wherever the variables act nearly apart. Each variable's
// starts follow the golden-ratio sequence, which fills its range evenly however early it is cut short.
func (a *restarter) scan(t *board.Turn, best nlp.Point) team.Outcome {
	count, x := int(a.scanned.Add(1)), slices.Clone(best.X)
	i, line := count%len(x), t.Scratch(t.Problem)
	low, high := t.Window(i, board.DrawReach(t.Random))
	if low == high {
		return team.Worked
	}
	_, share := math.Modf(a.phase + float64(i)*math.Sqrt2 + float64(count/len(x))*math.Phi)
	copy(line.Lower, x)
	copy(line.Upper, x)
	x[i], line.Lower[i], line.Upper[i] = low+share*(high-low), t.Problem.Lower[i], t.Problem.Upper[i]
	start := t.Methods.Visit(x)
	if !start.Feasible {
		return team.Worked
	}
	deficit, earlier := start.Objective-best.Objective, a.deficits.All()
	a.deficits.Add(deficit)
	if lower := len(slices.DeleteFunc(earlier, func(d float64) bool { return d >= deficit })); deficit > 0 && float64(lower+1) > scannedShare*float64(a.deficits.Len()) {
		return team.Worked
	}
	end := t.Methods.DescendAgainst(best, line, x).Point
	if !t.ClearlyBetter(end, best) {
		return team.Worked
	}
	// Another worker may have improved another variable meanwhile, and the two gains then add up.
	if lead := t.BestCall(); t.Options.Workers > 1 && t.ClearlyBetter(lead, best) {
		lead.X[i] = end.X[i]
		if both := t.Methods.Visit(lead.X); both.Better(end) {
			end = both
		}
	}
	return t.PostEnd(t.Methods.DescendAgainst(nlp.Point{}, t.Problem, end.X))
}

// room is how many workers it may have. Beyond its share of the calls it only fills those that the screened search would leave idle.
func (a *restarter) room(t *board.Turn) int64 {
	made, budget := t.Calls()
	// Whole numbers are only optimal if the search ends by itself, so the last calls are kept for checking them.
	if budget > 0 && t.HasDiscrete() && !t.Options.KeepGoing && budget-made < budget/reserveParts {
		return 0
	}
	// While screening goes on, the two share the calls that follow its first samples and descent.
	own := float64(a.restartCalls.Load() + a.scanCalls.Load())
	if t.Best() != nil && (!t.Exploring() || own < restartShare*float64(made-t.InitialSamples()-descentCost(t))) {
		return int64(t.Options.Workers)
	}
	return int64(t.Options.Workers / 2)
}

// mostRestarts is how many may be under way: no more than the budget can see through.
func (a *restarter) mostRestarts(t *board.Turn) int64 {
	most := int64(t.Options.Workers)
	switch _, budget := t.Calls(); {
	case budget == 0:
		return most
	case t.Best() == nil:
		return min(most, int64(budget/firstParts/descentCost(t)))
	default:
		return min(most, max(1, int64(budget/restartParts)/a.usualCost(t)))
	}
}

// farthestDraw returns the one of some random starts that is farthest from where descents have been.
func (a *restarter) farthestDraw(t *board.Turn, best nlp.Point, nearBest bool) (start []float64) {
	visited, widest := a.visited.All(), -1.0
	for range designDraws {
		x := randomStart(t)
		if nearBest && best.Defined() {
			x = slices.Clone(best.X)
			redraw(t, x)
		}
		gap := math.Inf(1)
		for _, other := range visited {
			gap = min(gap, t.Distance(x, other))
		}
		if gap > widest {
			start, widest = x, gap
		}
	}
	return start
}
