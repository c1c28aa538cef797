package surrogate_test

import (
	"fmt"
	"math"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ateam-solver/ateam/host"
)

// mostTime is the share of the time of one call at a time that so many at a time may take.
var mostTime = map[int]float64{8: 0.25, 32: 0.1}

// solveWaiting hides a problem in a module that takes width calls at a time, each of which waits.
func solveWaiting(t testing.TB, text string, width int, wait time.Duration, options host.Options) host.Result {
	p, m := opaque(t, text)
	m.Concurrency, options.Workers = width, min(width, 2)
	intercept(m, func(_, _ []float64) error { time.Sleep(wait); return nil })
	result, _ := solve(t, p, options)
	return result
}

// eachWidth checks a run for each of mostTime's widths, on a fake clock by which a call takes a second and the solver no time.
// The order in which the workers happen to run differs from one run to the next.
func eachWidth(t *testing.T, text string, budget int, check func(t *testing.T, width int, result host.Result)) {
	for width := range mostTime {
		synctest.Test(t, func(t *testing.T) {
			check(t, width, solveWaiting(t, text, width, time.Second, host.Options{MaxCalls: budget}))
		})
	}
}

func TestAFrontIsFoundSoonerByCallsThatGoOutTogether(t *testing.T) {
	const budget = 200
	eachWidth(t, bar, budget, func(t *testing.T, width int, result host.Result) {
		// The rounds are no fewer for a shorter budget.
		most := max(mostTime[width]*budget, 30)
		if share := barShare(result); result.Elapsed.Seconds() > most || share < 0.96 {
			t.Errorf("%d at a time: %.3f of the hypervolume in %v", width, share, result.Elapsed)
		}
	})
}

// crate has some twenty basins in the square, and the least at 0.
const crate = `minimize = "20 + x^2 + y^2 - 10*cos(4*x) - 10*cos(4*y)"` + square

func TestAGlobalSearchIsShortenedByCallsThatGoOutTogether(t *testing.T) {
	const budget = 800
	eachWidth(t, crate, budget, func(t *testing.T, width int, result host.Result) {
		if result.Elapsed.Seconds() > mostTime[width]*budget || result.Objective > 1e-4 {
			t.Errorf("%d at a time: %v in %v", width, result.Objective, result.Elapsed)
		}
	})
}

// Restarts beside it would leave none of them enough of the budget.
func TestALongDescentIsSeenThroughInFewSteps(t *testing.T) {
	const inputs, budget = 20, 700
	text, optimum := cantilever(inputs)
	eachWidth(t, text, budget, func(t *testing.T, width int, result host.Result) {
		if result.Status == host.Infeasible || result.Objective > 1.01*optimum || result.Elapsed.Seconds() > budget/3 {
			t.Errorf("%d at a time: %s with %v of the optimum in %v", width, result.Status, result.Objective/optimum, result.Elapsed)
		}
	})
}

// With probes beside every step, this valley would take more calls than there are.
func TestProbesLeaveALongDescentCallsForItsSteps(t *testing.T) {
	const inputs, budget = 6, 560
	text := `minimize = "0` + series(inputs-1, func(i int) string { return fmt.Sprintf(" + 100*(x%d - x%d^2)^2 + (1 - x%d)^2", i+1, i, i) }) +
		"\"\n[variables]\n" + series(inputs, func(i int) string { return fmt.Sprintf("x%d = { min = -2, max = 2, start = -1 }\n", i) })
	eachWidth(t, text, budget, func(t *testing.T, width int, result host.Result) {
		if result.Objective > 0.2 {
			t.Errorf("%d at a time: %v, where 0 is least", width, result.Objective)
		}
	})
}

// Descents that meet are given up for one another, but one must go on to the end.
func TestDescentsThatMeetLeaveAnOptimum(t *testing.T) {
	eachWidth(t, hs71, 400, func(t *testing.T, _ int, result host.Result) {
		wantOptimum(t, result, hs71Optimum)
	})
}

// Descents wait for the leaders as a budget runs out, and must wake when it does.
func TestEveryBudgetEndsARunWithCallsInFlight(t *testing.T) {
	for budget := 1; budget < 300; budget = 2*budget + 1 {
		eachWidth(t, crate, budget, func(t *testing.T, width int, result host.Result) {
			if calls := result.Modules[0].Calls; calls > budget || result.Status == host.Failed {
				t.Errorf("%d at a time: %s after %d calls of %d", width, result.Status, calls, budget)
			}
		})
	}
}

// BenchmarkCallsThatWait gives the wall time with 8 and 32 calls at a time as a share of that with one. Each call really
// sleeps, so the solver's own time counts. The shortfall is the mean relative gap to the optimum, or to the true hypervolume.
func BenchmarkCallsThatWait(b *testing.B) {
	const wait, valleys = 40 * time.Millisecond, "\n[variables]\nx = { size = 3, min = -500, max = 500, start = -120 }"
	type task struct {
		text      string
		shortfall func(host.Result) float64
	}
	above := func(optimum float64) func(host.Result) float64 {
		return func(r host.Result) float64 { return (r.Objective - optimum) / max(1, math.Abs(optimum)) }
	}
	beam, lightest := cantilever(8)
	for _, suite := range []struct {
		name   string
		budget int
		tasks  []task
	}{
		{"global", 1000, []task{
			{crate, above(0)}, {beam, above(lightest)},
			{`minimize = "-sum(0..2, x[#]*sin(sqrt(abs(x[#]))))"` + valleys, above(-3 * 418.9828872724)},
		}},
		{"front", 300, []task{{bar, func(r host.Result) float64 { return 1 - barShare(r) }}}},
	} {
		b.Run(suite.name, func(b *testing.B) {
			seconds, shortfall, seed := map[int]float64{}, map[int]float64{}, uint64(0)
			for b.Loop() {
				seed++
				for _, width := range []int{1, 8, 32} {
					for _, task := range suite.tasks {
						result := solveWaiting(b, task.text, width, wait, host.Options{MaxCalls: suite.budget, Seed: seed})
						seconds[width] += result.Elapsed.Seconds()
						shortfall[width] += task.shortfall(result) / float64(len(suite.tasks))
					}
				}
			}
			for width := range seconds {
				b.ReportMetric(seconds[width]/seconds[1], fmt.Sprint("time@", width))
				b.ReportMetric(shortfall[width]/float64(b.N), fmt.Sprint("shortfall@", width))
			}
		})
	}
}

// The module takes 16 calls at a time, as a remote one does at least, but works on one.
func TestProbesThatOnlyQueueAreNotSent(t *testing.T) {
	text, optimum := cantilever(12)
	calls := func(concurrency int) (calls int) {
		synctest.Test(t, func(t *testing.T) {
			p, m := opaque(t, text)
			m.Concurrency = concurrency
			slot := make(chan struct{}, 1)
			intercept(m, func(_, _ []float64) error { slot <- struct{}{}; time.Sleep(time.Second); <-slot; return nil })
			target := optimum * (1 + 1e-5)
			_, calls = solve(t, p, host.Options{Workers: 2, Target: &target})
		})
		return calls
	}
	if alone, queued := calls(1), calls(16); 2*queued > 3*alone {
		t.Errorf("%d calls, against %d one at a time", queued, alone)
	}
}
