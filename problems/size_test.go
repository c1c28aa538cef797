package problems_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/ateam-solver/ateam/problems"
)

func repeated(n int, format string) string {
	var b strings.Builder
	for i := range n {
		fmt.Fprintf(&b, format, i, i+1)
	}
	return b.String()
}

func manyVariables(n int) string {
	return "[variables]\n" + repeated(n, "x%[1]d = { min = 0, max = %[2]d }\n")
}

// chain has n variables and n-1 constraints. Extra adds keys to the constraints' table.
func chain(n int, extra string) string {
	return fmt.Sprintf(`[parameters]
n = %d
[variables]
t = { size = "n", min = 0, max = 1, start = "map(0..n-1, #/n)" }
[minimize]
f = "sum(t, #^2)"
[constraints]
c = { formula = "t[i+1]^2 <= t[i]", for = "i in 0..n-2"%s }`, n, extra)
}

func longFormula(terms int) string {
	return xy + "[minimize]\nf = 'y" + repeated(terms, " + %[2]d*x") + "'"
}

func TestLargeProblemsLoad(t *testing.T) {
	if testing.Short() {
		t.Skip("loads for a few seconds")
	}
	p := parse(t, chain(100_000, ""), problems.Options{}).Problem
	if len(p.Variables) != 100_000 || len(p.Constraints) != 99_999 || p.Constraints[99_998].Name != "c[99998]" {
		t.Errorf("%d variables and %d constraints", len(p.Variables), len(p.Constraints))
	}
	loadsAs(t, longFormula(1_000_000), problems.Options{}, "minimize f = 1e+12")
}

// BenchmarkLoad shows that loading is linear: the time for each item stays level as the size grows.
func BenchmarkLoad(b *testing.B) {
	for _, shape := range []struct {
		name string
		text func(n int) string
	}{
		{"arrays", func(n int) string { return chain(n, "") }},
		{"gradients", func(n int) string { return chain(n, `, gradient = { "t[i+1]" = "2*t[i+1]", "t[i]" = -1 }`) }},
		{"terms", longFormula},
		{"lines", func(n int) string {
			return manyVariables(n+1) + "[constraints]\n" + repeated(n, "c%[1]d = 'x%[1]d <= x%[2]d'\n")
		}},
		{"definitions", func(n int) string {
			return xy + "[minimize]\nf = 'd0'\n[define]\n" + repeated(n, "d%d = 'sin(d%d) + x'\n") + fmt.Sprintf("d%d = 'y'", n)
		}},
	} {
		for _, n := range []int{1000, 10_000, 100_000} {
			b.Run(fmt.Sprint(shape.name, "/", n), func(b *testing.B) {
				data := []byte(shape.text(n))
				b.ReportAllocs()
				for b.Loop() {
					if _, err := problems.Parse(b.Context(), path, data, problems.Options{}); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/item")
			})
		}
	}
}
