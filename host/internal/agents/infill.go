package agents

import (
	"cmp"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/ateam-solver/ateam/host/internal/board"
	"github.com/ateam-solver/ateam/host/internal/linalg/dense"
	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/team"
)

const (
	// comparedGaps is how many of the most promising gaps get a forecast in one step.
	comparedGaps = 2
	// exploringShare of the steps look beyond the gaps.
	exploringShare = 0.4
	// infillPatience is how many steps in a row may add nothing to the front.
	infillPatience = 40
	// The caution of a forecast rises by cautionRise after an infeasible call and falls by cautionFall after a
	// feasible one, so that about one call in six is infeasible.
	firstCaution, mostCaution, cautionRise, cautionFall = 0.1, 1.0, 2.0, 0.87
	// The calls in flight are chosen blind to one another. So they are no more than one in knownParts of those made so
	// far, and a budget lasts for leastRounds of them at least.
	knownParts, leastRounds = 2, 20
	// sameCall, in ranges, is the distance from a sample within which a call would show nothing new.
	sameCall = 1e-7
)

var infillRole = board.Role{
	Name: "infill",
	From: []string{board.FrontMemory}, To: []string{board.FrontMemory, board.CandidatesMemory},
	New: func(b *board.Board) board.Agent {
		if !b.MultiObjective || !b.Problem.HasModules {
			return nil
		}
		b.SetInfilling(true)
		return &infill{tries: map[gap]int{}, caution: firstCaution}
	},
}

// infill grows a front whose points cost expensive calls, one call at a time. It descends on the surrogates into
// the largest gaps or beyond them, and calls where they promise the most hypervolume (de Winter, van Stein
// and Bäck, 2021). Once that no longer pays, it asks for a descent from each point that will be reported.
type infill struct {
	// started is set once the start has been sampled.
	started atomic.Bool
	// running counts the workers that it has.
	running atomic.Int64

	lock  sync.Mutex
	tries map[gap]int
	// pending holds the forecast values of the calls in flight, which count as members until they end.
	pending [][]float64
	// postponed holds the gaps that were tried while those were in flight, and promised nothing.
	postponed []gap
	// calling counts those calls, and the samples in flight.
	calling int
	// blind counts the steps that found no call to make while others were in flight. They are no misses, as the answers may
	// change that, and each answer makes room for one more.
	blind           int
	caution, misses float64
	samples         int
	done            bool
}

// offer is a call that the surrogates suggest.
type offer struct {
	nlp.Point
	gap  gap // if it lies in one
	gain float64
}

func (a *infill) Step(t *board.Turn) team.Outcome {
	if t.AdoptPaid(); !t.Infilling() || t.Settled() {
		return team.Idle
	}
	defer a.running.Add(-1)
	if room := infillRoom(t); a.running.Add(1) > room || a.awaitsCalls(room) {
		return team.Idle
	}
	members, box := t.Front.All(), t.Extent()
	gaps, sample, patient := a.plan(t, members, box)
	switch {
	case sample:
		x := t.Start
		if a.started.Swap(true) {
			x = randomStart(t)
		}
		a.sample(t, x)
		return team.Worked
	case !patient:
		return a.finish(t)
	}
	if len(gaps) == 0 || t.Random.Float64() < exploringShare {
		a.reopen(gaps)
		return a.explore(t, members)
	}
	var best offer
	var promising []gap
	for _, g := range gaps {
		limits, start := dense.Along(g[0].Values, g[1].Values, 0.5), t.Rounded(dense.Along(g[0].X, g[1].X, 0.5))
		if o := a.forecast(t, t.EpsilonConstraint(limits, freeObjective(box, g, t.Random.IntN(2)), nil), start, 1, g); o.gain > 0 {
			promising = append(promising, g)
			if o.gain > best.gain {
				best = o
			}
		} else {
			a.postpone(g)
		}
	}
	a.reopen(slices.DeleteFunc(promising, func(g gap) bool { return g == best.gap }))
	return a.call(t, best, false)
}

// infillRoom is how many calls may be in flight.
func infillRoom(t *board.Turn) int64 {
	made, budget := t.Calls()
	room := max(t.InitialSamples(), made/knownParts)
	if budget > 0 {
		room = min(room, max(1, budget/leastRounds))
	}
	return int64(room)
}

