package tape

import (
	"context"
	"slices"
)

const (
	// A Hessian is kept as products if they take more multiplications than fewProducts, and than
	// productsPerNode for each node. Up to there an instruction for each is affordable, and faster.
	fewProducts, productsPerNode = 1 << 17, 2
	// So it is if no gradient has more than narrow entries, as in a sum over distances in space.
	narrow = 12
	// The gradients may have numbersPerNode entries for each node. Those of a recurrence have far
	// more, and edge pushing is then the cheaper.
	numbersPerNode = 4
	// mostDenseSlots is where factorising a dense matrix comes to cost more than estimating it does.
	mostDenseSlots = 1000
)

// factoredHessian returns the Hessian as products, or nil if that form does not suit it or the context ends.
func (f *Function) factoredHessian(ctx context.Context) *hessian {
	slots, nodes := len(f.reads), len(f.steps)
	affordable := int64(max(fewProducts, productsPerNode*nodes))
	if slots > mostDenseSlots || triangle(slots) > spareEntries+entriesPerNode*nodes ||
		!mayExceed(f.steps, slots, affordable) || ctx.Err() != nil {
		return nil
	}
	var g Graph
	f.load(&g, 2)
	c := newFactoring(&g, f.root)
	c.sweep(f.root)
	p, outputs := c.collect(slots, numbersPerNode*nodes)
	if p == nil || p.multiplications() <= affordable || ctx.Err() != nil {
		return nil
	}
	h := &hessian{program: new(assembler).assemble(&g, outputs), products: p}
	h.prepareSpare()
	// With 1 for every factor and weight nothing cancels, so the non-zeros are the pattern.
	scratch := make([]float64, h.space())
	clear(outputs)
	lower := p.multiply(outputs, []float64{1}, scratch)
	for i, row := range f.reads {
		for k, column := range f.reads[:i+1] {
			if cell := triangle(i) + k; lower[cell] != 0 {
				h.pattern, p.cells = append(h.pattern, [2]int{row, column}), append(p.cells, int32(cell))
			}
		}
	}
	if len(h.slots) == 0 { // as in linear least squares, so once is enough
		entries := make([]float64, len(h.pattern))
		h.evaluate(nil, entries, scratch)
		h.program, h.products = constantProgram(entries), nil
	}
	return h
}

// mayExceed is a quick test that is false if the wide products surely take no more than so many multiplications.
func mayExceed(steps []step, slots int, most int64) bool {
	if slots <= narrow || int64(len(steps))*int64(slots*slots) <= most {
		return false
	}
	widths := make([]int32, len(steps))
	for v, s := range steps {
		if widths[v] = s.width(widths, slots); widths[v] > narrow && !s.linear(steps) {
			most -= int64(triangle(int(widths[v])))
		}
	}
	return most < 0
}

// factoring finds the products. The Hessian is the sum over the nodes v = φ(a, b) of
// (∂f/∂v) Jᵀ ∇²φ J, where J holds the gradients of a and b (Griewank and Walther, Evaluating
// Derivatives, section 7.4). Two things keep the gradients few. All functions of one node share its
// gradient, and a node that only passes its gradient on to one other, as a partial sum does, has none.
type factoring struct {
	*Graph
	// multiples holds each node's gradient as a multiple of that of its base: a slot, or a junction
	// of two nodes with different bases. A node that has no gradient has the base Zero.
	multiples []multiple
	// kept marks the bases that need a gradient of their own, and parts holds those of the junctions.
	kept  []bool
	parts map[Node][]multiple
	// firstUses holds, for a junction, the first kept node found to need it, and with what factor.
	firstUses []multiple
	// pairs lists the terms' bases, and weights holds their weights.
	pairs   [][2]Node
	weights map[[2]Node]Node
}

// multiple is a factor times the gradient of a node.
type multiple struct{ node, factor Node }

func newFactoring(g *Graph, root Node) *factoring {
	c := &factoring{
		Graph: g, multiples: make([]multiple, root+1), kept: make([]bool, root+1), firstUses: make([]multiple, root+1),
		parts: map[Node][]multiple{}, weights: map[[2]Node]Node{},
	}
	for v := firstSlot; v <= root; v++ {
		if g.IsSlot(v) {
			c.multiples[v], c.kept[v] = multiple{v, One}, true
		} else if !g.isConstant(v) {
			switch a, b := c.operands(v, g.differentiate(v, false)); {
			case a.node == b.node || a.node == Zero || b.node == Zero:
				c.multiples[v] = multiple{max(a.node, b.node), g.plus(a.factor, b.factor)}
			default:
				c.multiples[v] = multiple{v, One}
			}
		}
	}
	return c
}

