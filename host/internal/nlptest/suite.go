package nlptest

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

// Method makes a solver that converges to first-order points.
type Method func(*nlp.Shape) nlp.Solver

// Test puts the method to the problems that every such method must get right.
func (method Method) Test(t *testing.T) {
	t.Run("awkward problems", method.awkwardProblems)
	t.Run("far limits are harmless", method.farLimitsAreHarmless)
	t.Run("scales do not matter", method.scalesDoNotMatter)
	t.Run("multipliers are the objectives sensitivity", method.multipliersAreTheObjectivesSensitivity)
	t.Run("answer lies on its bound", method.answerLiesOnItsBound)
	t.Run("undefined points", method.undefinedPoints)
	t.Run("ends without an answer", method.endsWithoutAnAnswer)
	t.Run("stop at any poll", method.stopAtAnyPoll)
	t.Run("generated problems", method.generatedProblems)
}

func (method Method) solve(m *Model) nlp.Solution { return m.Solve(method(m.Finish().Shape)) }

func square(v complex128) complex128 { return v * v }
func first(v Vector) complex128      { return v[0] }
func minus(v Vector) complex128      { return -v[0] }
func sum(v Vector) complex128        { return v[0] + v[1] }
func product(v Vector) complex128    { return v[0] * v[1] }
func circle(v Vector) complex128     { return v[0]*v[0] + v[1]*v[1] }

// Rosenbrock is the curved valley in two variables, which is least at (1, 1).
func Rosenbrock(v Vector) complex128 { return 100*square(v[1]-v[0]*v[0]) + square(1-v[0]) }

// HS071Optimum is the least objective of [HS071], before it is rescaled.
const HS071Optimum = 17.0140172892

// HS071 is problem 71 of Hock and Schittkowski, with its objective, rows and variables rescaled.
func HS071(t testing.TB, objective, rows, size float64) *Model {
	scaled := func(factor float64, f func(a, b, c, d complex128) complex128) Term {
		s := complex(size, 0)
		return Of(func(v Vector) complex128 { return complex(factor, 0) * f(v[0]/s, v[1]/s, v[2]/s, v[3]/s) }, 0, 1, 2, 3)
	}
	return New(t, size, 5*size, 5*size, size).Within(size, 5*size, 0, 1, 2, 3).
		Minimise(scaled(objective, func(a, b, c, d complex128) complex128 { return a*d*(a+b+c) + c })).
		Row(25*rows, inf, scaled(rows, func(a, b, c, d complex128) complex128 { return a * b * c * d })).
		Row(40, 40, scaled(1, func(a, b, c, d complex128) complex128 { return a*a + b*b + c*c + d*d }))
}