// awaitsCalls reports that further steps are no use until a call has ended.
func (a *infill) awaitsCalls(room int64) bool {
	a.lock.Lock()
	defer a.lock.Unlock()
	return a.calling > 0 && int64(a.blind) >= room
}

// sample calls at a point that the surrogates did not choose.
func (a *infill) sample(t *board.Turn, x []float64) {
	a.lock.Lock()
	a.calling++
	a.lock.Unlock()
	defer a.release(nil)
	t.Methods.SampleAt(t.Pinned(t.Problem, x), x)
}

// book enters an offer among the calls in flight, unless one that has gone out since its forecast has taken its gain.
func (a *infill) book(t *board.Turn, o offer, enough float64) bool {
	a.lock.Lock()
	defer a.lock.Unlock()
	if o.gain <= enough || len(a.pending) > 0 && gainBeyond(t, o.Values, a.pending) <= enough {
		return false
	}
	a.pending, a.calling = append(a.pending, o.Values), a.calling+1
	return true
}

// release notes the end of a call, with its forecast values if it had any.
func (a *infill) release(forecast []float64) {
	a.lock.Lock()
	defer a.lock.Unlock()
	a.pending = slices.DeleteFunc(a.pending, func(values []float64) bool { return forecast != nil && &values[0] == &forecast[0] })
	for _, g := range a.postponed {
		a.tries[g]--
	}
	a.postponed = nil
	a.calling, a.blind = a.calling-1, max(0, a.blind-1)
}

// explore looks beyond the gaps: past an end of the front, or for a better point anywhere along it. Where the
// surrogates promise nothing they may just know nothing, so it then samples near a member.
func (a *infill) explore(t *board.Turn, members []*board.Result) team.Outcome {
	if len(members) == 0 {
		return a.call(t, a.forecast(t, t.SomeSubproblem(t.Random), randomStart(t), 1, gap{}), false)
	}
	// Short steps are sure, and long ones get far.
	const shortestReach = 0.01
	subproblem, reach := t.SomeSubproblem(t.Random), math.Pow(shortestReach, t.Random.Float64())
	start := slices.MinFunc(members, func(m, n *board.Result) int {
		return cmp.Or(cmp.Compare(subproblem.Violation(m.Values), subproblem.Violation(n.Values)),
			cmp.Compare(subproblem.Objective(m.Values), subproblem.Objective(n.Values)))
	}).X
	best, sampled := a.forecast(t, subproblem, start, reach, gap{}), false
	if best.gain <= leastGain(t) {
		start = slices.Clone(members[t.Random.IntN(len(members))].X)
		redraw(t, start)
		if best = a.forecast(t, t.SomeSubproblem(t.Random), start, reach, gap{}); best.gain <= leastGain(t) {
			a.sample(t, start)
			sampled = true
		}
	}
	return a.call(t, best, sampled)
}

// plan says whether to sample the box, as at first, whether to go on at all, and which gaps to look into.
func (a *infill) plan(t *board.Turn, members []*board.Result, box *board.Extent) (gaps []gap, sample, patient bool) {
	a.lock.Lock()
	defer a.lock.Unlock()
	if sample = a.samples < t.InitialSamples(); sample {
		a.samples++
		return nil, true, true
	}
	if a.misses >= infillPatience {
		return nil, t.Options.KeepGoing && a.retry(), false
	}
	if box == nil {
		return nil, false, true
	}
	var found []promisingGap
	eachGap(members, box, t.Random, func(g gap) {
		// The box between two members bounds the hypervolume that lies between them. Its diagonal counts too, or
		// a stretch along which one objective hardly changes would get no points.
		const diagonalShare = 0.01
		area, diagonal := 1.0, box.Distance(g[0].Values, g[1].Values)
		for k := range box.Objectives() {
			area *= math.Abs(g[0].Values[k]-g[1].Values[k])/box.Width(k) + diagonalShare*diagonal
		}
		if tries := a.tries[g]; tries < 2*triesPerGap {
			found = append(found, promisingGap{g, math.Ldexp(area, -2*tries)})
		}
	})
	slices.SortStableFunc(found, func(g, h promisingGap) int { return cmp.Compare(h.promise, g.promise) })
	for _, g := range found[:min(len(found), comparedGaps)] {
		gaps = append(gaps, g.gap)
		a.tries[g.gap]++
	}
	return gaps, false, true
}

