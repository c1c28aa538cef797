package syntax

import (
	"slices"

	"github.com/expr-lang/expr/ast"
)

func operator(sign string) (Operator, bool) {
	switch sign {
	case "+":
		return Plus, true
	case "-":
		return Minus, true
	case "*":
		return Times, true
	case "/":
		return Over, true
	case "%":
		return Modulo, true
	case "^", "**":
		return Power, true
	case "&&", "and":
		return And, true
	case "||", "or":
		return Or, true
	case "<":
		return Less, true
	case "<=":
		return AtMost, true
	case ">":
		return Greater, true
	case ">=":
		return AtLeast, true
	case "==":
		return Equal, true
	case "!=":
		return Unequal, true
	}
	return 0, false
}

func (c *converter) binary(n *ast.BinaryNode) Node {
	op, known := operator(n.Operator)
	switch {
	case n.Operator == "..":
		return c.branch(Range, n.Left, n.Right)
	case n.Operator == "in":
		return c.branch(In, n.Left, n.Right)
	case !known:
		return c.fail(n, "", "%s does not apply to numbers", n.Operator)
	case op >= Less || isBand(n):
		return c.comparison(n)
	}
	return c.chain(n)
}

// chain flattens a run of operators that group from the left. The parser makes a sum of a million
// terms a tree of that depth, so this is a loop.
func (c *converter) chain(n *ast.BinaryNode) Node {
	links := []*ast.BinaryNode{n}
	for {
		left, ok := links[len(links)-1].Left.(*ast.BinaryNode)
		if !ok || isBand(left) {
			break
		}
		if op, known := operator(left.Operator); !known || op >= Less {
			break
		}
		links = append(links, left)
	}
	return c.join(Chain, links)
}

// isBand reports whether n is the parser's form of a <= b <= c: two comparisons joined by && that
// share the very same node b. To visit b twice would take exponential time on nested bands.
func isBand(n *ast.BinaryNode) bool {
	left, leftOK := n.Left.(*ast.BinaryNode)
	right, rightOK := n.Right.(*ast.BinaryNode)
	if n.Operator != "&&" || !leftOK || !rightOK {
		return false
	}
	if inner, ok := left.Right.(*ast.BinaryNode); ok && left.Operator == "&&" {
		left = inner
	}
	return left.Right == right.Left
}

func (c *converter) comparison(n *ast.BinaryNode) Node {
	var links []*ast.BinaryNode
	for ; isBand(n); n = n.Left.(*ast.BinaryNode) {
		links = append(links, n.Right.(*ast.BinaryNode))
	}
	return c.join(Compare, append(links, n))
}

// join returns the node for a run of operators, which are listed last first.
func (c *converter) join(kind Kind, links []*ast.BinaryNode) Node {
	var parts [][]Node // all that comes before args, in a sum that was cut
	args := make([]Node, 1, len(links)+1)
	args[0] = c.convert(links[len(links)-1].Left)
	for _, link := range slices.Backward(links) {
		if piece, ok := c.passage.pieces[link.Right.Location().From]; ok {
			if terms := c.parse(piece).Args; c.err == nil {
				parts, args = append(parts, args, terms[1:]), nil
			}
			continue
		}
		operand := c.convert(link.Right)
		operand.Join, _ = operator(link.Operator)
		args = append(args, operand)
	}
	if parts != nil {
		args = slices.Concat(append(parts, args)...)
	}
	return Node{Kind: kind, Offset: args[0].Offset, Args: args}
}