func (method Method) awkwardProblems(t *testing.T) {
	for _, c := range []struct {
		name string
		*Model
		want float64
	}{
		{"no constraints", New(t, -1.2, 1).Minimise(Of(Rosenbrock, 0, 1)), 0},
		{"fixed variable", New(t, 0, 0).Within(2, 2, 0).Minimise(Of(Rosenbrock, 0, 1)), 1},
		{"all fixed", New(t, 0, 0).Within(2, 2, 0, 1).Minimise(Of(circle, 0, 1)).Row(4, 4, Of(sum, 0, 1)), 8},
		{"no objective", New(t, 3, 1).Row(1, 1, Of(circle, 0, 1)).Row(-inf, 0, Of(sum, 0, 1)), 0},
		{"more equalities than variables", New(t, 3, 1).Minimise(Of(circle, 0, 1)).
			Row(2, 2, Of(sum, 0, 1)).Row(2, 2, Of(sum, 0, 1)).Row(-2, -2, Of(minus, 0), Of(minus, 1)), 2},
		{"rows without an interior", New(t, 3, 1).Minimise(Of(circle, 0, 1)).
			Row(2, inf, Of(sum, 0, 1)).Row(-inf, 2, Of(sum, 0, 1)), 2},
		{"bounds without an interior", New(t, 3, 1, 0).Within(1, inf, 0, 1).Minimise(Of(Rosenbrock, 0, 2), Of(first, 1)).
			Row(2, 2, Of(sum, 0, 1)), 1},
		{"complementarity", New(t, 1, 2).Within(0, inf, 0, 1).Row(0, 0, Of(product, 0, 1)).
			Minimise(Of(func(v Vector) complex128 { return square(v[0]-1) + square(v[1]-1) }, 0, 1)), 1},
		{"saddle at the start", New(t, 0, 0).Within(-1, 1, 0, 1).Minimise(Of(product, 0, 1)), -1},
		{"quartic minimum", New(t, 3).Minimise(Of(func(v Vector) complex128 { return square(square(v[0] - 1)) }, 0)), 0},
		{"steep start", New(t, 60).Minimise(Of(func(v Vector) complex128 { return cmplx.Exp(v[0]) - 2*v[0] }, 0)), 2 - 2*math.Ln2},
		{"steep row at the start", New(t, 60, 1).Within(0, 10, 1).Minimise(Of(minus, 0)).
			Row(-inf, 0, Of(func(v Vector) complex128 { return cmplx.Exp(v[0]) - v[1] }, 0, 1)), -math.Ln10},
		{"far bounds", New(t, 1, 1).Within(-1e30, 1e30, 0, 1).Minimise(Of(sum, 0, 1)).Row(-1e20, 2, Of(circle, 0, 1)), -2},
		{"rounding above the tolerance", New(t, 1, 1).Minimise(Of(sum, 0, 1)).
			Row(-inf, 2e14, Of(func(v Vector) complex128 { return 1e14 * circle(v) }, 0, 1)), -2},
		// Wächter and Biegler (2000) show that a line search without restoration fails here.
		{"needs restoration", New(t, -3, 1, 1).Within(0, inf, 1, 2).Minimise(Of(first, 0)).
			Row(-1, -1, Of(func(v Vector) complex128 { return v[0]*v[0] - v[1] }, 0, 1)).Row(1, 1, Of(first, 0), Of(minus, 2)), 1},
	} {
		t.Run(c.name, func(t *testing.T) {
			c.t = t
			c.Check(method.solve(c.Model), c.want)
		})
	}
}

// A row that is nowhere near its limit must cost nothing, however far off that is.
func (method Method) farLimitsAreHarmless(t *testing.T) {
	plain := method.solve(HS071(t, 1, 1, 1)).Iterations
	for _, limit := range []float64{1e6, 1e12, 1e20, 1e30} {
		m := HS071(t, 1, 1, 1).Row(-inf, limit, Of(sum, 0, 1)).Row(-limit, inf, Of(product, 2, 3))
		got := method.solve(m)
		if m.Check(got, HS071Optimum); got.Iterations > 2*plain {
			t.Errorf("limits of %g: %d iterations, and %d without them", limit, got.Iterations, plain)
		}
	}
}

func (method Method) scalesDoNotMatter(t *testing.T) {
	scales := []float64{1e-12, 1e-5, 1, 1e5, 1e12}
	for _, objective := range scales {
		for _, rows := range scales {
			for _, size := range scales {
				t.Logf("objective %g, rows %g, variables %g", objective, rows, size)
				m := HS071(t, objective, rows, size)
				m.Check(method.solve(m), objective*HS071Optimum)
			}
		}
	}
}

func (method Method) multipliersAreTheObjectivesSensitivity(t *testing.T) {
	const shift = 1e-4
	base := method.solve(HS071(t, 1e3, 1e3, 1))
	for j := 1; j <= 2; j++ {
		m := HS071(t, 1e3, 1e3, 1)
		change := shift * m.RowLower[j]
		m.RowLower[j] += change
		m.RowUpper[j] += change
		if want := (base.Objective - method.solve(m).Objective) / change; math.Abs(base.Multipliers[j]/want-1) > 1e-2 {
			t.Errorf("row %d has multiplier %g, want %g", j, base.Multipliers[j], want)
		}
	}
}

func (method Method) answerLiesOnItsBound(t *testing.T) {
	if x := method.solve(HS071(t, 1, 1, 1)).X[0]; x != 1 {
		t.Errorf("x[0] = %.17g, want 1", x)
	}
}

