package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestLUSolvesIndefiniteSystems(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for n := 2; n < 40; n++ {
		// With zeros on the diagonal, no elimination gets through without pivoting.
		a, y := make([]float64, n*n), make([]float64, n)
		for i := range n {
			y[i] = random.NormFloat64()
			for j := range i {
				a[i*n+j] = random.NormFloat64()
				a[j*n+i] = a[i*n+j]
			}
		}
		f, ok := FactorSymmetric(slices.Clone(a), n)
		if !ok {
			t.Fatalf("%d rows: taken for singular", n)
		}
		x := slices.Clone(y)
		f.Solve(x)
		for i, want := range y {
			if got := Dot(x, a[i*n:]); !(math.Abs(got-want) <= 1e-12*(1+MaxAbs(x))) {
				t.Errorf("%d rows: row %d gives %v, want %v", n, i, got, want)
			}
		}
	}
	for _, a := range [][]float64{{1, 2, 2, 4}, {1, math.NaN(), math.NaN(), 1}} {
		if _, ok := FactorSymmetric(slices.Clone(a), 2); ok {
			t.Errorf("%v was factored", a)
		}
	}
}
