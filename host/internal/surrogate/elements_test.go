package surrogate_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/ateam-solver/ateam/host"
)

// series joins what a function writes for each of 1 to n.
func series(n int, write func(i int) string) string {
	var text strings.Builder
	for i := 1; i <= n; i++ {
		text.WriteString(write(i))
	}
	return text.String()
}

// wantTheFormulasOptimum hides a problem that has one minimum, and compares it with its solution as formulas.
func wantTheFormulasOptimum(t *testing.T, text string) (calls int) {
	t.Helper()
	plain, _ := solve(t, parse(t, text), local)
	p, _ := opaque(t, text)
	result, calls := solve(t, p, local)
	if plain.Status != host.Optimal || result.Status != host.Optimal || math.Abs(result.Objective-plain.Objective) > 1e-5*max(1, math.Abs(plain.Objective)) {
		t.Errorf("%s at %v after %d calls, where the formulas are %s at %v", result.Status, result.Objective, calls, plain.Status, plain.Objective)
	}
	return calls
}

// Each link of a hanging chain reads four of its 24 coordinates.
func TestOutputsThatReadFewInputsTakeFewCalls(t *testing.T) {
	const joints = 12
	for seed := range uint64(3) {
		random := rand.New(rand.NewPCG(seed, 1))
		text := "minimize = \"0" + series(joints, func(i int) string { return fmt.Sprintf(" + %.3f*y%d", 1+random.Float64(), i) }) + "\"\n[variables]\n" +
			series(joints, func(i int) string { return fmt.Sprintf("x%d.start = %v\ny%d.start = 0\n", i, 0.6*float64(i), i) }) +
			"x0 = { min = 0, max = 0 }\ny0 = { min = 0, max = 0 }\nx13 = { min = 8, max = 8 }\ny13 = { min = 0, max = 0 }\n[constraints]\n" +
			series(joints+1, func(i int) string {
				return fmt.Sprintf("link%d = \"(x%d - x%d)^2 + (y%d - y%d)^2 <= 1\"\n", i, i, i-1, i, i-1)
			})
		if calls := wantTheFormulasOptimum(t, text); calls > 8*2*joints {
			t.Errorf("seed %d: %d calls", seed, calls)
		}
	}
}

// At the start no constraint reads its y. At the optimum each does, however faintly.
func TestAnInputThatABranchHidesIsFound(t *testing.T) {
	const pairs = 9
	for _, weight := range []float64{1, 1e-2} {
		wantTheFormulasOptimum(t, "minimize = \"0"+series(pairs, func(i int) string { return fmt.Sprintf(" + (x%d - 3)^2 + 0.1*(y%d - 3 - %d/9)^2", i, i, i) })+
			"\"\n[variables]\n"+series(pairs, func(i int) string { return fmt.Sprintf("x%d.start = 0.5\ny%d.start = 0\n", i, i) })+
			"[constraints]\n"+series(pairs, func(i int) string {
			return fmt.Sprintf("c%d = \"exp(x%d) + %v*max(0, y%d - 1)^2 <= 5\"\n", i, i, weight, i)
		}))
	}
}

// The load reads x9 only once that has grown. With eight inputs of its own, its fit could explain any sample.
func TestAHiddenInputIsNotTakenForCurvature(t *testing.T) {
	const inputs, read, seeds = 20, 8, 4
	calls := 0
	for seed := range uint64(seeds) {
		random := rand.New(rand.NewPCG(seed, 1))
		calls += wantTheFormulasOptimum(t, "minimize = \"0"+series(inputs, func(i int) string { return fmt.Sprintf(" + 0.1*(x%d - 2)^2", i) })+
			"\"\n[variables]\n"+series(inputs, func(i int) string { return fmt.Sprintf("x%d.start = %.2f\n", i, 0.3*random.Float64()) })+
			"[constraints]\nload = \"max(0, x9 - 0.5)^2"+series(read, func(i int) string { return fmt.Sprintf(" + exp(%.2f*x%d)", 0.3+0.5*random.Float64(), i) })+" <= 14\"")
	}
	if calls > seeds*20*inputs {
		t.Errorf("%d calls a descent", calls/seeds)
	}
}

// The third balance of each three is the sum of the others. Their fits have errors of their own, and so seem independent.
func TestRedundantRowsExcuseNoSlope(t *testing.T) {
	const blocks = 5
	for seed := range uint64(3) {
		random := rand.New(rand.NewPCG(seed, 1))
		wantTheFormulasOptimum(t, "minimize = \"0"+series(blocks, func(i int) string {
			return fmt.Sprintf(" + (a%d - %.2f)^2 + (b%d - 1)^2 + (c%d - %.2f)^2 + (d%d - 1)^2", i, 1+random.Float64(), i, i, 1+random.Float64(), i)
		})+"\"\n[variables]\n"+series(blocks, func(i int) string {
			return strings.ReplaceAll("a#.start = 0.3\nb#.start = 0.5\nc#.start = 0.2\nd#.start = 0.7\n", "#", fmt.Sprint(i))
		})+"[constraints]\n"+series(blocks, func(i int) string {
			return strings.ReplaceAll(`first# = "exp(a#) + b#^2 == 3"
second# = "c#^3 + c# + exp(d#) == 3"
both# = "exp(a#) + b#^2 + c#^3 + c# + exp(d#) == 6"
`, "#", fmt.Sprint(i))
		}))
	}
}