// retry renews the patience.
func (a *infill) retry() bool {
	a.misses = 0
	return true
}

// reopen takes back the tries of gaps that were passed over through no fault of theirs.
func (a *infill) reopen(gaps []gap) {
	a.lock.Lock()
	defer a.lock.Unlock()
	for _, g := range gaps {
		a.tries[g]--
	}
}

// postpone notes a gap that promised nothing. If a call in flight may be why, the try is taken back when that ends.
func (a *infill) postpone(g gap) {
	a.lock.Lock()
	defer a.lock.Unlock()
	if len(a.pending) > 0 {
		a.postponed = append(a.postponed, g)
	}
}

func randomStart(t *board.Turn) []float64 {
	x, reach := make([]float64, len(t.Start)), board.DrawReach(t.Random)
	for i := range x {
		x[i] = t.Draw(t.Random, i, reach)
	}
	return x
}

// forecast descends on the surrogates. The gain is zero unless they promise a new feasible point.
func (a *infill) forecast(t *board.Turn, subproblem *nlp.Problem, start []float64, reach float64, g gap) offer {
	a.lock.Lock()
	caution := a.caution
	a.lock.Unlock()
	f, ok := t.Methods.Forecast(t.Pinned(subproblem, start), start, reach, caution)
	if !ok || f.Gap < sameCall || !f.Feasible && t.Problem.Violation(f.Values) > 0 && t.Extent() != nil {
		return offer{}
	}
	return offer{f.Point, g, a.gain(t, f.Values)}
}

// gain is the hypervolume that some values add to the front and the calls in flight.
func (a *infill) gain(t *board.Turn, values []float64) float64 {
	a.lock.Lock()
	pending := slices.Clone(a.pending)
	a.lock.Unlock()
	return gainBeyond(t, values, pending)
}

func gainBeyond(t *board.Turn, values []float64, pending [][]float64) float64 {
	box, others := t.Extent(), slices.Clip(pending)
	if box == nil {
		return 1
	}
	for _, m := range t.Front.All() {
		others = append(others, m.Values)
	}
	return box.HypervolumeGain(values, others)
}

// call asks the modules at an offer, if it promises enough, and learns from the answer. called says that the step has made a call already.
func (a *infill) call(t *board.Turn, o offer, called bool) team.Outcome {
	enough, point := leastGain(t), nlp.Point{}
	if a.book(t, o, enough) {
		point, called = t.Methods.Visit(o.X), true
		a.release(o.Values)
	}
	gain := 0.0
	if point.Feasible {
		gain = a.gain(t, point.Values)
	}
	a.lock.Lock()
	defer a.lock.Unlock()
	if point.Feasible {
		a.caution *= cautionFall
	} else if point.Defined() {
		a.caution = min(mostCaution, a.caution*cautionRise)
	}
	switch {
	case gain > enough:
		a.misses = 0
		return team.Improved
	case !called && a.calling > 0:
		a.blind++
	default:
		// Calls that go out together miss together, so they say less than as many in a row.
		a.misses += 1 / math.Sqrt(float64(a.calling+1))
	}
	return team.Worked
}

// leastGain is the hypervolume that is worth a call: that of a cell of the grid on which the reported points would lie.
// While there are too few points, nearly any gain is.
func leastGain(t *board.Turn) float64 {
	const whileFew = 1e-4
	objectives := float64(t.Problem.Objectives)
	cell := math.Pow(float64(surplus*t.Options.Points), -objectives/(objectives-1))
	if t.Front.Len() < t.Options.Points {
		return whileFew * cell
	}
	return cell
}

// finish asks for a descent from each point that would be reported, so that it can be shown to be optimal.
func (a *infill) finish(t *board.Turn) team.Outcome {
	a.lock.Lock()
	defer a.lock.Unlock()
	if a.done || a.calling > 0 {
		return team.Idle
	}
	a.done = true
	t.SetInfilling(false)
	for _, m := range t.Thin(t.Front.All(), t.Options.Points) {
		if m.Subproblem == nil {
			t.Propose(board.Candidate{X: m.X, Subproblem: t.Dominate(m.Values), Required: true})
		}
	}
	return team.Worked
}
