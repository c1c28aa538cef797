package sqp

import (
	"math"

	"github.com/ateam-solver/ateam/host/internal/dense"
	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/internal/qp"
)

var (
	// leastShift, relative to the gradients in play, is always on the diagonal. It keeps the
	// program strictly convex, and its rounding error near 1e-9, without slowing Newton's method.
	leastShift = T("leastShift", 1e-8)
	// blindShift is on the diagonal in the first iteration, when no multiplier is known and so
	// neither is the curvature of the constraints.
	blindShift = T("blindShift", 1)
	// softStiffness and hardStiffness, relative to the Hessian, are tried for the active constraints.
	softStiffness = T("soft", 10)
	hardStiffness = T("hard", 1e4)
	// firstShift, relative to the Hessian, starts the search for a shift that makes it convex.
	firstShift = T("firstShift", 1e-4)
	// shiftGrowth and shiftDecay steer that search, as in Wächter and Biegler (2006), section 3.1.
	shiftGrowth = T("shiftGrowth", 4)
	shiftDecay  = T("shiftDecay", 0.25)
	// realCurvature, relative to the Hessian, is negative curvature that rounding cannot explain.
	realCurvature = 1e-6
	// firmMultiplier is the scaled multiplier above which a constraint holds a point in place.
	firmMultiplier = 1e-7
)

// convexifier makes the program strictly convex. To the Hessian of the Lagrangian it adds
//
//	stiffness/2 * sum (a_j'd - limit_j)^2  over the constraints that were last active,  and  shift/2 * d'd.
//
// The first term changes neither step nor multipliers while those constraints stay active, and
// suffices near a minimum (Debreu's lemma), so convergence is quadratic there. The second covers
// negative curvature along the constraints.
type convexifier struct {
	n                        int
	hessian, normals, factor []float64 // lower triangles
	storage                  []float64

	stiffness, shift float64
	lastShift        float64 // the last one that negative curvature called for
	load             float64 // the largest scaled multiplier
	blind            bool
}

func (c *convexifier) resize(n int) {
	if len(c.storage) < 3*n*n {
		c.storage = make([]float64, 3*n*n)
	}
	arena := dense.Arena(c.storage)
	c.n, c.hessian, c.normals, c.factor = n, arena.Take(n*n), arena.Take(n*n), arena.Take(n*n)
}

func (c *convexifier) reset(p *nlp.Problem, rows []int) {
	c.lastShift, c.load, c.blind = 0, 0, p.Opaque
	for _, j := range rows {
		c.blind = c.blind || !p.Linear[j]
	}
}

// convexify fills in the program's factor and gradient.
func (c *convexifier) convexify(b *subproblem, stiffen bool) bool {
	copy(b.program.Gradient, b.gradient)
	floor := leastShift * max(1, c.load)
	if c.blind {
		floor, c.blind = blindShift, false
	}
	if c.factorise(0, floor) {
		return true
	}
	norm := max(dense.MaxAbs(c.hessian), floor)
	stiffness := 0.0
	if stiffen && len(b.solver.Active) > 0 {
		c.sumNormals(b, 0)
		stiffness = softStiffness * max(norm, 1)
		if c.factorise(stiffness, floor) || c.factorise(hardStiffness*max(norm, 1), floor) {
			c.centre(b)
			return true
		}
	}
	shift := max(firstShift*norm, shiftDecay*min(c.lastShift, norm), floor)
	for !c.factorise(stiffness, shift) {
		if shift *= shiftGrowth; !(shift < math.Inf(1)) {
			return false
		}
	}
	c.lastShift = shift
	c.centre(b)
	return true
}

func (c *convexifier) factorise(stiffness, shift float64) bool {
	c.stiffness, c.shift = stiffness, shift
	return c.cholesky(stiffness, shift) == c.n
}

func (c *convexifier) cholesky(stiffness, shift float64) int {
	copy(c.factor, c.hessian)
	if stiffness > 0 {
		dense.AddScaled(c.factor, stiffness, c.normals)
	}
	for k := range c.n {
		c.factor[k*c.n+k] += shift
	}
	return dense.Cholesky(c.factor, c.n)
}

// holds reports whether a member of the last active set is a constraint of the problem, rather
// than the limit on the step's length.
func (b *subproblem) holds(m qp.Member) bool {
	return m.Index < len(b.rows) || math.Abs(b.program.Limit(m)) < nearLimit
}

var nearLimit = T("nearLimit", 1e-12)

// sumNormals adds up a a' over the equalities and the active constraints with a multiplier of at least firm.
func (c *convexifier) sumNormals(b *subproblem, firm float64) {
	clear(c.normals)
	q := &b.program
	for _, m := range b.solver.Active {
		j := m.Index
		if !b.holds(m) || q.Lower[j] < q.Upper[j] && math.Abs(b.solver.Multipliers[j]) < firm {
			continue
		}
		if k := j - len(b.rows); k >= 0 {
			c.normals[k*c.n+k]++
			continue
		}
		for e := q.RowStart[j]; e < q.RowStart[j+1]; e++ {
			row := c.normals[q.Column[e]*c.n:]
			for f := q.RowStart[j]; f <= e; f++ {
				row[q.Column[f]] += q.Entry[e] * q.Entry[f]
			}
		}
	}
}

// centre adds the linear part of the stiffness term to the program's gradient.
func (c *convexifier) centre(b *subproblem) {
	q := &b.program
	for _, m := range b.solver.Active {
		if j := m.Index; j < len(b.rows) {
			for e := q.RowStart[j]; e < q.RowStart[j+1]; e++ {
				q.Gradient[q.Column[e]] -= c.stiffness * q.Limit(m) * q.Entry[e]
			}
		}
	}
}

// negativeCurvature looks for a direction, of largest entry 1, along which the firmly active
// constraints hold and the Lagrangian curves down.
func (b *subproblem) negativeCurvature(direction []float64) bool {
	c := &b.curvature
	if c.stiffness == 0 && c.shift < blindShift && c.shift != c.lastShift {
		return false
	}
	norm := dense.MaxAbs(c.hessian)
	if norm == 0 {
		return false
	}
	c.sumNormals(b, firmMultiplier)
	failed := c.cholesky(norm/realCurvature, realCurvature*norm)
	if failed == c.n {
		return false
	}
	direction = direction[:c.n]
	dense.NegativeCurvature(direction, c.factor, c.n, failed)
	length := dense.MaxAbs(direction)
	for k := range direction {
		direction[k] /= length
	}
	return length < math.Inf(1)
}

// flat reports that the curvature vanishes in some direction that no firm constraint blocks.
func (b *subproblem) flat() bool {
	c := &b.curvature
	norm := max(dense.MaxAbs(c.hessian), 1)
	c.sumNormals(b, firmMultiplier)
	return c.cholesky(norm/realCurvature, -realCurvature*norm) < c.n
}