// operands returns what each operand adds to the gradient of v.
func (c *factoring) operands(v Node, d partials) (a, b multiple) {
	return c.scaled(d.a, c.multiples[c.steps[v].a]), c.scaled(d.b, c.multiples[c.steps[v].b])
}

func (c *factoring) scaled(factor Node, m multiple) multiple {
	if m.factor = c.times(factor, m.factor); m.factor == Zero {
		return multiple{}
	}
	return m
}

// sweep finds the terms and the parts. It goes backwards, so it knows all the uses of a node on reaching it.
func (c *factoring) sweep(root Node) {
	adjoints := make([]Node, root+1)
	adjoints[root] = One
	for v := root; v >= firstSlot; v-- {
		s := c.steps[v]
		if s.leaf() {
			continue
		}
		d := c.differentiate(v, true)
		a, b := c.multiples[s.a], c.multiples[s.b]
		c.addTerm(c.times(adjoints[v], d.aa), a, a)
		c.addTerm(c.times(adjoints[v], d.bb), b, b)
		if a.node == b.node {
			d.ab = c.plus(d.ab, d.ab)
		}
		c.addTerm(c.times(adjoints[v], d.ab), a, b)
		if !c.steps[s.a].leaf() || !c.steps[s.b].leaf() { // no leaf needs its adjoint
			c.pullBack(v, d, adjoints)
		}
		if c.multiples[v].node == v {
			c.passOn(v, d)
		}
	}
}

func (c *factoring) addTerm(weight Node, a, b multiple) {
	if weight = c.times(c.times(weight, a.factor), b.factor); weight == Zero {
		return
	}
	pair := [2]Node{max(a.node, b.node), min(a.node, b.node)}
	sum, known := c.weights[pair]
	if !known {
		c.pairs = append(c.pairs, pair)
	}
	c.weights[pair], c.kept[a.node], c.kept[b.node] = c.plus(sum, weight), true, true
}

// passOn credits the operands of a junction to its own gradient, or else to the only one that needs it.
func (c *factoring) passOn(v Node, d partials) {
	user := c.firstUses[v]
	if c.kept[v] {
		if user.node != Zero {
			c.parts[user.node] = append(c.parts[user.node], multiple{v, user.factor})
		}
		user = multiple{v, One}
	}
	a, b := c.operands(v, d)
	for _, part := range [...]multiple{c.scaled(user.factor, a), c.scaled(user.factor, b)} {
		switch {
		case part.node == Zero:
		case !c.kept[part.node] && c.firstUses[part.node].node == Zero:
			c.firstUses[part.node] = multiple{user.node, part.factor}
		default:
			c.kept[part.node], c.parts[user.node] = true, append(c.parts[user.node], part)
		}
	}
}

// collect returns the products and the outputs of their program, or nil if the gradients have too many numbers.
func (c *factoring) collect(slots, mostNumbers int) (p *products, outputs []Node) {
	p = &products{slots: slots}
	places := make([]int32, len(c.kept))
	lastSeen := make([]Node, slots) // for each column, the latest node that has it
	var columns []int32
	for v := firstSlot; int(v) < len(c.kept); v++ {
		if !c.kept[v] {
			continue
		}
		parts := make([]int32, len(c.parts[v]))
		if columns = columns[:0]; c.IsSlot(v) {
			columns = append(columns, int32(v-firstSlot))
		}
		for k, part := range c.parts[v] {
			parts[k], outputs = places[part.node], append(outputs, part.factor)
			for _, column := range p.gradients[parts[k]].columns {
				if lastSeen[column] != v {
					lastSeen[column], columns = v, append(columns, column)
				}
			}
		}
		slices.Sort(columns)
		places[v] = int32(len(p.gradients))
		p.gradients = append(p.gradients, sparseGradient{parts, slices.Clone(columns), p.numbers})
		if p.numbers += len(columns); p.numbers > mostNumbers {
			return nil, nil
		}
	}
	for _, pair := range c.pairs {
		p.terms, outputs = append(p.terms, [2]int32{places[pair[0]], places[pair[1]]}), append(outputs, c.weights[pair])
	}
	return p, outputs
}
