package exprs

import (
	"slices"

	"github.com/ateam-solver/ateam/exprs/internal/syntax"
)

// Work is counted in steps: one for each name, number and operator, each time that it is expanded.
const (
	maxFormulaWork = 25_000_000 // room for a million terms of 25 steps each
	maxScopeWork   = 60_000_000 // all formulas together, with a definition counted at each use
	maxRepeats     = 1_000_000  // of one formula, by Scope.Each or Scope.Functions
	maxArrayDepth  = 16

	// smallWork is what a formula may spend before its size is measured.
	smallWork = 200_000
	// elementWork is the price of storing one element of an array, which bounds their memory.
	elementWork = 5
)

// exhausted unwinds a lowering that has spent what it was allowed.
type exhausted struct{ offset int32 }

// spend counts work, and stops the lowering once it is too much.
func (l *lowering) spend(at *syntax.Node, work int) {
	if l.spent += work; l.spent > l.allowed {
		panic(exhausted{at.Offset})
	}
}

func (f *Formula) tooLarge(offset int32, allowed int) *Error {
	if allowed < maxFormulaWork {
		return f.tooLargeInAll(offset)
	}
	return f.errorAt(offset, "check the sizes of its ranges", "the formula expands to more than %d steps", maxFormulaWork)
}

func (f *Formula) tooLargeInAll(offset int32) *Error {
	return f.errorAt(offset, "a long sum that many constraints share is cheaper as a variable with an equality constraint",
		"the formulas together would expand to more than %d steps", maxScopeWork)
}

// forecast sees that a series of functions will pass maxScopeWork long before it does, so that the
// refusal is quick and takes little memory.
type forecast struct {
	start, last int    // the scope's work when the series began, and when the latest turn began
	recent      [4]int // the cost of the latest turns
	turns       int
}

func (s *Scope) forecast() forecast { return forecast{start: s.spent, last: s.spent} }

// exceeds is called after each turn with the scope's work so far. It supposes that the turns left cost
// half as much as the cheapest recent one, which is right for costs that fall evenly to nothing, and too
// little for those that stay or rise. It waits for a fair sample, as the first turns are often special.
func (f *forecast) exceeds(spent, turnsLeft int) bool {
	const sample = maxScopeWork / 50
	f.recent[f.turns%len(f.recent)], f.last = spent-f.last, spent
	f.turns++
	ahead := float64(slices.Min(f.recent[:])) / 2 * float64(turnsLeft)
	return spent-f.start > sample && float64(spent)+ahead > maxScopeWork
}
