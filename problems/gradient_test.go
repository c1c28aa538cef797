package problems_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/ateam-solver/ateam/problems"
)

func withGradient(formula, gradient, rest string) string {
	return fmt.Sprintf(`[parameters]
n = 3
[variables]
x = {}
y = { min = -50, max = 50 }
p = { min = 0, max = 2, start = 1 }
k = { min = 0, max = 9, integer = true }
fixed = { min = 0, max = 0 }
t = { size = "n" }
[define]
r = "x^2 + y^2"
[constraints]
c = { formula = %q, gradient = { %s }%s }`, formula, gradient, rest)
}

func TestRightGradientsPass(t *testing.T) {
	for _, c := range [][3]string{
		{"r <= 1", `x = "2*x", y = "2*y"`},
		{"1 >= r", `x = "-2*x", y = "-2*y"`},
		{"x >= y^2", `x = 1, y = "-2*y", p = 0`},
		{"0 <= x*k <= 1", `x = "k", k = "x"`},
		{"x*y", `x = "y", y = "x"`, ", max = 1"},
		{"x/3 <= 1", `x = 0.333333`},
		{"x + fixed <= 1", `x = 1`},
		// Kinks at the start.
		{"abs(x) + max(y, 0) + abs(p - 1) <= 1", `x = "x < 0 ? -1 : 1", y = "y > 0 ? 1 : 0", p = "p > 1 ? 1 : -1"`},
		{"abs(x) + max(y, 0) + abs(fixed) <= 1", `x = "sign(x)", y = "y >= 0 ? 1 : 0", fixed = -1`},
		{"hypot(x, y) <= 1", `x = "x/sqrt(r)", y = "y/sqrt(r)"`},
		// Undefined or overflowing on much of the box.
		{"log(x) + sqrt(y) <= 1", `x = "1/x", y = "0.5/sqrt(y)"`},
		{"log(1 + exp(60*y)) <= 1", `y = "60/(1 + exp(-60*y))"`},
		{"exp(-y^2) <= 1", `y = "-2*y/exp(y^2)"`},
		// Rounding.
		{"1e6*(tanh(y) - 1) <= 1", `y = "1e6*(1 - tanh(y)^2)"`},
		{"sin(x)^2 + cos(x)^2 + y <= 1", `y = 1`},
		{"1e-10*x + 1e10*y <= 1", `x = 1e-10, y = 1e10`},
		// Arrays.
		{"sum(t, #^2) <= 1", `t = "map(t, 2*#)"`},
		{"t[0]*t[2] <= 1", `t = ["t[2]", 0, "t[0]"]`},
		{"t[i+1] <= t[i]^2", `"t[i+1]" = 1, "t[i]" = "-2*t[i]"`, `, for = "i in 0..n-2"`},
		{"t[i]*t[j] <= 1", `"t[i]" = "t[j]", "t[j]" = "t[i]"`, `, for = ["i in 0..n-1", "j in 0..i"]`},
	} {
		if _, err := problems.Parse(t.Context(), path, []byte(withGradient(c[0], c[1], c[2])), problems.Options{}); err != nil {
			t.Errorf("%s: %v", c[0], err)
		}
	}
}

