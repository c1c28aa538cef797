package evaluator

import (
	"math"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/dense"
)

// pattern says where second derivatives go.
type pattern struct {
	entries [][2]int
	// places lists, for each row that reads only variables, the entry of each of its own second
	// derivatives. Row j has places[start[j]:start[j+1]].
	places, start []int
	// One of these finds an entry's place plus one: a table for few variables, else a map.
	table      []int32
	index      map[[2]int]int32
	mostSecond int
	// abridgedRows have second derivatives left out. If there are any, diagonal holds the entry of each
	// variable that they depend on.
	abridgedRows, diagonal []int
	// denseEntries counts the formulas' second derivatives beyond what a sparse formula has.
	denseEntries int
	// lateScratch measures the formulas that were reached after the run ended, by their working space.
	lateScratch int
}

// tableVariables is the most variables for which a square table is quicker to make than a map.
const tableVariables = 48

// place returns the entry of a pair of variables, adding it if it is new.
func (p *pattern) place(i, k int) int {
	pair := [2]int{max(i, k), min(i, k)}
	var found int32
	cell := pair[0]*(pair[0]+1)/2 + pair[1]
	if p.table != nil {
		found = p.table[cell]
	} else {
		found = p.index[pair]
	}
	if found > 0 {
		return int(found - 1)
	}
	p.entries = append(p.entries, pair)
	if p.table != nil {
		p.table[cell] = int32(len(p.entries))
	} else {
		p.index[pair] = int32(len(p.entries))
	}
	return len(p.entries) - 1
}

func (p *pattern) addBlock(left, right []int) {
	for _, i := range left {
		for _, k := range right {
			p.place(i, k)
		}
	}
}

func (t *structure) hessianPattern() [][2]int {
	t.patternOnce.Do(t.buildPattern)
	return t.pattern.entries
}

func (t *structure) buildPattern() {
	p, n := &t.pattern, t.shape.Variables
	total := 0
	for j := range t.rows {
		t.abridge(&t.rows[j].function)
		total += len(t.rows[j].pairs())
	}
	if n <= tableVariables {
		p.table = make([]int32, n*(n+1)/2)
	} else {
		p.index = make(map[[2]int]int32, min(total, n*(n+1)/2))
	}
	p.entries = make([][2]int, 0, min(total, n*(n+1)/2))
	p.start, p.places = make([]int, len(t.rows)+1), make([]int, 0, total)
	abridged := make([]bool, len(t.rows))
	for j := range t.rows {
		if r := &t.rows[j]; len(r.needs) > 0 {
			abridged[j] = !t.addChained(&r.function)
		} else {
			pairs := r.pairs()
			abridged[j] = r.abridged != nil
			p.mostSecond = max(p.mostSecond, len(pairs))
			for _, pair := range pairs {
				p.places = append(p.places, p.place(pair[0], pair[1]))
			}
		}
		p.start[j+1] = len(p.places)
	}
	for _, m := range t.used {
		whole := !m.wide()
		for a := range m.inputs {
			t.abridge(&m.inputs[a])
			whole = t.addChained(&m.inputs[a]) && whole
		}
		if !m.wide() {
			p.addBlock(m.columns, m.columns)
		}
		for _, j := range m.rows {
			abridged[j] = abridged[j] || !whole
		}
	}
	t.addDiagonal(abridged)
	if !t.shape.Opaque {
		p.table, p.index = nil, nil
	}
}

// addDiagonal lists the abridged rows, and makes room for a guess at their curvature.
func (t *structure) addDiagonal(abridged []bool) {
	p := &t.pattern
	for j := range t.rows {
		if !abridged[j] {
			continue
		}
		if p.abridgedRows = append(p.abridgedRows, j); p.diagonal == nil {
			p.diagonal = make([]int, t.shape.Variables)
		}
		for _, i := range t.rows[j].columns {
			p.diagonal[i] = p.place(i, i)
		}
	}
}

// addChained reports whether all of the formula's second derivatives have been given a place.
func (t *structure) addChained(f *function) (whole bool) {
	pairs, whole := f.pairs(), f.abridged == nil
	t.pattern.mostSecond = max(t.pattern.mostSecond, len(pairs))
	columns := func(slot int) []int {
		if m := t.owner(slot); m != nil {
			return m.columns
		}
		return []int{slot}
	}
	for _, pair := range pairs {
		if left, right := columns(pair[0]), columns(pair[1]); tooDense(left, right) {
			whole = false
		} else {
			t.pattern.addBlock(left, right)
		}
	}
	return whole
}

