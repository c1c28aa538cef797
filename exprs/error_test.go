package exprs_test

import (
	"strings"
	"testing"

	"github.com/ateam-solver/ateam/exprs"
)

// checkMistakes compiles each text, in which @ marks where the caret belongs.
func checkMistakes(t *testing.T, compile func(*exprs.Scope, *exprs.Formula) error, cases map[string]string) {
	t.Helper()
	for marked, want := range cases {
		text := strings.Replace(marked, "@", "", 1)
		f, err := exprs.Parse(text)
		if err == nil {
			err = compile(newScope(t), f)
		}
		if err == nil {
			t.Errorf("%s was accepted", text)
			continue
		}
		got := mistake(t, err)
		if got.Formula != text || got.Offset != strings.Index(marked, "@") || !strings.Contains(got.Error(), want) {
			t.Errorf("%s: want %q, got %v\n%s", marked, want, got, got.Excerpt())
		}
	}
}

func TestMistakesInFormulas(t *testing.T) {
	checkMistakes(t, func(s *exprs.Scope, f *exprs.Formula) error { _, err := s.Function(f); return err }, map[string]string{
		"@ ":                       "empty",
		"x +@ ":                    "ends too soon",
		"x + @* y":                 `unexpected "*"`,
		"x * @(y + (z)":            "never closed",
		"x + y@)":                  "closes nothing",
		"v[(0@]":                   "expected ')'",
		"x @/* y":                  "never closed",
		"1 + @2x":                  "write 2*x",
		"sum(0..@2n)":              "write 2*n",
		"@2e + x":                  "not a number",
		"@1.5d3":                   "exponent with e",
		"x + @1e999 + y":           "too large",
		"x + @1e999":               "too large",
		"2 @x":                     "operator is missing",
		"2@(x + 1)":                "operator is missing",
		"(x)@(y)":                  "operator is missing",
		"x²@y":                     "operator is missing",
		"@x(y + 1)":                "write x*(...)",
		"@v(1)":                    "v[0]",
		"@xy":                      "write x*y",
		"1@,5 * x":                 "decimal comma",
		"x * (1@,5 + y)":           "decimal comma",
		"@sqrt(1,5 * x)":           "decimal comma",
		"sum(v, 0,@5 * #)":         "decimal comma",
		"1 @000":                   "no spaces",
		"5% @* x":                  "0.05",
		"sum(1@:3)":                "0..n",
		"sin @x":                   "needs brackets",
		"min(x, @inf)":             "leave out",
		"5%@":                      "0.05",
		"A[0@, 1]":                 "x[i][j]",
		"@|x|":                     "abs(x)",
		"if(x > 0@, x, y)":         "c ? a : b",
		"x @if x > 0 else y":       "c ? a : b",
		"x > 0 ? y@":               "c ? a : b",
		"if x > 0 { y }@":          "else",
		"1 + @if x>0 {x} else {y}": "brackets around",
		"x@₁":                      "x[1]",
		"@√x":                      "sqrt(x)",
		"x + @“y”":                 "no quotes",
		"x + @\xff":                "UTF-8",
		"x; @y":                    "second formula",
		"x^{2@}":                   "round brackets",
		"x + @nil":                 "not a number",
		"x @?? y":                  "does not apply",
		"max(v, @#^2)":             "max(map(",
		"sum(v, @#acc)":            "means nothing here",
		"map(v@)":                  "argument is missing",
		"math.@sqrt(x)":            "no dot",
		"@log(x, 2)":               "log(x) / log(b)",
		"@atan2(x)":                "two arguments, not 1",
		"@max()":                   "at least one",
		"@max([])":                 "empty array",
		"@sqr(x)":                  "x^2",
		"@arctan(x)":               `"atan"`,
		"@flor(x)":                 `"floor"`,
		"@now()":                   "unknown function",
		"@sqrt * x":                "needs brackets",
		"x² × y⁻¹ − @widht":        `did you mean "width"`,
		"SQRT(x)\u00a0+\n @X":      `did you mean "x"`,
		"n > 9 ? @widht : 1":       "unknown name",
		"@E * x":                   "unknown name",
		"@v2":                      "v[2]",
		"@beam.stres":              `"beam.stress"`,
		"@beam":                    `"beam.stress"`,
		"v[@-1]":                   "negative",
		"sum(0..3, v[@#-1])":       "index -1 is negative",
		"v[@n]":                    "elements of v are 0..3",
		"v[@n/3]":                  "whole number",
		"v[@x]":                    "must not depend",
		"v[@0/0]":                  "undefined",
		"sum(v[1:@9])":             "outside 1..4",
		"sum(0..@huge)":            "too large",
		"@x[0]":                    "no elements",
		"2 * @v":                   "array of 4",
		"sum(@x)":                  "expected an array",
		"@x <= 1":                  "condition",
		"(@x > 0) * y":             "c ? 1 : 0",
		"@x ? 1 : 2":               "expected a condition",
		"x > 0 ? 1 : @v":           "one branch is a number",
		"sum(filter(v, @# > 0))":   "must not depend",
	})
}

func TestMistakesInConstraints(t *testing.T) {
	checkMistakes(t, func(s *exprs.Scope, f *exprs.Formula) error { _, err := s.Constraints(f); return err }, map[string]string{
		"x + y@":              "no comparison",
		"x @=< 1":             "write <=",
		"x @=> 1":             "write >=",
		"x != @1":             "cannot use !=",
		"0 <= x >= @1":        "same way",
		"0 <= x <= y <= @z":   "at most two",
		"@x = y = z":          "one at a time",
		"@x >= 0 and x <= 1":  "of its own",
		"@x > 0 ? y : z":      "no comparison",
		"@2 <= x <= 1":        "band is empty",
		"@x >= huge":          "infinite limit",
		"x <= @sqrt(-1)":      "undefined",
		"@v <= 1":             "for =",
		"x ≤ 1@,5":            "decimal comma",
		"x <= 1@, y <= 2":     "one formula at a time",
		"v[i] <= 1 @for i in": "for =",
	})
}

func TestWarnings(t *testing.T) {
	for text, want := range map[string]int{"x² // 2": 4, "max(x, 0,5)": 8, "max(x,0)": -1, "max(x, 0, 5)": -1, "x /* 2 */": -1} {
		got := -1
		for _, warning := range parse(t, text).Warnings() {
			got = warning.Offset
		}
		if got != want {
			t.Errorf("%s: warning at %d, want %d", text, got, want)
		}
	}
}

func TestExcerpt(t *testing.T) {
	long := strings.Repeat("σ + ", 1000)
	for marked, want := range map[string]string{
		"a +\r\n\tb @c\r\nd": " b c\n   ^",
		"a@":                 "a\n ^",
		"幅 \x1b@x":           "幅  x\n    ^",
		long + "@x" + long:   "..." + strings.Repeat("σ + ", 12) + "x" + strings.Repeat("σ + ", 6) + "σ +...\n" + strings.Repeat(" ", 51) + "^",
	} {
		e := exprs.Error{Formula: strings.Replace(marked, "@", "", 1), Offset: strings.Index(marked, "@")}
		if got := e.Excerpt(); got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	}
}

func TestSuggest(t *testing.T) {
	candidates := []string{"width", "min", "max", "x2", "x1", "constraints", "y"}
	for name, want := range map[string]string{
		"widht": "width", "WIDTH": "width", "mni": "min", "x3": "x1", "constrains": "constraints", "Y": "y", "z": "", "height": "",
	} {
		if got := exprs.Suggest(name, candidates); got != want {
			t.Errorf("%s: got %q, want %q", name, got, want)
		}
	}
}
