package surrogate_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/problems"
)

const hs71 = `
minimize = "a*d*(a + b + c) + c"
[variables]
a = { min = 1, max = 5, start = 1 }
b = { min = 1, max = 5, start = 5 }
c = { min = 1, max = 5, start = 5 }
d = { min = 1, max = 5, start = 1 }
[constraints]
product = "a*b*c*d >= 25"
sphere = "a^2 + b^2 + c^2 + d^2 == 40"
`

const hs71Optimum = 17.0140172891563

func parse(t testing.TB, text string) host.Problem {
	t.Helper()
	file, err := problems.Parse(t.Context(), "test.toml", []byte(text), problems.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return file.Problem
}

// hide moves some specialists' formulas into one new expensive module, and returns that.
func hide(p *host.Problem, gradient bool, specialists ...*host.Specialist) *host.Module {
	slots := len(p.Variables)
	for _, m := range p.Modules {
		slots += len(m.Outputs)
	}
	m := host.Module{Name: "box", Cost: host.Expensive}
	var formulas []host.Formula
	var reads []int
	for o, s := range specialists {
		formulas, reads, m.Outputs = append(formulas, s.Formula), append(reads, s.Formula.Reads()...), append(m.Outputs, "out")
		s.Formula = host.Slot(slots + o)
	}
	reads = slices.Compact(slices.Sorted(slices.Values(reads)))
	for _, slot := range reads {
		m.Inputs = append(m.Inputs, host.Slot(slot))
	}
	evaluate := func(in, out, jacobian []float64) {
		x := make([]float64, slots)
		for a, slot := range reads {
			x[slot] = in[a]
		}
		for o, f := range formulas {
			sparse := make([]float64, len(f.Reads()))
			out[o] = f.Gradient(x, sparse, make([]float64, f.ScratchSize()))
			for k, slot := range f.Reads() {
				jacobian[o*len(in)+slices.Index(reads, slot)] = sparse[k]
			}
		}
	}
	m.Value = func(_ context.Context, in, out []float64) error {
		evaluate(in, out, make([]float64, len(in)*len(out)))
		return nil
	}
	if gradient {
		m.Gradient = func(_ context.Context, in, jacobian []float64) error {
			evaluate(in, make([]float64, len(formulas)), jacobian)
			return nil
		}
	}
	p.Modules = append(p.Modules, m)
	return &p.Modules[len(p.Modules)-1]
}

// intercept runs after each of a module's value calls.
func intercept(m *host.Module, after func(in, out []float64) error) {
	value := m.Value
	m.Value = func(ctx context.Context, in, out []float64) error {
		return errors.Join(value(ctx, in, out), after(in, out))
	}
}

func solve(t testing.TB, p host.Problem, options host.Options) (result host.Result, calls int) {
	t.Helper()
	options.Workers = max(options.Workers, 1)
	result, err := host.Solve(t.Context(), p, options)
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range result.Modules {
		calls = max(calls, m.Calls)
	}
	return result, calls
}

var local = host.Options{Method: host.Local}

func wantOptimum(t *testing.T, result host.Result, objective float64) {
	t.Helper()
	if result.Status != host.Optimal || math.Abs(result.Objective-objective) > 1e-6*max(1, math.Abs(objective)) {
		t.Errorf("%s (%s) with %v, want the optimum %v", result.Status, result.Stop, result.Objective, objective)
	}
}

func bothWays(t *testing.T, test func(t *testing.T, gradient bool)) {
	t.Run("gradient", func(t *testing.T) { test(t, true) })
	t.Run("values", func(t *testing.T) { test(t, false) })
}

func TestAnyPartMayBeExpensive(t *testing.T) {
	exact, _ := solve(t, parse(t, hs71), local)
	bothWays(t, func(t *testing.T, gradient bool) {
		for name, parts := range map[string][][]int{
			"constraint": {{1}}, "equality": {{2}}, "objective": {{0}}, "three outputs": {{0, 1, 2}}, "three modules": {{0}, {1}, {2}},
		} {
			p := parse(t, hs71)
			all := []*host.Specialist{&p.Objectives[0].Specialist, &p.Constraints[0].Specialist, &p.Constraints[1].Specialist}
			for _, part := range parts {
				var chosen []*host.Specialist
				for _, k := range part {
					chosen = append(chosen, all[k])
				}
				hide(&p, gradient, chosen...)
			}
			result, calls := solve(t, p, host.Options{Method: host.Local, Workers: 2})
			wantOptimum(t, result, hs71Optimum)
			if most := map[bool]int{true: 16, false: 40}[gradient]; calls > most {
				t.Errorf("%s: %d calls, want at most %d", name, calls, most)
			}
			for k, c := range result.Constraints {
				if want := exact.Constraints[k].Multiplier; math.Abs(c.Multiplier-want) > 1e-3*math.Abs(want) {
					t.Errorf("%s: multiplier %v, want %v", name, c.Multiplier, want)
				}
			}
		}
	})
}

func TestChainedModulesWithFormulaInputs(t *testing.T) {
	bothWays(t, func(t *testing.T, gradient bool) {
		for _, costs := range [][2]host.Cost{{host.Expensive, host.Expensive}, {host.Cheap, host.Expensive}, {host.Expensive, host.Cheap}} {
			parts := parse(t, hs71+"ab = \"a*b <= 0\"\n")
			p := parse(t, hs71)
			product := host.Module{Outputs: []string{"out"}, Value: func(_ context.Context, in, out []float64) error {
				out[0] = in[0] * in[1]
				return nil
			}}
			if gradient {
				product.Gradient = func(_ context.Context, in, jacobian []float64) error {
					jacobian[0], jacobian[1] = in[1], in[0]
					return nil
				}
			}
			p.Modules = []host.Module{product, product}
			p.Modules[0].Cost, p.Modules[0].Inputs = costs[0], []host.Formula{parts.Constraints[2].Specialist.Formula, host.Slot(2)}
			p.Modules[1].Cost, p.Modules[1].Inputs = costs[1], []host.Formula{host.Slot(4), host.Slot(3)}
			p.Constraints[0].Specialist.Formula = host.Slot(5)
			result, _ := solve(t, p, local)
			wantOptimum(t, result, hs71Optimum)
			if calls := result.Modules[slices.Index(costs[:], host.Expensive)].Calls; calls > 25 {
				t.Errorf("costs %v: %d calls", costs, calls)
			}
		}
	})
}

func TestAnUnconstrainedMinimumOfZeroIsOptimal(t *testing.T) {
	bothWays(t, func(t *testing.T, gradient bool) {
		p := parse(t, "minimize = \"100*(y - x^2)^2 + (1 - x)^2\"\n[variables]\nx = { start = -1.2 }\ny = { start = 1 }")
		hide(&p, gradient, &p.Objectives[0].Specialist)
		result, _ := solve(t, p, local)
		wantOptimum(t, result, 0)
	})
}

func TestFailuresAndNoise(t *testing.T) {
	bothWays(t, func(t *testing.T, gradient bool) {
		for seed := range uint64(10) {
			random := rand.New(rand.NewPCG(seed, 1))
			p := parse(t, hs71)
			intercept(hide(&p, gradient, &p.Constraints[0].Specialist), func(in, _ []float64) error {
				if random.Float64() < 0.3 || in[3] > 1.5 {
					return errors.New("no luck")
				}
				return nil
			})
			result, _ := solve(t, p, local)
			if result.Status == host.Infeasible || math.Abs(result.Objective-hs71Optimum) > 1e-5 {
				t.Errorf("with failures, seed %d: %s with %v", seed, result.Status, result.Objective)
			}

			p = parse(t, hs71)
			noisy := hide(&p, gradient, &p.Constraints[0].Specialist)
			noisy.Precision = 1e-6
			intercept(noisy, func(_, out []float64) error { out[0] *= 1 + 1e-6*(2*random.Float64()-1); return nil })
			result, calls := solve(t, p, local)
			if result.Status == host.Infeasible || math.Abs(result.Objective-hs71Optimum) > 1e-3 || calls > 40 {
				t.Errorf("with noise, seed %d: %s with %v in %d calls", seed, result.Status, result.Objective, calls)
			}
		}
	})
}

func TestEveryBudgetReportsARealCall(t *testing.T) {
	for budget := 1; budget < 20; budget++ {
		p, answers := parse(t, hs71), map[[4]float64]float64{}
		intercept(hide(&p, false, &p.Constraints[0].Specialist), func(in, out []float64) error {
			if _, again := answers[[4]float64(in)]; again {
				t.Errorf("%v was paid for twice", in)
			}
			answers[[4]float64(in)] = out[0]
			return nil
		})
		result, calls := solve(t, p, host.Options{MaxCalls: budget})
		if calls > budget || result.Constraints[0].Value != answers[[4]float64(result.X)] {
			t.Errorf("budget %d: %d calls, and the value %v", budget, calls, result.Constraints[0].Value)
		}
		if result.Status == host.Optimal {
			wantOptimum(t, result, hs71Optimum)
		}
	}
}

func TestOtherEndings(t *testing.T) {
	const variables = "\n[variables]\nx = { start = 0 }\ny = { start = 0 }\n[constraints]\n"
	bothWays(t, func(t *testing.T, gradient bool) {
		for text, want := range map[string]host.Status{
			`minimize = "x"` + variables + `c = "x^2 + y^2 <= -1"`:          host.Infeasible,
			`minimize = "(x-1)^2 + y^2"` + variables + `c = "x * y >= 4"`:   host.Optimal, // flat at the start
			`minimize = "(x-1)^2 + y^2"` + variables + `c = "exp(x) <= 99"`: host.Optimal, // never active
			`minimize = "-x - y"` + variables + `c = "x - y <= 1"`:          host.Unbounded,
			variables + `c = "exp(x) + y^2 == 3"`:                           host.Feasible,
		} {
			p := parse(t, text)
			hide(&p, gradient, &p.Constraints[0].Specialist)
			if result, calls := solve(t, p, local); result.Status != want || calls > 400 {
				t.Errorf("%s\nis %s after %d calls, want %s", text, result.Status, calls, want)
			}
		}
	})
}

func TestMeasuredCostSwitchesToStandIns(t *testing.T) {
	count := func(cost host.Cost) int {
		p := parse(t, hs71)
		m := hide(&p, false, &p.Constraints[0].Specialist)
		m.Cost = cost
		intercept(m, func(_, _ []float64) error { time.Sleep(time.Millisecond); return nil })
		result, calls := solve(t, p, local)
		wantOptimum(t, result, hs71Optimum)
		return calls
	}
	if measured, lockStep := count(host.Measured), count(host.Cheap); 3*measured > 2*lockStep {
		t.Errorf("%d calls when measured, and %d when declared cheap", measured, lockStep)
	}
}

// camel has six minima, and starts beside a poor one.
const camel = `
minimize = "(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2"
[variables]
x = { min = -3, max = 3, start = 1.7 }
y = { min = -2, max = 2, start = -0.8 }
`

func TestTeamFindsTheGlobalOptimumInFewCalls(t *testing.T) {
	bothWays(t, func(t *testing.T, gradient bool) {
		for seed := range uint64(3) {
			p := parse(t, camel)
			hide(&p, gradient, &p.Objectives[0].Specialist)
			result, calls := solve(t, p, host.Options{Seed: seed})
			if wantOptimum(t, result, -1.0316284535); calls > 300 {
				t.Errorf("seed %d: %d calls", seed, calls)
			}
		}
	})
}

func TestDiscreteInputsAndFronts(t *testing.T) {
	bothWays(t, func(t *testing.T, gradient bool) {
		p := parse(t, `
minimize = "3*bolts + 20*gauge*width"
[variables]
width = { min = 0.1, max = 3, start = 1 }
bolts = { min = 2, max = 12, integer = true, start = 10 }
gauge = { values = [0.8, 1.0, 1.5, 2.0] }
[constraints]
stress = "40/(bolts*width*gauge^2) + 1/width <= 5"`)
		want, _ := solve(t, p, host.Options{})
		intercept(hide(&p, gradient, &p.Constraints[0].Specialist), func(in, _ []float64) error {
			if in[1] != math.Round(in[1]) || !slices.Contains(p.Variables[2].Values, in[2]) {
				t.Errorf("the module was asked about %v", in)
			}
			return nil
		})
		result, calls := solve(t, p, host.Options{})
		if wantOptimum(t, result, want.Objective); calls > 400 {
			t.Errorf("%d calls", calls)
		}

		p = parse(t, "[variables]\nx = { min = 0, max = 2 }\ny = { min = 0, max = 2 }\n[minimize]\nf = \"x\"\ng = \"y\"\n[constraints]\nc = \"(x-1)^2 + (y-1)^2 <= 1\"")
		hide(&p, gradient, &p.Constraints[0].Specialist)
		result, calls = solve(t, p, host.Options{Points: 10})
		if len(result.Front) != 10 || calls > 400 {
			t.Errorf("a front of %d points in %d calls", len(result.Front), calls)
		}
		for _, point := range result.Front {
			if radius := math.Hypot(point.X[0]-1, point.X[1]-1); math.Abs(radius-1) > 1e-6 {
				t.Errorf("%v is not on the front", point.X)
			}
		}
	})
}

func TestTeamFillsAModulesConcurrency(t *testing.T) {
	const concurrency = 6
	synctest.Test(t, func(t *testing.T) {
		p := parse(t, camel)
		m := hide(&p, true, &p.Objectives[0].Specialist)
		m.Concurrency = concurrency
		var (
			inFlight atomic.Int32
			full     atomic.Bool
		)
		intercept(m, func(_, _ []float64) error {
			defer inFlight.Add(-1)
			if now := inFlight.Add(1); now > concurrency {
				t.Error("too many calls are in flight")
			} else if now == concurrency {
				full.Store(true)
			}
			time.Sleep(time.Second)
			return nil
		})
		result, _ := solve(t, p, host.Options{Workers: 2})
		if wantOptimum(t, result, -1.0316284535); !full.Load() {
			t.Error("the module was never kept busy")
		}
	})
}

func TestEachGradientCallIsCounted(t *testing.T) {
	for _, workers := range []int{1, 2} {
		p := parse(t, hs71)
		m := hide(&p, true, &p.Constraints[0].Specialist, &p.Constraints[1].Specialist)
		var calls atomic.Int64
		gradient := m.Gradient
		m.Gradient = func(ctx context.Context, in, jacobian []float64) error {
			calls.Add(1)
			return gradient(ctx, in, jacobian)
		}
		result, _ := solve(t, p, host.Options{Method: host.Local, Workers: workers})
		if got, want := result.Evaluations, 2*int(calls.Load()); got.Gradients != want || got.GradientsAtBest == 0 {
			t.Errorf("%d workers: %+v, want %d gradients: one for each constraint in each call", workers, got, want)
		}
	}
}

func TestAModuleThatProvesCheapLosesItsSurrogate(t *testing.T) {
	bothWays(t, func(t *testing.T, gradient bool) {
		synctest.Test(t, func(t *testing.T) {
			p, calls := parse(t, hs71), 0
			hide(&p, gradient, &p.Objectives[0].Specialist)
			m := hide(&p, gradient, &p.Constraints[0].Specialist)
			m.Cost = host.Measured
			intercept(m, func(_, _ []float64) error {
				if calls++; calls <= 4 {
					time.Sleep(time.Second)
				}
				return nil
			})
			result, _ := solve(t, p, local)
			if wantOptimum(t, result, hs71Optimum); result.Modules[0].Calls > 40 {
				t.Errorf("%d calls of the expensive module", result.Modules[0].Calls)
			}
		})
	})
}
