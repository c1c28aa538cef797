package exprs_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/ateam-solver/ateam/exprs"
)

func define(t *testing.T, s *exprs.Scope, namesAndTexts ...string) {
	t.Helper()
	for i := 0; i < len(namesAndTexts); i += 2 {
		check(t, s.Define(namesAndTexts[i], parse(t, namesAndTexts[i+1])))
	}
}

func TestDefinitionsInAnyOrder(t *testing.T) {
	s := newScope(t)
	define(t, s, "total", "heavy ? sum(squares) : 0", "heavy", "late > 1", "squares", "map(v, #^2)")
	if err := mistake(t, s.CheckDefinitions()); err.Definition != "heavy" || err.Unknown != "late" || err.Formula != "late > 1" {
		t.Errorf("got %+v", err)
	}
	check(t, errors.Join(s.Slot("late", 0), s.CheckDefinitions()))
	if got := valueAt(compile(t, s, "total"), point); got != 30 {
		t.Errorf("got %v, want 30", got)
	}
}

func TestCycleIsNamed(t *testing.T) {
	s := newScope(t)
	define(t, s, "top", "a", "a", "x + b", "b", "2 * d", "d", "n > 9 ? a : 0")
	for range 2 {
		err := mistake(t, s.CheckDefinitions())
		if !strings.HasSuffix(err.Message, "cycle: a -> b -> d -> a") || err.Definition != "a" || err.Offset != len("x + ") {
			t.Errorf("got %+v", err)
		}
	}
}

func TestDeclaredNameWins(t *testing.T) {
	s := newScope(t)
	define(t, s, "twice", "2 * e")
	check(t, errors.Join(s.CheckDefinitions(), s.Slot("e", 1), s.Constant("pi", 3), s.Slot("min", 0), s.Slot("σ", 2), s.Constant("Sum", 1)))
	if got := valueAt(compile(t, s, "twice + pi + min(min, σ) + Sum"), point); got != 10.5 {
		t.Errorf("got %v, want 10.5", got)
	}
}

func TestBadDeclarations(t *testing.T) {
	s := newScope(t)
	for _, name := range []string{"", "2x", "a b", "a-b", "in", "nil", "$env", "x²", "a.b.c", "a.", "x"} {
		if s.Slot(name, 0) == nil {
			t.Errorf("%q was accepted as a name", name)
		}
	}
	endless := []any{nil}
	endless[0] = endless
	for _, constant := range []any{nil, "1", true, math.NaN(), []any{1, "a"}, endless} {
		if s.Constant("k", constant) == nil {
			t.Errorf("a %T was accepted as a constant", constant)
		}
	}
	if s.Slot("k", -1) == nil || s.Slots("k", []int{0, -1}) == nil || exprs.CheckName("a.b") == nil {
		t.Error("a negative slot or a dotted name was accepted")
	}
}

func TestLoopsNest(t *testing.T) {
	var loops []*exprs.Loop
	for _, clause := range []string{"i in 0..n-2", "j in i+1..n-2", "k ∈ [width]"} {
		loop, err := exprs.ParseLoop(clause)
		check(t, err)
		loops = append(loops, loop)
	}
	got := ""
	check(t, newScope(t).Each(loops, func(indices []exprs.Index) error {
		got += fmt.Sprint(indices)
		return nil
	}))
	if want := "[{i 0} {j 1} {k 0.5}][{i 0} {j 2} {k 0.5}][{i 1} {j 2} {k 0.5}]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestBadLoops(t *testing.T) {
	for clauses, want := range map[string]string{
		"0..3":                "expected a name",
		"i = 0..3":            "expected a name",
		"a.b in 0..3":         "expected a name",
		"i in 0..i":           "cannot depend on i",
		"i in 4":              "expected an array",
		"i in v":              "must not depend on the variables",
		"i in 0..m":           `unknown name "m"`,
		"x in 0..1":           "already in use",
		"i in 0..1|i in 0..1": "already in use",
		"i in 0..n-1":         "index 4 is out of range: the elements of v are 0..3 (at i = 3)",
	} {
		err := mistake(t, repeat(t, newScope(t), "v[i+1] <= v[i]", strings.Split(clauses, "|")...))
		if !strings.Contains(err.Message, want) {
			t.Errorf("%s: got %q, want %q", clauses, err.Message, want)
		}
	}
}
