package exprs

import (
	"math"

	"github.com/ateam-solver/ateam/exprs/internal/syntax"
	"github.com/ateam-solver/ateam/exprs/internal/tape"
)

// Constraint is a compiled comparison. It holds where Min <= Function <= Max; a limit may be infinite.
type Constraint struct {
	Function *Function
	Min, Max float64
	// Sign is 1 or -1: the gradient of "left side minus right side" is Sign times that of Function.
	// It is -1 only where the left side is the constant. For a band between constants it is 1.
	Sign float64
}

// Constraints compiles a comparison by <=, >= or ==, or a band such as 0 <= a + b <= 92. Here < and >
// mean <= and >=.
//
// If one side is constant, or both ends of a band are, the function is the other side and the constants
// are its limits. Otherwise the function is the left side minus the right, and its limit is 0. The result
// is one constraint, except that a band with an end that varies gives two, in the order written.
func (s *Scope) Constraints(f *Formula, indices ...Index) ([]Constraint, error) {
	return compile(s, f, indices, (*lowering).constraints)
}

func (l *lowering) constraints(n *syntax.Node) []Constraint {
	switch n.Kind {
	case syntax.Compare:
		return l.comparison(n)
	case syntax.Let:
		bound := l.lower(&n.Args[0])
		l.locals = append(l.locals, bound)
		return l.constraints(&n.Args[1])
	case syntax.If:
		if c := l.condition(&n.Args[0]); c == truth(true) {
			return l.constraints(&n.Args[1])
		} else if c == truth(false) {
			return l.constraints(&n.Args[2])
		}
	}
	if l.lower(n).condition {
		l.fail(n, "write each comparison as a constraint of its own; for a choice, write (c ? a : b) <= limit",
			"a constraint must be one comparison or a band, not any other condition")
	}
	if n.Kind == syntax.If {
		l.fail(n, "put brackets around the choice, as in y <= (c ? a : b)", "the constraint has no comparison outside its condition")
	}
	panic(l.formula.errorAt(int32(len(l.formula.text)), "add <=, >= or == and a limit, such as <= 0", "the constraint has no comparison"))
}

// direction returns -1 for < and <=, 1 for > and >=, and 0 for ==.
func (l *lowering) direction(right *syntax.Node) int {
	switch right.Join {
	case syntax.Less, syntax.AtMost:
		return -1
	case syntax.Greater, syntax.AtLeast:
		return 1
	case syntax.Unequal:
		l.fail(right, "to keep two numbers apart, write abs(a - b) >= gap", "a constraint cannot use !=")
	}
	return 0
}

func (l *lowering) comparison(n *syntax.Node) []Constraint {
	if len(n.Args) > 3 {
		l.fail(&n.Args[3], "write the rest as another constraint", "a constraint has at most two comparisons")
	}
	var sides [3]value
	for i := range n.Args {
		if sides[i] = l.side(&n.Args[i]); sides[i].isConstant() {
			l.fixed(&n.Args[i], sides[i], "this side")
		}
	}
	direction := l.direction(&n.Args[1])
	if len(n.Args) == 2 {
		return []Constraint{l.oneSided(n, sides[0], sides[1], direction)}
	}
	if l.direction(&n.Args[2]) != direction {
		l.fail(&n.Args[2], "write low <= x <= high", "the two comparisons of a band must point the same way")
	}
	if !sides[0].isConstant() || !sides[2].isConstant() {
		return []Constraint{l.oneSided(n, sides[0], sides[1], direction), l.oneSided(&n.Args[1], sides[1], sides[2], direction)}
	}
	low, high := sides[0].constant, sides[2].constant
	if direction > 0 {
		low, high = high, low
	}
	return []Constraint{l.limited(n, sides[1], low, high, 1)}
}

func (l *lowering) oneSided(at *syntax.Node, left, right value, direction int) Constraint {
	body, limit, sign := left, right.constant, 1.0
	switch {
	case right.isConstant():
	case left.isConstant():
		body, limit, sign, direction = right, left.constant, -1, -direction
	default:
		body, limit = l.apply(tape.Sub, left, right), 0
	}
	low, high := limit, limit
	if direction < 0 {
		low = math.Inf(-1)
	} else if direction > 0 {
		high = math.Inf(1)
	}
	return l.limited(at, body, low, high, sign)
}

func (l *lowering) limited(at *syntax.Node, body value, low, high, sign float64) Constraint {
	if low > high {
		l.fail(at, "", "the band is empty: its lower end %v is above its upper end %v", low, high)
	}
	if math.IsInf(low, 1) || math.IsInf(high, -1) {
		l.fail(at, "look for a division by zero", "no number can meet this infinite limit")
	}
	return Constraint{Function: l.function(at, body), Min: low, Max: high, Sign: sign}
}
