package interior

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"reflect"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

func square(v complex128) complex128 { return v * v }
func first(v vector) complex128      { return v[0] }
func minus(v vector) complex128      { return -v[0] }
func sum(v vector) complex128        { return v[0] + v[1] }
func product(v vector) complex128    { return v[0] * v[1] }
func circle(v vector) complex128     { return v[0]*v[0] + v[1]*v[1] }
func rosenbrock(v vector) complex128 { return 100*square(v[1]-v[0]*v[0]) + square(1-v[0]) }

const hs071Optimum = 17.0140172892

// hs071 is problem 71 of Hock and Schittkowski, with its objective, rows and variables rescaled.
func hs071(t testing.TB, objective, rows, size float64) *model {
	scaled := func(factor float64, f func(a, b, c, d complex128) complex128) term {
		s := complex(size, 0)
		return of(func(v vector) complex128 { return complex(factor, 0) * f(v[0]/s, v[1]/s, v[2]/s, v[3]/s) }, 0, 1, 2, 3)
	}
	return newModel(t, size, 5*size, 5*size, size).within(size, 5*size, 0, 1, 2, 3).
		minimise(scaled(objective, func(a, b, c, d complex128) complex128 { return a*d*(a+b+c) + c })).
		row(25*rows, inf, scaled(rows, func(a, b, c, d complex128) complex128 { return a * b * c * d })).
		row(40, 40, scaled(1, func(a, b, c, d complex128) complex128 { return a*a + b*b + c*c + d*d }))
}

func TestAwkwardProblems(t *testing.T) {
	for _, c := range []struct {
		name string
		*model
		want float64
	}{
		{"no constraints", newModel(t, -1.2, 1).minimise(of(rosenbrock, 0, 1)), 0},
		{"fixed variable", newModel(t, 0, 0).within(2, 2, 0).minimise(of(rosenbrock, 0, 1)), 1},
		{"all fixed", newModel(t, 0, 0).within(2, 2, 0, 1).minimise(of(circle, 0, 1)).row(4, 4, of(sum, 0, 1)), 8},
		{"no objective", newModel(t, 3, 1).row(1, 1, of(circle, 0, 1)).row(-inf, 0, of(sum, 0, 1)), 0},
		{"more equalities than variables", newModel(t, 3, 1).minimise(of(circle, 0, 1)).
			row(2, 2, of(sum, 0, 1)).row(2, 2, of(sum, 0, 1)).row(-2, -2, of(minus, 0), of(minus, 1)), 2},
		{"rows without an interior", newModel(t, 3, 1).minimise(of(circle, 0, 1)).
			row(2, inf, of(sum, 0, 1)).row(-inf, 2, of(sum, 0, 1)), 2},
		{"bounds without an interior", newModel(t, 3, 1, 0).within(1, inf, 0, 1).minimise(of(rosenbrock, 0, 2), of(first, 1)).
			row(2, 2, of(sum, 0, 1)), 1},
		{"complementarity", newModel(t, 1, 2).within(0, inf, 0, 1).row(0, 0, of(product, 0, 1)).
			minimise(of(func(v vector) complex128 { return square(v[0]-1) + square(v[1]-1) }, 0, 1)), 1},
		{"saddle at the start", newModel(t, 0, 0).within(-1, 1, 0, 1).minimise(of(product, 0, 1)), -1},
		{"row without a slope at the start", newModel(t, 0, 0).minimise(of(circle, 0, 1)).row(1, 1, of(product, 0, 1)), 2},
		{"quartic minimum", newModel(t, 3).minimise(of(func(v vector) complex128 { return square(square(v[0] - 1)) }, 0)), 0},
		{"steep start", newModel(t, 60).minimise(of(func(v vector) complex128 { return cmplx.Exp(v[0]) - 2*v[0] }, 0)), 2 - 2*math.Ln2},
		{"steep row at the start", newModel(t, 60, 1).within(0, 10, 1).minimise(of(minus, 0)).
			row(-inf, 0, of(func(v vector) complex128 { return cmplx.Exp(v[0]) - v[1] }, 0, 1)), -math.Ln10},
		{"start that is rounding", newModel(t, 1e-16, 1).within(0, inf, 0, 1).minimise(of(rosenbrock, 0, 1)), 0},
		{"far bounds", newModel(t, 1, 1).within(-1e30, 1e30, 0, 1).minimise(of(sum, 0, 1)).row(-1e20, 2, of(circle, 0, 1)), -2},
		{"rounding above the tolerance", newModel(t, 1, 1).minimise(of(sum, 0, 1)).
			row(-inf, 2e14, of(func(v vector) complex128 { return 1e14 * circle(v) }, 0, 1)), -2},
		// Wächter and Biegler (2000) show that a line search without restoration fails here.
		{"needs restoration", newModel(t, -3, 1, 1).within(0, inf, 1, 2).minimise(of(first, 0)).
			row(-1, -1, of(func(v vector) complex128 { return v[0]*v[0] - v[1] }, 0, 1)).row(1, 1, of(first, 0), of(minus, 2)), 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			c.t = t
			c.check(c.solve(), c.want)
		})
	}
}

