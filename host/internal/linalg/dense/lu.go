package dense

import (
	"math"

	"github.com/ateam-solver/ateam/host/internal/linalg/kernel"
)

// LU holds P A = L U, by left-looking Gaussian elimination with partial pivoting (Golub and Van Loan, Matrix
// Computations, 3.4). At a hundred rows it is several times as fast as gonum's, which also estimates the condition.
type LU struct {
	// columns holds U, and below the diagonal L, one column after another.
	columns []float64
	pivots  []int
}

// FactorSymmetric factors the symmetric n by n matrix a in place. It is false if that is singular or not finite.
func FactorSymmetric(a []float64, n int) (LU, bool) {
	f := LU{a, make([]int, n)}
	for j := range n {
		column := a[j*n : (j+1)*n]
		f.eliminate(column, j)
		pivot := j
		for i := j + 1; i < n; i++ {
			if math.Abs(column[i]) > math.Abs(column[pivot]) {
				pivot = i
			}
		}
		if f.pivots[j] = pivot; column[pivot] == 0 || !AllFinite(column[pivot:pivot+1]) {
			return f, false
		}
		for k := 0; k < len(a) && pivot != j; k += n {
			a[k+j], a[k+pivot] = a[k+pivot], a[k+j]
		}
		kernel.SetScaled(column[j+1:], 1/column[j], column[j+1:])
	}
	return f, true
}

// eliminate applies the inverse of the first so many columns of L to y, a few at a time.
func (f LU) eliminate(y []float64, columns int) {
	const block = 4
	n := len(f.pivots)
	for first := 0; first < columns; first += block {
		end := min(first+block, columns)
		for k := first; k < end; k++ {
			for i := k + 1; i < end; i++ {
				y[i] -= y[k] * f.columns[k*n+i]
			}
		}
		if end < n {
			kernel.SubtractColumns(y[end:n], f.columns[first*n+end:], n, y[first:end])
		}
	}
}

// Solve overwrites y with the solution of A x = y.
func (f LU) Solve(y []float64) {
	n := len(f.pivots)
	for j, pivot := range f.pivots {
		y[j], y[pivot] = y[pivot], y[j]
	}
	f.eliminate(y, n)
	for k := n - 1; k >= 0; k-- {
		y[k] /= f.columns[k*n+k]
		kernel.AddScaled(y, -y[k], f.columns[k*n:k*n+k])
	}
}
