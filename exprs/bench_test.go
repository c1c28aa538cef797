package exprs_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/vm"

	"github.com/ateam-solver/ateam/exprs"
)

const hs100 = "(x1-10)^2 + 5*(x2-12)^2 + x3^4 + 3*(x4-11)^2 + 10*x5^6 + 7*x6^2 + x7^4 - 4*x6*x7 - 10*x6 - 8*x7"

// BenchmarkHS100 compares the tape with expr's virtual machine at its best: compiled for known types,
// reused, and reading a map that is already filled.
func BenchmarkHS100(b *testing.B) {
	x := []float64{2.33, 1.95, -0.48, 4.37, -0.62, 1.04, 1.59}
	scope, env := exprs.NewScope(), map[string]any{}
	for i, value := range x {
		name := fmt.Sprint("x", i+1)
		env[name] = value
		check(b, scope.Slot(name, i))
	}
	b.Run("vm", func(b *testing.B) {
		program, err := expr.Compile(hs100, expr.Env(env))
		check(b, err)
		var machine vm.VM
		for b.Loop() {
			if _, err := machine.Run(program, env); err != nil {
				b.Fatal(err)
			}
		}
	})
	runAll(b, compile(b, scope, hs100), x)
}

func runAll(b *testing.B, f *exprs.Function, x []float64) {
	scratch, out := scratchFor(f), make([]float64, len(x)+len(f.HessianPattern()))
	b.Run("value", func(b *testing.B) {
		for b.Loop() {
			f.Value(x, scratch)
		}
	})
	b.Run("gradient", func(b *testing.B) {
		for b.Loop() {
			f.Gradient(x, out, scratch)
		}
	})
	b.Run("hessian", func(b *testing.B) {
		for b.Loop() {
			f.Hessian(x, out, scratch)
		}
		b.ReportMetric(float64(len(f.HessianPattern())), "entries")
	})
}

// shapes are the kinds of large function whose Hessians must cost about as much as their non-zeros.
var shapes = []struct {
	name, text string
	n, entries int
}{
	{"chained", "sum(0..n-2, 100*(x[#+1] - x[#]^2)^2 + (1 - x[#])^2)", 10_000, 19_999},
	{"pairs", "sum(0..49, let i = #; sum(i+1..49, let j = #; 1/sqrt(sum(0..2, (x[3*i+#] - x[3*j+#])^2))))", 150, 150 * 151 / 2},
	{"arrow", "x[0] * sum(x[1:], sqrt(1 + #^2))", 10_000, 2 * 9_999},
	{"fit", "sqrt(sum(1..10000, (x[0] * exp(-x[1] * #/1000) + x[2] - sin(#))^2))", 3, 6},
	{"variance", "let r = map(1..10000, x[0] * exp(-x[1] * #/1000) + sin(x[2] + #)); let m = mean(r); sum(r, (# - m)^2)", 3, 6},
	{"dense", "sum(x, (#index + 1) * #)^2", 500, 500 * 501 / 2},
}

func spread(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 0.5 + float64(i*i%997)/997
	}
	return x
}

func BenchmarkShapes(b *testing.B) {
	for _, shape := range shapes {
		b.Run(shape.name, func(b *testing.B) {
			b.Run("build", func(b *testing.B) {
				for b.Loop() {
					compile(b, arrayScope(b, shape.n), shape.text).HessianPattern()
				}
			})
			runAll(b, compile(b, arrayScope(b, shape.n), shape.text), spread(shape.n))
		})
	}
}

// writtenOut returns a sum of terms over an array x of n elements, with no loop.
func writtenOut(terms, n int) string {
	var text strings.Builder
	for i := range terms {
		fmt.Fprintf(&text, " + %d.5*x[%d]^2", i, i%n)
	}
	return text.String()
}

// BenchmarkLoad shows that the time for each term or constraint does not grow with their number.
func BenchmarkLoad(b *testing.B) {
	for _, size := range []int{10_000, 100_000, 1_000_000} {
		run := func(name string, load func(b *testing.B)) {
			b.Run(fmt.Sprint(name, "/", size), func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					load(b)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(size), "ns/each")
			})
		}
		text := writtenOut(size, size/10)
		run("written", func(b *testing.B) { compile(b, arrayScope(b, size/10), text) })
		run("sum", func(b *testing.B) { compile(b, arrayScope(b, size), "sum(0..n-1, (x[#] - #)^2)") })
		run("constraints", func(b *testing.B) {
			check(b, repeat(b, arrayScope(b, size/10), "x[i+1] * x[i] <= 1", "j in 1..10", "i in 0..n-2"))
		})
	}
}

// repeat compiles a constraint for each turn of some loops.
func repeat(t testing.TB, s *exprs.Scope, text string, clauses ...string) error {
	f := parse(t, text)
	var loops []*exprs.Loop
	for _, clause := range clauses {
		loop, err := exprs.ParseLoop(clause)
		if err != nil {
			return err
		}
		loops = append(loops, loop)
	}
	return s.Each(loops, func(indices []exprs.Index) error {
		_, err := s.Constraints(f, indices...)
		return err
	})
}
