package surrogate_test

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/ateam-solver/ateam/host"
)

// printed makes a module's outputs pass through a format.
func printed(m *host.Module, format string) {
	intercept(m, func(_, out []float64) (err error) {
		for o := 0; o < len(out) && err == nil; o++ {
			out[o], err = strconv.ParseFloat(fmt.Sprintf(format, out[o]), 64)
		}
		return err
	})
}

// The first step ends on the bound, so every input is a round number, and short probes change no printed digit.
func TestRoundingAtRoundInputsIsNoZeroSlope(t *testing.T) {
	for _, least := range []float64{0, 10} {
		p, m := opaque(t, fmt.Sprintf("minimize = \"1.219*(x - x^2/3 + 1.045)^2 + %v\"\n[variables]\nx = { min = -3, max = 4, start = 2 }", least))
		printed(m, "%.2f")
		if result, _ := solve(t, p, local); result.Objective > least+0.015 || result.Modules[0].Noise == 0 {
			t.Errorf("%s with %v and a noise of %g, where %v is least", result.Status, result.Objective, result.Modules[0].Noise, least)
		}
	}
}

// A difference of the usual length changes none of eight digits.
func TestRoundingToEightDigitsIsNoZeroSlope(t *testing.T) {
	p, m := opaque(t, `
minimize = "0.151*(x - x^2/3 + 0.76)^2 + 10"
variables.x = { min = -3, max = 4, start = 3 }
constraints.near = { formula = "(x - 0.986)^2", max = 0.5 }`)
	printed(m, "%.7e")
	result, _ := solve(t, p, local)
	// The objective is concave between the constraint's two ends, so only those are optima.
	if result.Status == host.Optimal && !result.Constraints[0].Active || result.Modules[0].Noise != 5e-8 {
		t.Errorf("%s at %v, with a noise of %g", result.Status, result.X, result.Modules[0].Noise)
	}
}

func TestAnOutputThatIsAllNoiseDoesNotSpeakForTheOthers(t *testing.T) {
	for seed := range uint64(6) {
		p, m := opaque(t, "minimize = \"10 + (x - 1)^2 + (x*y - 0.5)^2\""+square+"\n[constraints]\nroom = \"x <= 1.1\"\nresidual = \"y <= 1\"")
		random := rand.New(rand.NewPCG(seed, 1))
		intercept(m, func(_, out []float64) error {
			out[0] *= 1 + 1e-4*(2*random.Float64()-1)
			out[2] = max(0, 1e-3*(2*random.Float64()-1))
			return nil
		})
		result, _ := solve(t, p, local)
		if noise := result.Modules[0].Noise; !(noise > 1e-5 && noise < 1e-3) || result.Constraints[0].Active {
			t.Errorf("seed %d: a noise of %g is reported, and %+v", seed, noise, result.Constraints[0])
		}
	}
}

// Near the optimum of Hock and Schittkowski's problem 113, a step gains less than the inner tolerance costs.
func TestALastSmallGainCallsInNoOtherMethod(t *testing.T) {
	p := parse(t, `
minimize = """a^2 + b^2 + a*b - 14*a - 16*b + (c - 10)^2 + 4*(d - 5)^2 + (e - 3)^2 + 2*(f - 1)^2 + 5*g^2 +
7*(h - 11)^2 + 2*(i - 10)^2 + (j - 7)^2 + 45"""
[variables]
a.start = 2
b.start = 3
c.start = 5
d.start = 5
e.start = 1
f.start = 2
g.start = 7
h.start = 3
i.start = 6
j.start = 10
[constraints]
c1 = "105 - 4*a - 5*b + 3*g - 9*h >= 0"
c2 = "-10*a + 8*b + 17*g - 2*h >= 0"
c3 = "8*a - 2*b - 5*i + 2*j + 12 >= 0"
c4 = "-3*(a - 2)^2 - 4*(b - 3)^2 - 2*c^2 + 7*d + 120 >= 0"
c5 = "-5*a^2 - 8*b - (c - 6)^2 + 2*d + 40 >= 0"
c6 = "-0.5*(a - 8)^2 - 2*(b - 4)^2 - 3*e^2 + f + 30 >= 0"
c7 = "-a^2 - 2*(b - 2)^2 + 2*a*b - 14*e + 6*f >= 0"
c8 = "3*a - 6*b - 12*(i - 8)^2 + 7*j >= 0"`)
	hide(&p, false, &p.Objectives[0].Specialist)
	for k := range p.Constraints {
		hide(&p, false, &p.Constraints[k].Specialist)
	}
	result, calls := solve(t, p, local)
	if wantOptimum(t, result, 24.3062091); calls > 150 {
		t.Errorf("%d calls", calls)
	}
}

