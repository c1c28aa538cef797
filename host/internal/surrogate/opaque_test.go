package surrogate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ateam-solver/ateam/host"
)

// opaque hides every objective and constraint in one module that gives values only.
func opaque(t testing.TB, text string) (host.Problem, *host.Module) {
	p := parse(t, text)
	var all []*host.Specialist
	for k := range p.Objectives {
		all = append(all, &p.Objectives[k].Specialist)
	}
	for k := range p.Constraints {
		all = append(all, &p.Constraints[k].Specialist)
	}
	m := hide(&p, false, all...)
	return p, m
}

func TestTheAnswerIsTheBestCall(t *testing.T) {
	for budget := 1; budget < 30; budget++ {
		p, m := opaque(t, camel)
		least := math.Inf(1)
		intercept(m, func(_, out []float64) error { least = min(least, out[0]); return nil })
		if result, _ := solve(t, p, host.Options{MaxCalls: budget}); result.Objective > least+1e-8 {
			t.Errorf("budget %d: the answer is %v, but a call gave %v", budget, result.Objective, least)
		}
	}
}

// bar trades mass against sag. Its front is sag = 1/mass^2 for masses from 1 to 4, at the least width.
const bar = `
[variables]
width = { min = 1, max = 5 }
depth = { min = 0.2, max = 4 }
[minimize]
mass = "width*depth"
sag = "1/(width*depth^2)"
[constraints]
stress = "1/(width*depth^3) <= 1"
`

func TestAFrontHoldsTheBestCalls(t *testing.T) {
	for seed := range uint64(3) {
		p, m := opaque(t, bar)
		var calls [][]float64
		intercept(m, func(_, out []float64) error { calls = append(calls, slices.Clone(out)); return nil })
		result, _ := solve(t, p, host.Options{MaxCalls: 60, Seed: seed})
		for _, call := range calls {
			covered := func(f host.FrontPoint) bool {
				return f.Objectives[0] <= call[0]+1e-4 && f.Objectives[1] <= call[1]+1e-4
			}
			if call[2] <= p.Constraints[0].Max && !slices.ContainsFunc(result.Front, covered) {
				t.Errorf("seed %d: the call %v was thrown away", seed, call)
			}
		}
		if share := barShare(result); share < 0.95 || result.Status != host.Feasible {
			t.Errorf("seed %d: %s, with %.3f of the hypervolume", seed, result.Status, share)
		}
	}
}

// hs76 has its least objective, -103/22, on one constraint and one bound.
const hs76 = `
minimize = "a^2 + b^2/2 + c^2 + d^2/2 - a*c + c*d - a - 3*b + c - d"
[variables]
a = { min = 0, start = 0.5 }
b = { min = 0, start = 0.5 }
c = { min = 0, start = 0.5 }
d = { min = 0, start = 0.5 }
[constraints]
one = "a + 2*b + c + d <= 5"
two = "3*a + b + 2*c - d <= 4"
three = "b + 4*c >= 1.5"
`

func TestNoiseIsNoticedAndSmoothed(t *testing.T) {
	const optimum = -103.0 / 22
	for name, c := range map[string]struct {
		spoil            func(y, draw float64) float64
		declared, actual float64
	}{
		"declared":   {func(y, draw float64) float64 { return y * (1 + 1e-3*draw) }, 1e-3, 0},
		"undeclared": {func(y, draw float64) float64 { return y * (1 + 1e-3*draw) }, 0, 1e-3},
		"absolute":   {func(y, draw float64) float64 { return y + 1e-3*draw }, 0, 3e-4},
		"rounded":    {func(y, _ float64) float64 { y, _ = strconv.ParseFloat(fmt.Sprintf("%.3e", y), 64); return y }, 0, 5e-4},
	} {
		for seed := range uint64(5) {
			p, m := opaque(t, hs76)
			random, truth := rand.New(rand.NewPCG(seed, 1)), map[[4]float64]float64{}
			m.Precision = c.declared
			intercept(m, func(in, out []float64) error {
				truth[[4]float64(in)] = out[0]
				for o, y := range out {
					out[o] = c.spoil(y, 2*random.Float64()-1)
				}
				return nil
			})
			result, calls := solve(t, p, local)
			if gap := 1 - truth[[4]float64(result.X)]/optimum; result.Status == host.Infeasible || gap > 4e-3 || calls > 150 {
				t.Errorf("%s, seed %d: %s with a gap of %g after %d calls", name, seed, result.Status, gap, calls)
			}
			if noise := result.Modules[0].Noise; noise < c.actual/5 || noise > 5*c.actual {
				t.Errorf("%s, seed %d: a noise of %g is reported, want about %g", name, seed, noise, c.actual)
			}
		}
	}
	p, _ := opaque(t, hs76)
	if result, _ := solve(t, p, local); result.Modules[0].Noise != 0 {
		t.Errorf("an exact module is said to have a noise of %g", result.Modules[0].Noise)
	}
}

