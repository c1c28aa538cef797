package exprs_test

import (
	"errors"
	"math"
	"testing"

	"github.com/ateam-solver/ateam/exprs"
	"github.com/ateam-solver/ateam/host"
)

var _ host.Formula = (*exprs.Function)(nil)

// newScope declares x, y and z as slots 0 to 2, the array v as 3 to 6, beam.stress as 7, and some constants.
func newScope(t testing.TB) *exprs.Scope {
	t.Helper()
	s := exprs.NewScope()
	check(t, errors.Join(
		s.Slot("x", 0), s.Slot("y", 1), s.Slot("z", 2), s.Slots("v", []int{3, 4, 5, 6}), s.Slot("beam.stress", 7),
		s.Constant("n", 4), s.Constant("width", 0.5), s.Constant("huge", math.Inf(1)),
		s.Constant("c", []float64{1, 0, 3, 0}), s.Constant("A", []any{[]any{int64(1), 2.0}, []int{3, 4}}),
	))
	return s
}

// arrayScope declares x as an array of n slots.
func arrayScope(t testing.TB, n int) *exprs.Scope {
	t.Helper()
	slots := make([]int, n)
	for i := range slots {
		slots[i] = i
	}
	s := exprs.NewScope()
	check(t, errors.Join(s.Slots("x", slots), s.Constant("n", n)))
	return s
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func parse(t testing.TB, text string) *exprs.Formula {
	t.Helper()
	f, err := exprs.Parse(text)
	if err != nil {
		t.Fatalf("%.200s: %v", text, err)
	}
	return f
}

func compile(t testing.TB, s *exprs.Scope, text string) *exprs.Function {
	t.Helper()
	f, err := s.Function(parse(t, text))
	if err != nil {
		t.Fatalf("%.200s: %v", text, err)
	}
	return f
}

// scratchFor returns scratch full of NaN, so that any read of a register not yet written shows.
func scratchFor(f *exprs.Function) []float64 {
	scratch := make([]float64, f.ScratchSize())
	for i := range scratch {
		scratch[i] = math.NaN()
	}
	return scratch
}

func valueAt(f *exprs.Function, x []float64) float64 { return f.Value(x, scratchFor(f)) }

// gradientAt returns the value and a derivative for every slot.
func gradientAt(f *exprs.Function, x []float64) (float64, []float64) {
	sparse, dense := make([]float64, len(f.Reads())), make([]float64, len(x))
	value := f.Gradient(x, sparse, scratchFor(f))
	for i, slot := range f.Reads() {
		dense[slot] = sparse[i]
	}
	return value, dense
}

// hessianAt returns the whole symmetric matrix, and checks the form of the pattern.
func hessianAt(t testing.TB, f *exprs.Function, x []float64) [][]float64 {
	t.Helper()
	pattern := f.HessianPattern()
	entries := make([]float64, len(pattern))
	f.Hessian(x, entries, scratchFor(f))
	dense := make([][]float64, len(x))
	for i := range dense {
		dense[i] = make([]float64, len(x))
	}
	last := -1
	for k, at := range pattern {
		place := at[0]*len(x) + at[1]
		if at[0] < at[1] || place <= last {
			t.Fatalf("the pattern %v is not an ordered lower triangle", pattern)
		}
		last = place
		dense[at[0]][at[1]], dense[at[1]][at[0]] = entries[k], entries[k]
	}
	return dense
}

func near(a, b, tolerance float64) bool {
	return a == b || (math.IsNaN(a) && math.IsNaN(b)) || math.Abs(a-b) <= tolerance*max(1, min(math.Abs(a), math.Abs(b)))
}

func mistake(t testing.TB, err error) *exprs.Error {
	t.Helper()
	found, ok := errors.AsType[*exprs.Error](err)
	if !ok {
		t.Fatalf("got %v, want an *exprs.Error", err)
	}
	return found
}
