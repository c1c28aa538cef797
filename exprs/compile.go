package exprs

import (
	"fmt"
	"strings"

	"github.com/ateam-solver/ateam/exprs/internal/syntax"
)

// Function compiles a formula whose result is one number. Here and in the other methods that compile,
// indices are further constants, which the formula sees but the definitions do not.
func (s *Scope) Function(f *Formula, indices ...Index) (*Function, error) {
	return compile(s, f, indices, func(l *lowering, root *syntax.Node) *Function {
		return l.function(root, l.number(root))
	})
}

// Functions compiles a formula whose result is a number or an array, to one function for each number.
// An array of arrays is taken row by row.
func (s *Scope) Functions(f *Formula, indices ...Index) ([]*Function, error) {
	return compile(s, f, indices, func(l *lowering, root *syntax.Node) []*Function {
		numbers := l.flatten(root, l.lower(root))
		if len(numbers) > maxRepeats {
			l.fail(root, "", "the array has more than %d elements", maxRepeats)
		}
		functions := make([]*Function, len(numbers))
		ahead := s.forecast()
		for i, v := range numbers {
			functions[i] = l.function(root, l.asNumber(root, v))
			if ahead.exceeds(s.spent, len(numbers)-1-i) {
				panic(f.tooLargeInAll(root.Offset))
			}
		}
		return functions
	})
}

// Number works out a formula that depends on no slot. The result may be infinite, but is never NaN.
func (s *Scope) Number(f *Formula, indices ...Index) (float64, error) {
	return compile(s, f, indices, func(l *lowering, root *syntax.Node) float64 {
		return l.fixed(root, l.number(root), "this value")
	})
}

// Numbers is like [Scope.Number] for a formula that may also be an array, and reports whether it is one.
// An array of arrays is taken row by row.
func (s *Scope) Numbers(f *Formula, indices ...Index) (numbers []float64, isArray bool, err error) {
	numbers, err = compile(s, f, indices, func(l *lowering, root *syntax.Node) (found []float64) {
		result := l.lower(root)
		isArray = result.array != nil
		for _, v := range l.flatten(root, result) {
			found = append(found, l.fixed(root, l.asNumber(root, v), "this value"))
		}
		return found
	})
	return numbers, isArray, err
}

// compile runs one lowering for an exported method, and says at which indices it failed.
func compile[T any](s *Scope, f *Formula, indices []Index, do func(*lowering, *syntax.Node) T) (result T, _ error) {
	err := s.lower(f, indices, func(l *lowering, root *syntax.Node) { result = do(l, root) })
	if err == nil {
		return result, nil
	}
	var used []string
	for _, index := range indices {
		for _, name := range f.tree.Names {
			if name.Text == index.Name {
				used = append(used, fmt.Sprintf("%s = %v", syntax.Shorten(index.Name), index.Value))
			}
		}
	}
	if len(used) > 0 && err.Definition == "" && err.Unknown == "" {
		err.Message += " (at " + strings.Join(used, ", ") + ")"
	}
	return result, err
}

// function puts a number on a tape of its own.
func (l *lowering) function(at *syntax.Node, v value) *Function {
	const overhead = 16 // a function's fixed cost, in steps
	if l.measuring {
		return nil
	}
	s := l.scope
	compiled := s.compiler.Compile(s.graph, l.node(v))
	if s.spent += compiled.Nodes() + overhead; s.spent > maxScopeWork {
		panic(l.formula.tooLargeInAll(at.Offset))
	}
	return &Function{compiled}
}

// Compile is [Parse] and then [Scope.Function], for a formula that is needed once.
func (s *Scope) Compile(text string) (*Function, error) {
	f, err := Parse(text)
	if err != nil {
		return nil, err
	}
	return s.Function(f)
}
