package interior

import (
	"math"
	"slices"
	"testing"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

var inf = math.Inf(1)

// vector is complex so that a complex step gives exact gradients.
type vector = []complex128

// term is a function of a few variables, and a row is a sum of terms.
type term struct {
	reads []int
	f     func(v vector) complex128
}

func of(f func(v vector) complex128, reads ...int) term { return term{reads, f} }

// model is an nlp.Model whose row 0 is the objective. It fails the test if asked outside the bounds.
type model struct {
	nlp.Problem
	t     testing.TB
	start []float64
	terms [][]term
	entry map[[2]int]int
	// refuse, if set, makes points undefined, and stop ends the run.
	refuse func(x []float64) bool
	stop   func() bool
	local  [8]complex128
}

func newModel(t testing.TB, start ...float64) *model {
	n := len(start)
	m := &model{t: t, start: start}
	m.Problem = nlp.Problem{Lower: slices.Repeat([]float64{-inf}, n), Upper: slices.Repeat([]float64{inf}, n), Tolerance: 1e-8}
	return m.row(-inf, inf)
}

func (m *model) minimise(terms ...term) *model {
	m.terms[0], m.Weights[0] = append(m.terms[0], terms...), 1
	return m
}

func (m *model) row(lower, upper float64, terms ...term) *model {
	m.terms, m.Weights = append(m.terms, terms), append(m.Weights, 0)
	m.RowLower, m.RowUpper = append(m.RowLower, lower), append(m.RowUpper, upper)
	return m
}

func (m *model) within(lower, upper float64, variables ...int) *model {
	for _, i := range variables {
		m.Lower[i], m.Upper[i] = lower, upper
	}
	return m
}

// finish works out the shape.
func (m *model) finish() *model {
	rows := len(m.terms)
	var entries [][2]int
	m.entry = map[[2]int]int{}
	m.Shape = &nlp.Shape{
		Variables: len(m.start), Rows: rows, Objectives: 1, RowStart: []int{0}, Hessian: func() [][2]int { return entries },
		Linear: make([]bool, rows), Noise: make([]float64, rows), Differenced: make([]bool, rows),
	}
	for _, terms := range m.terms {
		var columns []int
		for _, term := range terms {
			columns = append(columns, term.reads...)
			for _, i := range term.reads {
				for _, k := range term.reads {
					if _, known := m.entry[[2]int{i, k}]; !known && i >= k {
						m.entry[[2]int{i, k}], entries = len(entries), append(entries, [2]int{i, k})
					}
				}
			}
		}
		slices.Sort(columns)
		m.Column = append(m.Column, slices.Compact(columns)...)
		m.RowStart = append(m.RowStart, len(m.Column))
	}
	for i, x := range m.start {
		m.Typical = append(m.Typical, nlp.TypicalSize(m.Lower[i], m.Upper[i], x))
	}
	return m
}

func (m *model) solve() nlp.Solution { return New(m.finish().Shape).Solve(&m.Problem, m, m.start) }

func (m *model) Stopped() bool { return m.stop != nil && m.stop() }

func (m *model) defined(x, results []float64) bool {
	for i, v := range x {
		if !(m.Lower[i] <= v && v <= m.Upper[i]) {
			m.t.Fatalf("asked about x[%d] = %g, outside its bounds", i, v)
		}
	}
	return (m.refuse == nil || !m.refuse(x)) && !slices.ContainsFunc(results, func(v float64) bool { return !(math.Abs(v) < inf) })
}

func (m *model) gather(x []float64, term term) vector {
	for k, i := range term.reads {
		m.local[k] = complex(x[i], 0)
	}
	return m.local[:len(term.reads)]
}

func (t term) slope(v vector, k int) float64 {
	const step = 1e-60
	saved := v[k]
	v[k] += complex(0, step)
	slope := imag(t.f(v)) / step
	v[k] = saved
	return slope
}

func (m *model) Values(x, values []float64) bool {
	clear(values)
	for j, terms := range m.terms {
		for _, term := range terms {
			values[j] += real(term.f(m.gather(x, term)))
		}
	}
	return m.defined(x, values)
}

func (m *model) Jacobian(x, jacobian []float64) bool {
	clear(jacobian)
	for j, terms := range m.terms {
		for _, term := range terms {
			for k, i := range term.reads {
				place, _ := slices.BinarySearch(m.Column[m.RowStart[j]:m.RowStart[j+1]], i)
				jacobian[m.RowStart[j]+place] += term.slope(m.gather(x, term), k)
			}
		}
	}
	return m.defined(x, jacobian)
}

func (m *model) Hessian(x, weights, hessian []float64) bool {
	clear(hessian)
	for j, terms := range m.terms {
		for _, term := range terms {
			for a, i := range term.reads {
				v, step := m.gather(x, term), 1e-6*m.Size(i, x[i])
				for b, k := range term.reads {
					if i >= k {
						v[a] = complex(x[i]+step, 0)
						ahead := term.slope(v, b)
						v[a] = complex(x[i]-step, 0)
						hessian[m.entry[[2]int{i, k}]] += weights[j] * (ahead - term.slope(v, b)) / (2 * step)
					}
				}
			}
		}
	}
	return m.defined(x, hessian)
}

// check requires a true claim of convergence, at the given objective.
func (m *model) check(got nlp.Solution, want float64) {
	m.t.Helper()
	if got.End != nlp.Converged || math.Abs(got.Objective-want) > 1e-7*math.Abs(want)+1e-9*float64(btoi(want == 0)) {
		m.t.Fatalf("end %d after %d iterations at objective %.12g, want %.12g", got.End, got.Iterations, got.Objective, want)
	}
	values, jacobian, hessian := make([]float64, m.Rows), make([]float64, len(m.Column)), make([]float64, len(m.entry))
	weights := slices.Clone(m.Weights)
	for j, multiplier := range got.Multipliers {
		weights[j] += multiplier
	}
	m.Values(got.X, values)
	m.Jacobian(got.X, jacobian)
	m.Hessian(got.X, weights, hessian)
	if !slices.Equal(values, got.Values) || !m.Feasible(got.X, values, jacobian) || !m.Stationary(got.X, values, jacobian, got.Multipliers, hessian) {
		m.t.Fatalf("the claim of convergence is false")
	}
}

func btoi(b bool) int {
	if b {
		return 1
	}
	return 0
}
