package evaluator

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

// chained returns one problem twice: through two chained quadratic modules, and as plain formulas.
func chained(t *testing.T, gradient bool) (opaque, plain Spec) {
	opaque = cube(t, 3, "s5 * s0 + exp(s3 / 9)", "s4 * s3 - s2", "s0 + 2 * s1")
	opaque.Modules = []Module{
		blackBox(t, []string{"s0 * s1 + s1", "sin(s2) + s0", "3"}, []string{"s0^2 + s1 * s2", "s0 * s1"}, gradient),
		blackBox(t, []string{"s3 / (1 + s4^2)", "s1"}, []string{"s0 * s1 + s1^2"}, gradient),
	}
	const define = "let u = s0 * s1 + s1; let v = sin(s2) + s0; let a = u^2 + 3 * v; let b = u * v; let c = a / (1 + b^2) * s1 + s1^2; "
	plain = cube(t, 3, define+"c * s0 + exp(a / 9)", define+"b * a - s2", "s0 + 2 * s1")
	opaque.Rows[0].Negate, plain.Rows[0].Negate = true, true
	return opaque, plain
}

func TestChainRuleMatchesFormulas(t *testing.T) {
	for _, c := range []struct {
		gradient, refine bool
		tolerance        float64
	}{{true, false, 1e-12}, {false, false, 1e-4}, {false, true, 1e-6}} {
		opaque, plain := chained(t, c.gradient)
		got, want := begin(t, opaque, Config{}).Session(), begin(t, plain, Config{}).Session()
		got.Refine(c.refine)
		random := rand.New(rand.NewPCG(1, 2))
		for range 200 {
			x := make([]float64, 3)
			for i := range x {
				x[i] = min(max(3*random.Float64()-0.5, 0), 2) // a third lie on a bound
			}
			wantClose(t, "values", got.Point(x).Values, want.Point(x).Values, 1e-12)
			jacobian := denseJacobian(t, want, x)
			wantClose(t, "Jacobian", denseJacobian(t, got, x), jacobian, c.tolerance)
			gradient := make([]float64, 3)
			got.Gradient(1, x, gradient)
			wantClose(t, "gradient", gradient, jacobian[3:6], c.tolerance)
		}
	}
}

func TestHessianLearnsQuadraticModules(t *testing.T) {
	opaque, plain := chained(t, true)
	got, want := begin(t, opaque, Config{}).Session(), begin(t, plain, Config{}).Session()
	random, weights := rand.New(rand.NewPCG(3, 4)), []float64{1, -0.7, 2}
	for step := range 12 {
		x := []float64{2 * random.Float64(), 2 * random.Float64(), 2 * random.Float64()}
		if hessian := denseHessian(t, got, x, weights); step > 5 {
			wantClose(t, "Hessian", hessian, denseHessian(t, want, x, weights), 1e-6)
		}
	}
}

func TestDifferencesKeepToBoundsAndDomains(t *testing.T) {
	spec := cube(t, 4, "s4")
	spec.Domains[2], spec.Lower[3], spec.Upper[3] = nlp.Domain{Integer: true}, 1, 1
	box := blackBox(t, []string{"s0 + s1", "s2", "s3"}, []string{"s0^2 * s1 + s2"}, false)
	value := box.Value
	box.Value = func(ctx context.Context, in, out []float64) error {
		if in[0] < 0 || in[0] > 4 || in[1] != math.Round(in[1]) || in[2] != 1 {
			t.Errorf("the module was asked about %v", in)
		}
		return value(ctx, in, out)
	}
	spec.Modules = []Module{box}
	e := begin(t, spec, Config{})
	s := e.Session()
	wantClose(t, "forward", denseJacobian(t, s, []float64{2, 2, 1, 1}), []float64{8, 8, 0, 0}, 1e-6)
	if calls := e.Counts().Calls; calls != 2 {
		t.Errorf("one movable input took %d calls, want the value and one difference", calls)
	}
	s.Refine(true)
	wantClose(t, "upper corner", denseJacobian(t, s, []float64{2, 2, 1, 1}), []float64{8, 8, 0, 0}, 1e-9)
	wantClose(t, "lower corner", denseJacobian(t, s, []float64{0, 0, 2, 1}), []float64{0, 0, 0, 0}, 1e-9)
	for _, x := range [][]float64{{1, 1, 0.5, 1}, {2.1, 1, 1, 1}, {math.NaN(), 1, 1, 1}} {
		if s.Point(x).Defined() {
			t.Errorf("%v was evaluated", x)
		}
	}
	if e.Relaxable(2) {
		t.Error("a variable that a module reads is relaxable")
	}
}