func TestNoiseExcusesNoSlopeAndNoPlateau(t *testing.T) {
	for objective, optimum := range map[string]float64{
		"10 + 0.3*x + 100*(y - 1)^2":               9.1, // a gentle slope beside a steep wall
		"10 - 9*exp(-400*((x + 2)^2 + (y - 2)^2))": 1,   // a plateau
	} {
		for seed := range uint64(5) {
			p, m := opaque(t, "minimize = \""+objective+"\"\n[variables]\nx = { min = -3, max = 3, start = 1 }\ny = { min = -3, max = 3, start = 0 }")
			random := rand.New(rand.NewPCG(seed, 1))
			m.Precision = 1e-3
			intercept(m, func(_, out []float64) error { out[0] *= 1 + 1e-3*(2*random.Float64()-1); return nil })
			if result, _ := solve(t, p, local); result.Status == host.Optimal && result.Objective > 1.01*optimum {
				t.Errorf("%s, seed %d: %v is called optimal", objective, seed, result.Objective)
			}
		}
	}
}

// cantilever is Svanberg's beam in n segments, and its least mass.
func cantilever(n int) (text string, optimum float64) {
	var variables, mass, sag []string
	for i := range n {
		weight := (math.Pow(float64(n-i), 3) - math.Pow(float64(n-i-1), 3)) / math.Pow(float64(n), 3) * 125
		variables = append(variables, fmt.Sprintf("x%d = { min = 0.1, max = 20, start = 5 }", i))
		mass, sag = append(mass, fmt.Sprintf("x%d", i)), append(sag, fmt.Sprintf("%v/x%d^3", weight, i))
		optimum += math.Pow(weight, 0.25)
	}
	return fmt.Sprintf("minimize = %q\n[variables]\n%s\n[constraints]\nsag = \"%s <= 1\"",
		strings.Join(mass, " + "), strings.Join(variables, "\n"), strings.Join(sag, " + ")), math.Pow(optimum, 4.0/3)
}

func TestManyInputsTakeFewCallsEach(t *testing.T) {
	const inputs = 24
	text, optimum := cantilever(inputs)
	p, _ := opaque(t, text)
	result, calls := solve(t, p, local)
	if wantOptimum(t, result, optimum); calls > 25*inputs {
		t.Errorf("%d calls", calls)
	}
}

// BenchmarkOwnTime is the solver's own time for each call of a module of 100 inputs.
func BenchmarkOwnTime(b *testing.B) {
	const inputs, budget = 100, 5000
	text, _ := cantilever(inputs)
	p, _ := opaque(b, text)
	var own time.Duration
	total := 0
	for b.Loop() {
		result, calls := solve(b, p, host.Options{MaxCalls: budget, KeepGoing: true})
		own, total = own+result.Elapsed-result.Modules[0].Elapsed, total+calls
	}
	b.ReportMetric(own.Seconds()*1000/float64(total), "ms/call")
	b.ReportMetric(float64(total)/float64(b.N), "calls")
}

// plants must build the second and the third plant. From the first alone, no single change is both feasible and better.
const plants = `
minimize = "9*a + 3*b + 3*c + 20*d + x^2 + y^2"
[variables]
a = { min = 0, max = 1, integer = true, start = 1 }
b = { min = 0, max = 1, integer = true, start = 0 }
c = { min = 0, max = 1, integer = true, start = 0 }
d = { min = 0, max = 1, integer = true, start = 0 }
x = { min = 0, max = 3, start = 1 }
y = { min = 0, max = 3, start = 1 }
[constraints]
demand = "log(1 + x) + log(1 + y) >= 2*log(2)"
capacity = "x + y - 3*a - 1.2*b - 1.2*c - 5*d <= 0"
pair = "b - c == 0"
`

func TestWholeNumbersMoveTogether(t *testing.T) {
	for seed := range uint64(3) {
		p, m := opaque(t, plants)
		intercept(m, func(in, _ []float64) error {
			if slices.ContainsFunc(in[:4], func(v float64) bool { return v != 0 && v != 1 }) {
				t.Errorf("the module was asked about %v", in)
			}
			return nil
		})
		if result, _ := solve(t, p, host.Options{Seed: seed, MaxCalls: 40}); result.Status == host.Infeasible || math.Abs(result.Objective-8) > 1e-4 {
			t.Errorf("seed %d: %s with %v", seed, result.Status, result.Objective)
		}
	}
}

