package interior

import (
	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/internal/sparse"
)

// maxFactorBytes refuses a factorisation that would take minutes for each step and might exhaust the
// memory, which would end the process and lose the run's best point.
const maxFactorBytes = 4 << 30

// system is the matrix of equation 13, with the slacks eliminated:
//
//	[ H + D_x    J'  ]
//	[ J        -D_y  ]
//
// A fixed variable keeps its place, with a unit row, so that one analysis serves any bounds.
type system struct {
	rows           []int
	hessianEntries [][2]int
	factor         *sparse.Factor
	// values is the diagonal, then H, then J row by row, and the next three are views of it.
	values                      []float64
	diagonal, hessian, jacobian []float64
	rhs                         []float64
}

// newSystem analyses the pattern for the given rows. It returns nil if it was stopped, or if the
// factors would be too large.
func newSystem(shape *nlp.Shape, rows []int, stopped func() bool) *system {
	hessian, order := shape.Hessian(), shape.Variables+len(rows)
	entries := make([][2]int, order, order+len(hessian)+len(shape.Column))
	for i := range entries {
		entries[i] = [2]int{i, i}
	}
	entries = append(entries, hessian...)
	for r, j := range rows {
		for _, i := range shape.Column[shape.RowStart[j]:shape.RowStart[j+1]] {
			entries = append(entries, [2]int{shape.Variables + r, i})
		}
	}
	analysis := sparse.Analyse(order, entries, stopped)
	if analysis == nil || analysis.Bytes() > maxFactorBytes {
		return nil
	}
	values := make([]float64, len(entries))
	return &system{
		rows: rows, hessianEntries: hessian, factor: sparse.NewFactor(analysis), rhs: make([]float64, order),
		values: values, diagonal: values[:order], hessian: values[order:][:len(hessian)], jacobian: values[order+len(hessian):],
	}
}

// setHessian writes H.
func (s *system) setHessian(p *nlp.Problem, hessian []float64) {
	for k, entry := range s.hessianEntries {
		s.hessian[k] = hessian[k]
		if i, l := entry[0], entry[1]; p.Lower[i] == p.Upper[i] || p.Lower[l] == p.Upper[l] {
			s.hessian[k] = 0
		}
	}
}

// setJacobian writes J.
func (s *system) setJacobian(p *nlp.Problem, jacobian, rowScale []float64) {
	next := 0
	for r, j := range s.rows {
		for k := p.RowStart[j]; k < p.RowStart[j+1]; k++ {
			s.jacobian[next] = rowScale[r] * jacobian[k]
			if i := p.Column[k]; p.Lower[i] == p.Upper[i] {
				s.jacobian[next] = 0
			}
			next++
		}
	}
}