// Hessian writes the second derivatives of the weighted sum of the rows. By the chain rule they are
// the sum, over every formula and module, of its own second derivatives carried to the variables
// by the gradients of what it reads, and weighted by its adjoint (Griewank and Walther 2008, 7.4).
func (s *Session) Hessian(x, weights, hessian []float64) bool {
	if !s.admits(x) {
		return false
	}
	e := s.e
	e.hessianPattern()
	slots, ok := s.fill(x, s.used)
	if !ok || !s.differentiate(s.used) {
		return false
	}
	if s.second == nil {
		s.second, s.adjoints = make([]float64, e.pattern.mostSecond), make([]float64, len(s.slots))
		s.guess = make([]float64, len(e.pattern.diagonal))
	}
	clear(hessian)
	clear(s.guess)
	clear(s.adjoints)
	for j := range e.rows {
		if s.simulated && s.omitted[j] {
			continue
		}
		r := &e.rows[j]
		weight, places := r.sign*weights[j], e.pattern.places[e.pattern.start[j]:e.pattern.start[j+1]]
		if len(r.needs) > 0 {
			s.addFormula(&r.function, weight, hessian)
			continue
		}
		s.guessFormula(&r.function, weight, slots)
		if weight != 0 && len(places) > 0 {
			r.second(slots, s.second[:len(places)], s.scratch)
			for k, place := range places {
				if finite(s.second[k]) {
					hessian[place] += weight * s.second[k]
				}
			}
		}
	}
	for _, m := range slices.Backward(s.used) {
		s.addModule(m, hessian)
	}
	for i, guess := range s.guess {
		if finite(guess) {
			hessian[e.pattern.diagonal[i]] += guess
		} else {
			s.guess[i] = 0
		}
	}
	for k, v := range hessian {
		if !finite(v) {
			hessian[k] = 0
		}
	}
	return true
}

// addFormula adds a formula's own curvature, and passes its weight on to the slots that it reads.
func (s *Session) addFormula(f *function, weight float64, hessian []float64) {
	if weight == 0 {
		return
	}
	s.guessFormula(f, weight, s.slots)
	if len(f.needs) > 0 {
		f.Gradient(s.slots, s.partials[:len(f.reads)], s.scratch)
		for k, slot := range f.reads {
			s.adjoints[slot] += weight * s.partials[k]
		}
	}
	pairs := f.pairs()
	if len(pairs) == 0 {
		return
	}
	f.second(s.slots, s.second[:len(pairs)], s.scratch)
	for k := range pairs {
		pair := pairs[k][:]
		factor := weight * s.second[k]
		if pair[0] == pair[1] {
			factor /= 2
		}
		left, u := s.slotGradient(pair[0], pair[:1])
		right, v := s.slotGradient(pair[1], pair[1:])
		if !tooDense(left, right) {
			s.addOuter(factor, left, u, right, v, hessian)
		}
	}
}

// addOuter adds factor * (u v' + v u') for sparse u and v.
func (s *Session) addOuter(factor float64, left []int, u []float64, right []int, v, hessian []float64) {
	if factor == 0 || !finite(factor) {
		return
	}
	for a, i := range left {
		for b, k := range right {
			term := factor * u[a] * v[b]
			if i == k {
				term *= 2
			}
			hessian[s.e.pattern.place(i, k)] += term
		}
	}
}

// addModule adds a module's estimated curvature and that of its inputs.
func (s *Session) addModule(m *module, hessian []float64) {
	st, k := s.state(m), len(m.inputs)
	weights := s.adjoints[m.slot : m.slot+m.Outputs]
	if m.wide() {
		diagonal := st.curvature.average(st, weights)
		for _, i := range m.columns {
			s.guess[i] += diagonal
		}
	} else {
		own := s.ownHessian(m, weights)
		leftFeed := st.feed
		for a := range k {
			left := m.inputs[a].columns
			u, rightFeed := carve(&leftFeed, len(left)), st.feed
			for b := range a + 1 {
				right, factor := m.inputs[b].columns, own[a*k+b]
				if a == b {
					factor /= 2
				}
				s.addOuter(factor, left, u, right, carve(&rightFeed, len(right)), hessian)
			}
		}
	}
	for a := range k {
		adjoint := 0.0
		for o, weight := range weights {
			adjoint += weight * st.local[o*k+a]
		}
		s.addFormula(&m.inputs[a], adjoint, hessian)
	}
}

