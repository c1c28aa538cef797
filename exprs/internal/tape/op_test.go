package tape

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestPowersRoundAsTheLibraryDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 100_000 {
		a, b := math.Exp(20*random.NormFloat64()), 8*random.NormFloat64()
		if random.IntN(2) == 0 {
			b = math.Round(2*b) / 2
		}
		if got, want := pow(a, b), math.Pow(a, b); got != want {
			t.Fatalf("%v^%v = %v, want %v", a, b, got, want)
		}
		a, n := 3*random.NormFloat64(), random.Int32N(129)-64
		if got, want := power(a, n), math.Pow(a, float64(n)); got != want && math.Abs(a) > 1e-4 {
			t.Fatalf("%v^%v = %v, want %v", a, n, got, want)
		}
	}
}