// A row that is nowhere near its limit must cost nothing, however far off that is.
func TestFarLimitsAreHarmless(t *testing.T) {
	plain := hs071(t, 1, 1, 1).solve().Iterations
	for _, limit := range []float64{1e6, 1e12, 1e20, 1e30} {
		m := hs071(t, 1, 1, 1).row(-inf, limit, of(sum, 0, 1)).row(-limit, inf, of(product, 2, 3))
		got := m.solve()
		if m.check(got, hs071Optimum); got.Iterations > 2*plain {
			t.Errorf("limits of %g: %d iterations, and %d without them", limit, got.Iterations, plain)
		}
	}
}

func TestScalesDoNotMatter(t *testing.T) {
	scales := []float64{1e-12, 1e-5, 1, 1e5, 1e12}
	for _, objective := range scales {
		for _, rows := range scales {
			for _, size := range scales {
				t.Logf("objective %g, rows %g, variables %g", objective, rows, size)
				m := hs071(t, objective, rows, size)
				m.check(m.solve(), objective*hs071Optimum)
			}
		}
	}
}

func TestMultipliersAreTheObjectivesSensitivity(t *testing.T) {
	const shift = 1e-4
	base := hs071(t, 1e3, 1e3, 1).solve()
	for j := 1; j <= 2; j++ {
		m := hs071(t, 1e3, 1e3, 1)
		change := shift * m.RowLower[j]
		m.RowLower[j] += change
		m.RowUpper[j] += change
		if want := (base.Objective - m.solve().Objective) / change; math.Abs(base.Multipliers[j]/want-1) > 1e-2 {
			t.Errorf("row %d has multiplier %g, want %g", j, base.Multipliers[j], want)
		}
	}
}

func TestAnswerLiesOnItsBound(t *testing.T) {
	if x := hs071(t, 1, 1, 1).solve().X[0]; x != 1 {
		t.Errorf("x[0] = %.17g, want 1", x)
	}
}

func TestUndefinedPoints(t *testing.T) {
	m := newModel(t, -1).minimise(of(func(v vector) complex128 { return v[0] - cmplx.Log(v[0]) }, 0))
	m.refuse = func(x []float64) bool { return x[0] <= 0 }
	m.check(m.solve(), 1)

	m.refuse = func([]float64) bool { return true }
	if got := m.solve(); got.End != nlp.Undefined || got.Defined() {
		t.Errorf("nothing is defined, but got %+v", got)
	}

	r := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		m = hs071(t, 1, 1, 1)
		m.refuse = func([]float64) bool { return r.IntN(10) == 0 }
		m.check(m.solve(), hs071Optimum)
	}
}

func TestEndsWithoutAnAnswer(t *testing.T) {
	parabola := func(v vector) complex128 { return v[0]*v[0] - v[1] }
	for _, c := range []struct {
		name string
		*model
		want nlp.End
	}{
		{"disjoint", newModel(t, 0, 1).minimise(of(first, 0)).row(-inf, 1, of(circle, 0, 1)).row(3, inf, of(sum, 0, 1)), nlp.Infeasible},
		{"inconsistent", newModel(t, 0, 1).minimise(of(circle, 0, 1)).row(1, 1, of(sum, 0, 1)).row(2, 2, of(sum, 0, 1)), nlp.Infeasible},
		{"fixed outside", newModel(t, 0).within(1, 1, 0).row(2, 2, of(first, 0)), nlp.Infeasible},
		{"ray", newModel(t, 1, 1).within(0, inf, 0, 1).minimise(of(minus, 0)).row(-inf, 1, of(first, 0), of(minus, 1)), nlp.Diverged},
		{"on a curve", newModel(t, 1, 1).minimise(of(minus, 0)).row(0, 0, of(parabola, 0, 1)), nlp.Diverged},
		{"above a curve", newModel(t, 1, 1).minimise(of(minus, 1)).row(-inf, 0, of(parabola, 0, 1)), nlp.Diverged},
	} {
		if got := c.solve(); got.End != c.want || got.Feasible != (c.want == nlp.Diverged) {
			t.Errorf("%s: got %+v, want end %d", c.name, got, c.want)
		}
	}
}

func TestStopAtAnyPoll(t *testing.T) {
	m := hs071(t, 1, 1, 1).finish()
	for limit := range 60 {
		polls, solver := 0, New(m.Shape)
		m.stop = func() bool { polls++; return polls > limit }
		if got := solver.Solve(&m.Problem, m, m.start); got.End != nlp.Stopped || len(got.X) != m.Variables {
			t.Fatalf("stopped at poll %d: got %+v", limit, got)
		}
		m.stop = nil
		m.check(solver.Solve(&m.Problem, m, m.start), hs071Optimum)
	}
}

