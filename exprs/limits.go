package exprs

import "github.com/ateam-solver/ateam/exprs/internal/syntax"

// Work is counted in steps: one for each name, number and operator, each time that it is expanded.
const (
	maxFormulaWork = 20_000_000  // room for a million terms of twenty steps each
	maxScopeWork   = 100_000_000 // all formulas together, with a definition counted at each use
	maxRepeats     = 2_000_000   // of one formula, by Scope.Each
	maxArrayDepth  = 16
)

// spend counts work, and stops the formula once it is too much.
func (l *lowering) spend(at *syntax.Node, work int) {
	if l.spent += work; l.spent > l.allowed {
		l.tooLarge(at)
	}
}

func (l *lowering) tooLarge(at *syntax.Node) {
	if l.allowed < maxFormulaWork {
		panic(l.formula.tooLargeInAll(at.Offset))
	}
	l.fail(at, "check the sizes of its ranges", "the formula expands to more than %d steps", maxFormulaWork)
}

func (f *Formula) tooLargeInAll(offset int32) *Error {
	return f.errorAt(offset, "a long definition that many constraints use is cheaper as a variable with an equality constraint",
		"the formulas together expand to more than %d steps", maxScopeWork)
}

// forecast sees that a loop will pass a limit long before it does, so that the refusal is quick and
// takes little memory.
type forecast struct {
	last     int // the work done when the latest turn began
	turns    int
	cheapest int
}

// exceeds is called after each turn with the work done so far. It reports whether the turns left would
// pass the limit if each were as cheap as the cheapest yet. It waits for a few turns, as the first are
// often special.
func (f *forecast) exceeds(spent, turnsLeft, limit int) bool {
	const sample = 4
	if cost := spent - f.last; f.turns == 0 || cost < f.cheapest {
		f.cheapest = cost
	}
	f.last = spent
	f.turns++
	return f.turns >= sample && float64(spent)+float64(f.cheapest)*float64(turnsLeft) > float64(limit)
}