func TestABudgetIsSpentOnlyWhileTheEvidenceIsThin(t *testing.T) {
	const budget, variables = 400, "\n[variables]\nx = { min = -5, max = 5, start = 4 }\ny = { min = -5, max = 5, start = 3 }"
	for objective, spends := range map[string]bool{"(x - 1)^2 + (x + y)^2": false, "x^2 + y^2 - 10*cos(6*x) - 10*cos(6*y)": true} {
		p, _ := opaque(t, "minimize = \""+objective+"\""+variables)
		if _, calls := solve(t, p, host.Options{MaxCalls: budget}); (calls > budget/2) != spends {
			t.Errorf("%s: %d calls of %d", objective, calls, budget)
		}
	}
}

// barShare is the share of the true hypervolume of bar's front. Up to a mass of 4 and a sag of 1, that is 3 - 3/4.
func barShare(result host.Result) float64 {
	area, sag := 0.0, 1.0
	for _, f := range result.Front {
		if f.Objectives[0] < 4 && f.Objectives[1] < sag {
			area, sag = area+(4-f.Objectives[0])*(sag-f.Objectives[1]), f.Objectives[1]
		}
	}
	return area / 2.25
}

const square = "\n[variables]\nx = { min = -3, max = 3, start = 1 }\ny = { min = -3, max = 3, start = 0 }"

func TestAnOptimumOfZeroIsOptimalOnEverySeed(t *testing.T) {
	for _, objective := range []string{"(x - 0.3)^2 + (x*y - 0.5)^2", "20 + x^2 + y^2 - 10*cos(2*x) - 10*cos(2*y)"} {
		for seed := range uint64(6) {
			p, _ := opaque(t, "minimize = \""+objective+"\""+square)
			if result, _ := solve(t, p, host.Options{Seed: seed, MaxCalls: 150}); result.Status != host.Optimal || result.Objective > 1e-8 {
				t.Errorf("%s, seed %d: %s with %v", objective, seed, result.Status, result.Objective)
			}
		}
	}
}

func TestAnObjectiveThatNoCallChangedIsOnAPlateau(t *testing.T) {
	p, m := opaque(t, "minimize = \"10 - 9*exp(-4*((x + 2)^2 + (y - 2)^2))\""+square)
	intercept(m, func(_, out []float64) error { out[0] = math.Round(1e4*out[0]) / 1e4; return nil })
	if result, _ := solve(t, p, local); result.Status != host.Feasible || !result.Plateau {
		t.Errorf("%s with %v, and plateau is %v", result.Status, result.Objective, result.Plateau)
	}
}

func TestNoiseInACheapModuleExcusesNoPlainSlope(t *testing.T) {
	for _, precision := range []float64{1e-4, 1e-3} {
		p, m := opaque(t, "minimize = \"10 + 0.1*x + y^2\""+square)
		m.Cost, m.Precision = host.Cheap, precision
		if result, _ := solve(t, p, local); result.Status == host.Optimal && (result.Objective > 9.71 || precision > 1e-4) {
			t.Errorf("precision %g: %v is called optimal, where 9.7 is", precision, result.Objective)
		}
	}
}

func TestScansFindTheBestBasinOfEachVariable(t *testing.T) {
	const optimum = -3 * 418.9828872724
	text := "minimize = \"-x*sin(sqrt(abs(x))) - y*sin(sqrt(abs(y))) - z*sin(sqrt(abs(z)))\"\n[variables]"
	for _, name := range []string{"x", "y", "z"} {
		text += "\n" + name + " = { min = -500, max = 500, start = -120 }"
	}
	for seed := range uint64(3) {
		p, _ := opaque(t, text)
		target := optimum + 1
		if result, calls := solve(t, p, host.Options{Seed: seed, MaxCalls: 600, Target: &target}); result.Objective > target {
			t.Errorf("seed %d: %v after %d calls", seed, result.Objective, calls)
		}
	}
}

// From an uneven start, an early step makes some segment so thin that the sag is many times its limit.
func TestAStepTowardsAPoleDoesNotLeadAstray(t *testing.T) {
	const inputs = 24
	text, optimum := cantilever(inputs)
	for seed := range uint64(6) {
		p, _ := opaque(t, text)
		random := rand.New(rand.NewPCG(seed, 1))
		for i := range p.Variables {
			p.Variables[i].Start *= 0.7 + 0.6*random.Float64()
		}
		result, calls := solve(t, p, local)
		if wantOptimum(t, result, optimum); calls > 25*inputs {
			t.Errorf("seed %d: %d calls", seed, calls)
		}
	}
}