func (method Method) undefinedPoints(t *testing.T) {
	m := New(t, -1).Minimise(Of(func(v Vector) complex128 { return v[0] - cmplx.Log(v[0]) }, 0))
	m.Refuse = func(x []float64) bool { return x[0] <= 0 }
	m.Check(method.solve(m), 1)

	m.Refuse = func([]float64) bool { return true }
	if got := method.solve(m); got.End != nlp.Undefined || got.Defined() {
		t.Errorf("nothing is defined, but got %+v", got)
	}

	r := rand.New(rand.NewPCG(1, 1))
	for range 20 {
		m = HS071(t, 1, 1, 1)
		m.Refuse = func([]float64) bool { return r.IntN(10) == 0 }
		m.Check(method.solve(m), HS071Optimum)
	}
}

func (method Method) endsWithoutAnAnswer(t *testing.T) {
	parabola := func(v Vector) complex128 { return v[0]*v[0] - v[1] }
	for _, c := range []struct {
		name string
		*Model
		want nlp.End
	}{
		{"disjoint", New(t, 0, 1).Minimise(Of(first, 0)).Row(-inf, 1, Of(circle, 0, 1)).Row(3, inf, Of(sum, 0, 1)), nlp.Infeasible},
		{"inconsistent", New(t, 0, 1).Minimise(Of(circle, 0, 1)).Row(1, 1, Of(sum, 0, 1)).Row(2, 2, Of(sum, 0, 1)), nlp.Infeasible},
		{"fixed outside", New(t, 0).Within(1, 1, 0).Row(2, 2, Of(first, 0)), nlp.Infeasible},
		{"ray", New(t, 1, 1).Within(0, inf, 0, 1).Minimise(Of(minus, 0)).Row(-inf, 1, Of(first, 0), Of(minus, 1)), nlp.Diverged},
		{"on a curve", New(t, 1, 1).Minimise(Of(minus, 0)).Row(0, 0, Of(parabola, 0, 1)), nlp.Diverged},
		{"above a curve", New(t, 1, 1).Minimise(Of(minus, 1)).Row(-inf, 0, Of(parabola, 0, 1)), nlp.Diverged},
	} {
		if got := method.solve(c.Model); got.End != c.want || (got.Feasible && c.want == nlp.Infeasible) {
			t.Errorf("%s: got %+v, want end %d", c.name, got, c.want)
		}
	}
}

func (method Method) stopAtAnyPoll(t *testing.T) {
	m := HS071(t, 1, 1, 1).Finish()
	total := 0
	m.Stop = func() bool { total++; return false }
	method.solve(m)
	// By the last polls the answer may be there already.
	for limit := range min(total*3/4, 60) {
		polls, solver := 0, method(m.Shape)
		m.Stop = func() bool { polls++; return polls > limit }
		if got := m.Solve(solver); got.End != nlp.Stopped || len(got.X) != m.Variables {
			t.Fatalf("stopped at poll %d: got %+v", limit, got)
		}
		m.Stop = nil
		m.Check(m.Solve(solver), HS071Optimum)
	}
}

// Each problem is convex, and is built around a point that meets its optimality conditions.
func (method Method) generatedProblems(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for range 60 {
		n := 2 + r.IntN(20)
		m, answer, slope, want := New(t, make([]float64, n)...), make([]float64, n), make([]float64, n), 0.0
		for i := range n {
			answer[i], m.Start[i] = 3*r.NormFloat64(), 10*r.NormFloat64()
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
			m.Row(lower, upper, Of(func(v Vector) complex128 {
				p, q := v[0]-complex(answer[i], 0), v[1]-complex(answer[k], 0)
				return complex(a, 0)*p + complex(b, 0)*q + complex(bend, 0)*p*p
			}, i, k))
		}
		for i := range n {
			want++
			m.Minimise(Of(func(v Vector) complex128 {
				p := v[0] - complex(answer[i], 0)
				return 1 + complex(slope[i], 0)*p + p*p
			}, i))
		}
		m.Check(method.solve(m), want)
	}
}