// The links of a hanging chain keep their lengths only in the limit of a descent, which these budgets do not reach.
func TestABudgetsLastCallsMeetTheConstraints(t *testing.T) {
	const joints = 10
	var variables, heights, links string
	for i := 1; i <= joints; i++ {
		variables += fmt.Sprintf("x%d.start = %v\ny%d.start = %v\n", i, 0.7*float64(i), i, 0.8*float64(i%2))
		heights += fmt.Sprintf(" + %d*y%d", i*i*i, i)
		links += fmt.Sprintf("link%d = \"(x%d - x%d)^2 + (y%d - y%d)^2 == 1\"\n", i, i, i-1, i, i-1)
	}
	text := fmt.Sprintf("minimize = \"0%s\"\n[variables]\nx0 = { min = 0, max = 0 }\ny0 = { min = 0, max = 0 }\n%s[constraints]\n%s", heights, variables, links)
	for _, budget := range []int{300, 400, 500, 600} {
		p, _ := opaque(t, text)
		if result, calls := solve(t, p, host.Options{Method: host.Local, MaxCalls: budget}); result.Status == host.Infeasible || calls > budget {
			t.Errorf("budget %d: %s with a violation of %g after %d calls", budget, result.Status, result.MaxViolation, calls)
		}
	}
}

// shaken gives each output a relative error of up to level.
func shaken(m *host.Module, level float64, seed uint64) {
	random := rand.New(rand.NewPCG(seed, 1))
	intercept(m, func(_, out []float64) error {
		for o := range out {
			out[o] *= 1 + level*(2*random.Float64()-1)
		}
		return nil
	})
}

// Noise of under a millionth still spoils an interpolated slope by more than the slope of this valley's floor.
func TestFaintNoiseHidesNoValleyFloor(t *testing.T) {
	for _, declared := range []bool{true, false} {
		for seed := range uint64(4) {
			p, m := opaque(t, "minimize = \"1 + 100*(y - x^2)^2 + (1 - x)^2\"\n[variables]\nx.start = -1.2\ny.start = 1")
			if shaken(m, 5e-7, seed); declared {
				m.Precision = 5e-7
			}
			if result, calls := solve(t, p, local); result.Status != host.Optimal || result.Objective > 1+1e-5 || calls > 300 {
				t.Errorf("declared %v, seed %d: %s at %v after %d calls", declared, seed, result.Status, result.Objective, calls)
			}
		}
	}
}

// The least value lies just inside the bound at which y starts, and any long move of y is uphill.
func TestAnArmAtABoundIsShortEnoughToShowItsSlope(t *testing.T) {
	for seed := range uint64(8) {
		p, m := opaque(t, `
minimize = "1 + (x - 1)^2 + 100*(y - 0.97)^2"
variables.x = { min = -2, max = 2, start = -1 }
variables.y = { min = 0, max = 1, start = 1 }`)
		m.Precision = 1e-4
		shaken(m, m.Precision, seed)
		if result, _ := solve(t, p, local); result.Objective > 1.001 {
			t.Errorf("seed %d: %s at %v, where 1 is least", seed, result.Status, result.Objective)
		}
	}
}