func TestReuseUnderOtherBoundsAndWeights(t *testing.T) {
	m := hs071(t, 1, 1, 1).finish()
	solver := New(m.Shape)
	before := solver.Solve(&m.Problem, m, m.start)

	other := m.Clone()
	other.Weights[0], other.Weights[1], other.RowLower[1], other.Upper[0] = 0, -2, -inf, 1
	if got, want := solver.Solve(other, m, m.start), -2*math.Pow(13, 1.5); got.End != nlp.Converged || math.Abs(got.Objective/want-1) > 1e-7 {
		t.Errorf("got %+v, want objective %g", got, want)
	}
	if after := solver.Solve(&m.Problem, m, m.start); !reflect.DeepEqual(before, after) {
		t.Errorf("the same descent gave %+v and then %+v", before, after)
	}
	// The race detector's instrumentation allocates too, so the run without it makes this check.
	if build, ok := debug.ReadBuildInfo(); ok && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		return
	}
	if count := testing.AllocsPerRun(3, func() { solver.Solve(&m.Problem, m, m.start) }); count > 5 {
		t.Errorf("a descent allocates %g times", count)
	}
}

// Each problem is convex, and is built around a point that meets its optimality conditions.
func TestGeneratedProblems(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 60 {
		n := 2 + r.IntN(20)
		m, answer, slope, want := newModel(t, make([]float64, n)...), make([]float64, n), make([]float64, n), 0.0
		for i := range n {
			answer[i], m.start[i] = 3*r.NormFloat64(), 10*r.NormFloat64()
			if r.IntN(4) == 0 {
				m.Lower[i], slope[i] = answer[i], r.Float64()
			}
		}
		for range r.IntN(2 * n) {
			i := r.IntN(n)
			k, a, b := (i+1+r.IntN(n-1))%n, r.NormFloat64(), r.NormFloat64()
			lower, upper, multiplier, bend := -inf, 0.0, r.Float64(), r.Float64()
			switch r.IntN(4) {
			case 0:
				lower, bend = 0, 0
			case 1:
				upper, multiplier = r.Float64(), 0
			}
			slope[i], slope[k] = slope[i]-multiplier*a, slope[k]-multiplier*b
			m.row(lower, upper, of(func(v vector) complex128 {
				p, q := v[0]-complex(answer[i], 0), v[1]-complex(answer[k], 0)
				return complex(a, 0)*p + complex(b, 0)*q + complex(bend, 0)*p*p
			}, i, k))
		}
		for i := range n {
			want++
			m.minimise(of(func(v vector) complex128 {
				p := v[0] - complex(answer[i], 0)
				return 1 + complex(slope[i], 0)*p + p*p
			}, i))
		}
		m.check(m.solve(), want)
	}
}

// The hanging chain is barely convex at its start, by a margin that varies with the size. Near 500
// intervals it is about the first shift of the Hessian, so an unguarded step is huge.
func TestHangingChain(t *testing.T) {
	for _, n := range []int{200, 499, 520, 620} {
		start := make([]float64, 2*n+2)
		for k := range n + 1 {
			along := float64(k) / float64(n)
			start[2*k], start[2*k+1] = 1+8*along*(along/2-0.25), 8*(along-0.25)
		}
		m, half := newModel(t, start...).within(1, 1, 0).within(3, 3, 2*n), complex(0.5/float64(n), 0)
		var length []term
		for k := range n {
			for _, i := range []int{2 * k, 2*k + 2} {
				m.minimise(of(func(v vector) complex128 { return half * v[0] * cmplx.Sqrt(1+v[1]*v[1]) }, i, i+1))
				length = append(length, of(func(v vector) complex128 { return half * cmplx.Sqrt(1+v[0]*v[0]) }, i+1))
			}
			m.row(0, 0, of(func(v vector) complex128 { return v[2] - v[0] - half*(v[1]+v[3]) }, 2*k, 2*k+1, 2*k+2, 2*k+3))
		}
		if got := m.row(4, 4, length...).solve(); got.End != nlp.Converged || got.Iterations > 50 || math.Abs(got.Objective-5.0687) > 3e-4 {
			t.Errorf("%d intervals: end %d after %d iterations at objective %g", n, got.End, got.Iterations, got.Objective)
		}
	}
}

func TestTenThousandActiveInequalities(t *testing.T) {
	const n = 10000
	m := newModel(t, make([]float64, n)...)
	for i := range n {
		m.minimise(of(func(v vector) complex128 { return v[0] / n }, i))
		m.row(-inf, 1, of(func(v vector) complex128 { return v[0] * v[0] }, i))
	}
	m.check(m.solve(), -1)
}