func TestDifferencesStepAwayFromFailures(t *testing.T) {
	s := begin(t, oneBox(t, func(x float64) (float64, error) {
		if x > 1 {
			return 0, errors.New("too far")
		}
		return x * x, nil
	}), Config{}).Session()
	wantClose(t, "forward", denseJacobian(t, s, []float64{1}), []float64{2}, 1e-6)
	s.Refine(true)
	wantClose(t, "second order", denseJacobian(t, s, []float64{1}), []float64{2}, 1e-9)
}

func TestDifferencesSuitPrecision(t *testing.T) {
	spec := oneBox(t, func(x float64) (float64, error) { return float64(float32(math.Exp(x))), nil })
	spec.Modules[0].Precision = 1e-7
	wantClose(t, "slope", denseJacobian(t, begin(t, spec, Config{}).Session(), []float64{1}), []float64{math.E}, 1e-3)
}

func TestDifferencesStandInForAFailedGradient(t *testing.T) {
	spec := oneBox(t, func(x float64) (float64, error) { return 3 * x, nil })
	spec.Modules[0].Gradient = func(context.Context, []float64, []float64) error { panic("no gradient today") }
	wantClose(t, "slope", denseJacobian(t, begin(t, spec, Config{}).Session(), []float64{1}), []float64{3}, 1e-6)
}

func TestDifferencesGoOutTogetherUpToConcurrency(t *testing.T) {
	const width = 3
	spec := cube(t, 6, "s6")
	box := blackBox(t, []string{"s0", "s1", "s2", "s3", "s4", "s5"}, []string{"s0"}, false)
	var calls, inFlight atomic.Int32
	full := make(chan struct{})
	box.Concurrency, box.Value = width, func(_ context.Context, in, out []float64) error {
		defer inFlight.Add(-1)
		if inFlight.Add(1) > width {
			t.Error("too many calls are in flight")
		}
		if call := calls.Add(1); call == 1+width {
			close(full)
		} else if call > 1 {
			select {
			case <-full:
			case <-time.After(20 * time.Second):
				t.Error("the differences came one at a time")
			}
		}
		out[0] = in[0]
		return nil
	}
	spec.Modules = []Module{box}
	wantClose(t, "slopes", denseJacobian(t, begin(t, spec, Config{}).Session(), spec.Start), []float64{1, 0, 0, 0, 0, 0}, 1e-6)
}

func TestDirectionIsCarriedBackAsADisplacement(t *testing.T) {
	spec := cube(t, 2, "s0", "1 - s2")
	box := blackBox(t, []string{"1000 * s0", "s0 + s1"}, []string{"s0"}, false)
	box.Direction = func(_ context.Context, _ []float64, _ int, direction []float64) error {
		direction[0], direction[1] = -1000, 1
		return nil
	}
	spec.Modules = []Module{box}
	e, direction := begin(t, spec, Config{}), make([]float64, 2)
	if e.HasDirection(0) || !e.Session().Direction(1, spec.Start, direction) {
		t.Fatal("only the row that reads the module has a direction")
	}
	// The row falls as the output rises, so the hint is reversed.
	wantClose(t, "direction", direction, []float64{1, -2}, 1e-9)
}

func TestInfiniteDerivatives(t *testing.T) {
	spec := cube(t, 2, "sqrt(s0) + s1^1.5")
	s := begin(t, spec, Config{}).Session()
	if s.Jacobian([]float64{0, 1}, make([]float64, 2)) {
		t.Error("the slope of sqrt at 0 was accepted")
	}
	wantClose(t, "Hessian", denseHessian(t, s, []float64{1, 0}, []float64{1}), []float64{-0.25, 0, 0, 0}, 1e-12)
	spec.Upper[0], spec.Start[0] = 0, 0
	wantClose(t, "fixed variable", denseJacobian(t, begin(t, spec, Config{}).Session(), []float64{0, 1}), []float64{0, 1.5}, 1e-12)
}
