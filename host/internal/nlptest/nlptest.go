// Package nlptest builds small models for the tests of the numerical methods. Their derivatives owe
// nothing to the evaluator or the tape.
package nlptest

import (
	"math"
	"slices"
	"testing"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

var inf = math.Inf(1)

// Vector is complex so that a complex step gives exact gradients.
type Vector = []complex128

// Term is a function of a few variables, and a row is a sum of terms.
type Term struct {
	reads []int
	f     func(v Vector) complex128
}

// Of is the term f of the variables that it reads.
func Of(f func(v Vector) complex128, reads ...int) Term { return Term{reads, f} }

// Model is an nlp.Model whose row 0 is the objective. It fails the test if asked outside the bounds.
type Model struct {
	nlp.Problem
	t     testing.TB
	Start []float64
	terms [][]Term
	entry map[[2]int]int
	// Refuse, if set, makes points undefined, and Stop ends the run.
	Refuse func(x []float64) bool
	Stop   func() bool
	local  [8]complex128
}

// New returns a model with no bounds, and no terms in its objective.
func New(t testing.TB, start ...float64) *Model {
	n := len(start)
	m := &Model{t: t, Start: start}
	m.Problem = nlp.Problem{Lower: slices.Repeat([]float64{-inf}, n), Upper: slices.Repeat([]float64{inf}, n), Tolerance: 1e-8}
	return m.Row(-inf, inf)
}

// Minimise adds terms to the objective.
func (m *Model) Minimise(terms ...Term) *Model {
	m.terms[0], m.Weights[0] = append(m.terms[0], terms...), 1
	return m
}

// Row adds a constraint.
func (m *Model) Row(lower, upper float64, terms ...Term) *Model {
	m.terms, m.Weights = append(m.terms, terms), append(m.Weights, 0)
	m.RowLower, m.RowUpper = append(m.RowLower, lower), append(m.RowUpper, upper)
	return m
}

// Within bounds some variables.
func (m *Model) Within(lower, upper float64, variables ...int) *Model {
	for _, i := range variables {
		m.Lower[i], m.Upper[i] = lower, upper
	}
	return m
}

// Finish works out the shape.
func (m *Model) Finish() *Model {
	rows := len(m.terms)
	var entries [][2]int
	m.entry = map[[2]int]int{}
	m.Shape = &nlp.Shape{
		Variables: len(m.Start), Rows: rows, Objectives: 1, RowStart: []int{0}, Hessian: func() [][2]int { return entries },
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
	for i, x := range m.Start {
		m.Typical = append(m.Typical, nlp.TypicalSize(m.Lower[i], m.Upper[i], x))
	}
	return m
}

// Solve makes one descent from the start, once the model is finished.
func (m *Model) Solve(solver nlp.Solver) nlp.Solution { return solver.Solve(&m.Problem, m, m.Start) }

// Stopped implements [nlp.Model].
func (m *Model) Stopped() bool { return m.Stop != nil && m.Stop() }

func (m *Model) defined(x, results []float64) bool {
	for i, v := range x {
		if !(m.Lower[i] <= v && v <= m.Upper[i]) {
			m.t.Fatalf("asked about x[%d] = %g, outside its bounds", i, v)
		}
	}
	return (m.Refuse == nil || !m.Refuse(x)) && !slices.ContainsFunc(results, func(v float64) bool { return !(math.Abs(v) < inf) })
}

func (m *Model) gather(x []float64, term Term) Vector {
	for k, i := range term.reads {
		m.local[k] = complex(x[i], 0)
	}
	return m.local[:len(term.reads)]
}

func (t Term) slope(v Vector, k int) float64 {
	const step = 1e-60
	saved := v[k]
	v[k] += complex(0, step)
	slope := imag(t.f(v)) / step
	v[k] = saved
	return slope
}

// Values implements [nlp.Model].
func (m *Model) Values(x, values []float64) bool {
	clear(values)
	for j, terms := range m.terms {
		for _, term := range terms {
			values[j] += real(term.f(m.gather(x, term)))
		}
	}
	return m.defined(x, values)
}

// Jacobian takes complex steps.
func (m *Model) Jacobian(x, jacobian []float64) bool {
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

// Hessian takes central differences of complex steps.
func (m *Model) Hessian(x, weights, hessian []float64) bool {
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

// Check requires a true claim of convergence, at the given objective.
func (m *Model) Check(got nlp.Solution, want float64) {
	m.t.Helper()
	tolerance := 1e-7 * math.Abs(want)
	if want == 0 {
		tolerance = 1e-9
	}
	if got.End != nlp.Converged || math.Abs(got.Objective-want) > tolerance {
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
