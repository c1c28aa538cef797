package tape

// firstSlot is the node of the first slot in the graph of one function. Its slots follow in
// increasing order, and then its other nodes.
const firstSlot = One + 1

// pullBack passes the adjoint ∂f/∂v of a node on to its operands: one step of reverse-mode
// differentiation (Griewank and Walther, Evaluating Derivatives, chapter 3).
func (g *Graph) pullBack(v Node, p partials, adjoints []Node) {
	s := g.steps[v]
	adjoints[s.a] = g.plus(adjoints[s.a], g.times(adjoints[v], p.a))
	adjoints[s.b] = g.plus(adjoints[s.b], g.times(adjoints[v], p.b))
}

// gradient fills adjoints, which must be all Zero, with the derivative of root by each node.
func (g *Graph) gradient(root Node, adjoints []Node) {
	adjoints[root] = One
	for v := root; v >= firstSlot; v-- {
		if adjoints[v] != Zero && !g.steps[v].leaf() {
			g.pullBack(v, g.differentiate(v, false), adjoints)
		}
	}
}