// ownHessian returns the weighted second derivatives of a module's outputs with respect to its inputs.
func (s *Session) ownHessian(m *module, weights []float64) []float64 {
	st := s.state(m)
	if st.curvature.sum == nil {
		st.curvature.sum = make([]float64, len(m.inputs)*len(m.inputs))
	}
	if standIn := s.derivativeSource(m); standIn != nil {
		standIn.Hessian(st.inputs, weights, st.curvature.sum)
		return st.curvature.sum
	}
	return st.curvature.weighted(m, st, weights)
}

// curvature learns a module's second derivatives from the Jacobians at which a Hessian was asked.
type curvature struct {
	from, jacobian []float64 // the last such point
	matrices       []float64 // one for each output; for a wide module, one number for each
	sum, step      []float64
}

// Forget drops the curvature that the session has learnt, before a descent somewhere else.
func (s *Session) Forget() {
	for k := range s.states {
		c := &s.states[k].curvature
		c.from = c.from[:0]
		clear(c.matrices)
	}
}

// advance moves to the current point, and returns the step and the change of the Jacobian. They
// are nil if the step is below shortest, relative to the inputs, and so shows mostly noise.
func (c *curvature) advance(st *state, shortest float64) (step, change []float64) {
	k := len(st.inputs)
	if len(c.from) > 0 {
		c.step = append(append(c.step[:0], st.inputs...), st.local...)
		step, change = c.step[:k], c.step[k:]
		dense.AddScaled(step, -1, c.from)
		dense.AddScaled(change, -1, c.jacobian)
		long := false
		for a, d := range step {
			long = long || math.Abs(d) > shortest*math.Abs(st.inputs[a])
		}
		if !long {
			return nil, nil
		}
	}
	c.from, c.jacobian = append(c.from[:0], st.inputs...), append(c.jacobian[:0], st.local...)
	return step, change
}

// shortestStep keeps a secant a hundred times longer than the error of a forward difference.
const shortestStep = 1e-6

// weighted updates each output's matrix, and returns their weighted sum.
func (c *curvature) weighted(m *module, st *state, weights []float64) []float64 {
	k := len(st.inputs)
	if c.matrices == nil {
		c.matrices = make([]float64, len(weights)*k*k)
	}
	step, change := c.advance(st, max(shortestStep, math.Sqrt(m.noise)))
	clear(c.sum)
	for o, weight := range weights {
		matrix := c.matrices[o*k*k : (o+1)*k*k]
		if step != nil {
			SecantUpdate(matrix, step, change[o*k:(o+1)*k])
		}
		dense.AddScaled(c.sum, weight, matrix)
	}
	return c.sum
}

// average returns the weighted curvature along the last step (Barzilai and Borwein 1988).
func (c *curvature) average(st *state, weights []float64) float64 {
	if c.matrices == nil {
		c.matrices = make([]float64, len(weights))
	}
	if step, change := c.advance(st, shortestStep); step != nil {
		for o := range weights {
			c.matrices[o] = dense.Dot(step, change[o*len(step):]) / dense.Dot(step, step)
		}
	}
	return dense.Dot(weights, c.matrices)
}

// SecantUpdate changes the symmetric matrix H so that H d = y, and overwrites y. With e = y - H d
// it adds the symmetric rank-one term e e'/(e.d), or, when e is nearly at right angles to d and that
// term would be huge, Powell's symmetric Broyden term (Nocedal and Wright 2006, 6.2).
func SecantUpdate(matrix, d, y []float64) {
	const leastCosine = 1e-3
	k, e := len(d), y
	for a := range k {
		e[a] -= dense.Dot(d, matrix[a*k:])
	}
	ed, ee, dd := dense.Dot(e, d), dense.Dot(e, e), dense.Dot(d, d)
	if ee == 0 || dd == 0 || !finite(ee*dd) {
		return
	}
	rankOne := math.Abs(ed) > leastCosine*math.Sqrt(ee*dd)
	for a := range k {
		line := matrix[a*k : (a+1)*k]
		if rankOne {
			dense.AddScaled(line, e[a]/ed, e)
		} else {
			dense.AddScaled(line, (e[a]-ed*d[a]/dd)/dd, d)
			dense.AddScaled(line, d[a]/dd, e)
		}
	}
}
