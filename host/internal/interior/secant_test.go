package interior

import "testing"

// abridged is a model that leaves out every second derivative.
type abridged struct{ *model }

func (m abridged) AbridgedRows() []int { return []int{0, 1, 2} }
func (m abridged) Guess() []float64    { return make([]float64, m.Variables) }

func (m abridged) Hessian(_, _, hessian []float64) bool {
	clear(hessian)
	return true
}

// A floor under the objective adds a row to the system, and so to every vector that is solved for.
func TestSecantServesProblemsWithOtherRows(t *testing.T) {
	m := hs071(t, 1, 1, 1).finish()
	solver := New(m.Shape)
	for _, floor := range []float64{-inf, 0, -inf} {
		m.RowLower[0] = floor
		m.check(solver.Solve(&m.Problem, abridged{m}, m.start), hs071Optimum)
	}
}