func TestWrongGradientsAreRefused(t *testing.T) {
	for _, c := range [][4]string{
		{"p^2 <= 1", `p = "3*p"`, ":13: constraints.c.gradient.p: wrong gradient: the derivative by p is 2 at p = 1, but this gives 3"},
		{"p^3 <= 1", `p = "3*p"`, "wrong gradient"}, // right at the start
		{"x^2 <= 1", `x = "2.001*x"`, "wrong gradient"},
		{"1 >= x^2", `x = "2*x"`, "sign is reversed"},
		{"max(y, 20) <= 30", `y = 0`, "wrong gradient"}, // right near the start
		{"y^8 + y <= 1", `y = "8*y^7 + 2"`, "wrong gradient"},
		{"1e-10*x <= 1", `x = 2e-10`, "wrong gradient"},
		{"x <= 1", `x = "sqrt(-1 - x^2)"`, "gives NaN"},
		{"x <= 1", `x = 1, y = 1`, "derivative by y is 0"},
		{"x*y <= 1", `x = "y"`, "constraints.c.gradient: the gradient leaves out y"},
		{"x <= 1", ``, "leaves out x"},
		{"x <= 1", `fxied = 1`, `unknown name "fxied"; did you mean "fixed"?`},
		{"x <= 1", `x = 1, n = 0`, "n is not a variable"},
		{"r <= 1", `r = 1`, "r is not a variable"},
		{"x <= 1", `"2*x" = 0.5`, "not a variable"},
		{"sum(t) <= 1", `t = 1`, "t stands for 3 variables, but this gives 1 derivative"},
		{"0 <= x <= y", `x = 1`, "two constraints"},
		{"i*t[i] <= 1", `"t[i]" = "i^2"`, "derivative by t[2] is 2 at i = 2", `, for = "i in 0..n-1"`},
	} {
		refused(t, withGradient(c[0], c[1], c[3]), problems.Options{}, c[2])
	}
}

func TestGradientThroughModule(t *testing.T) {
	const text = xy + "[modules.m]\nwasm = 'beam.wasm'\ninputs = ['x', 'y']\n[minimize]\n"
	refused(t, text+"f = { formula = 'x + m.sag', gradient = { x = 1 } }", problems.Options{}, "cannot be checked")
	refused(t, text+"f = { formula = 'x', gradient = { x = 'm.sag' } }", problems.Options{}, "module's output")
	refused(t, text+"f = { formula = 'x', gradient = { 'm.sag' = 1 } }", problems.Options{}, "not a variable")
}

// randomCalculus returns a formula of x and its derivative by the rules that a person would use.
func randomCalculus(random *rand.Rand, depth int) (f, df string) {
	if depth == 0 {
		c := float64(random.IntN(40)+1) / 8
		return fmt.Sprintf("(%v*x - 1)", c), fmt.Sprint(c)
	}
	u, du := randomCalculus(random, depth-1)
	v, dv := randomCalculus(random, random.IntN(depth))
	rules := [][2]string{
		{"(%[1]s + %[3]s)", "(%[2]s + %[4]s)"},
		{"(%[1]s * %[3]s)", "(%[2]s*%[3]s + %[1]s*%[4]s)"},
		{"(%[1]s / (1 + %[3]s^2))", "((%[2]s*(1 + %[3]s^2) - 2*%[1]s*%[3]s*%[4]s) / (1 + %[3]s^2)^2)"},
		{"sin(%[1]s)", "(cos(%[1]s)*%[2]s)"},
		{"atan(%[1]s)", "(%[2]s/(1 + %[1]s^2))"},
		{"tanh(%[1]s)", "((1 - tanh(%[1]s)^2)*%[2]s)"},
		{"log(%[1]s)", "(%[2]s/%[1]s)"},
		{"sqrt(%[1]s)", "(%[2]s/(2*sqrt(%[1]s)))"},
		{"abs(%[1]s)", "(sign(%[1]s)*%[2]s)"},
		{"max(%[1]s, %[3]s)", "(%[1]s > %[3]s ? %[2]s : %[4]s)"},
	}
	rule := rules[random.IntN(len(rules))]
	return fmt.Sprintf(rule[0], u, du, v, dv), fmt.Sprintf(rule[1], u, du, v, dv)
}

func TestNoFalseAlarmsOnRandomFormulas(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 7))
	for range 1000 {
		f, df := randomCalculus(random, 1+random.IntN(3))
		text := fmt.Sprintf("[variables]\nx = { start = %d }\n[minimize]\nf = { formula = %q, gradient = { x = %q } }", random.IntN(3), f, df)
		if _, err := problems.Parse(t.Context(), path, []byte(text), problems.Options{}); err != nil {
			t.Errorf("%s: %v", f, err)
		}
	}
}
