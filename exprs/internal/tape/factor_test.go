package tape

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestProductsAgreeWithEdgePushing(t *testing.T) {
	const slots, samples = 40, 250
	var g *Graph
	random := rand.New(rand.NewPCG(1, 2))
	// combination leaves out slot 0, so the pattern is not full, and others at random.
	combination := func() Node {
		sum := g.Constant(random.NormFloat64())
		for i := 1; i < slots; i++ {
			if random.IntN(10) > 0 {
				sum = g.binary(Add, sum, g.binary(Mul, g.Constant(random.NormFloat64()/slots), g.Slot(i)))
			}
		}
		return sum
	}
	for name, term := range map[string]func(a, b, sum Node) Node{
		"squares":  func(a, _, _ Node) Node { return g.square(a) },
		"logistic": func(a, _, _ Node) Node { return g.unary(Log, g.binary(Add, One, g.unary(Exp, g.unary(Neg, a)))) },
		"one base": func(a, _, _ Node) Node { return g.binary(Mul, g.unary(Sin, a), g.unary(Exp, a)) },
		"two":      func(a, b, _ Node) Node { return g.binary(Hypot, a, b) },
		"shared": func(a, b, _ Node) Node {
			return g.binary(Atan2, g.binary(Add, a, b), g.binary(Sub, a, g.unary(Tanh, b)))
		},
		"amplitude": func(a, _, _ Node) Node { return g.square(g.binary(Mul, g.Slot(1), g.unary(Tanh, a))) },
		"running": func(a, _, sum Node) Node {
			return g.binary(Mul, g.unary(Sin, a), g.unary(Atan, g.binary(Add, sum, One)))
		},
		"undefined in the branch not taken": func(a, b, _ Node) Node {
			return g.Apply(Select, g.square(g.binary(Add, g.unary(Sqrt, a), b)), g.square(b), g.binary(Less, Zero, a))
		},
	} {
		g = NewGraph()
		sum := Zero
		for range samples {
			sum = g.binary(Add, sum, term(combination(), combination(), sum))
		}
		f := new(Compiler).Compile(g, g.binary(Add, sum, g.square(g.Slot(0))))
		got, want := f.factoredHessian(t.Context()), f.compileHessian(t.Context(), unlimited())
		if got == nil || !slices.Equal(got.pattern, want.pattern) {
			t.Errorf("%s: no products, or not the same pattern", name)
			continue
		}
		x, entries, wanted := make([]float64, slots), make([]float64, len(got.pattern)), make([]float64, len(got.pattern))
		for i := range x {
			x[i] = random.NormFloat64()
		}
		got.evaluate(x, entries, slices.Repeat([]float64{math.NaN()}, got.space()))
		want.evaluate(x, wanted, nil)
		for k := range wanted {
			if !(math.Abs(entries[k]-wanted[k]) <= 1e-9*max(1, math.Abs(wanted[k]))) {
				t.Fatalf("%s: entry %v is %v, want %v", name, got.pattern[k], entries[k], wanted[k])
			}
		}
	}
}

// Each state depends on all the slots before it, so products would take n³ multiplications for n² entries.
func TestARecurrenceIsLeftToEdgePushing(t *testing.T) {
	g, state := NewGraph(), Zero
	for i := range 200 {
		state = g.unary(Sin, g.binary(Add, state, g.Slot(i)))
	}
	if new(Compiler).Compile(g, state).factoredHessian(t.Context()) != nil {
		t.Error("got products")
	}
}
