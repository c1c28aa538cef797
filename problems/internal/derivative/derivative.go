// Package derivative checks a gradient that a person wrote against a formula's exact one.
//
// The two are compared at the start, at points near it, and at points all over the box. Three
// things make right gradients differ, and none counts as a mistake: a point where either is
// undefined, a kink, where each may take another side, and rounding.
package derivative

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ateam-solver/ateam/host"
)

const (
	nearPoints = 4
	farPoints  = 12
	// Near points lie within nearReach times the size of the start, and far points of an unbounded
	// variable within farReach times.
	nearReach = 0.5
	farReach  = 10

	// relativeTolerance accepts a constant written to six digits, such as 0.333333.
	relativeTolerance = 1e-5
	// cancellation is the rounding allowed in a derivative that is a small difference of large
	// terms, relative to the function's value and its largest derivative there.
	cancellation = 1e-13
	// saturation is the rounding allowed where a derivative has all but vanished, as that of tanh
	// does, relative to its size near the start.
	saturation = 1e-10
	// negligible is the rounding left by terms of about 1 that cancel, as in 1 - tanh(x)^2, where
	// neither the value nor any derivative shows that they were there.
	negligible = 1e-13
	// nudge is the share of the way to another point that gets a point off a kink.
	nudge = 1e-3
)

// Claim says that the derivative by a variable is a formula. Claims for one slot add up, so that
// t[i] and t[j] may be the same element.
type Claim struct {
	Slot       int
	Derivative host.Formula
}

// Mismatch is a point at which the claimed derivative by one variable is wrong.
type Mismatch struct {
	Slot int
	// X must not be changed.
	X              []float64
	Exact, Claimed float64
}

// IsNegated reports whether only the sign is wrong.
func (m *Mismatch) IsNegated() bool {
	return math.Abs(m.Exact+m.Claimed) <= relativeTolerance*math.Abs(m.Exact)
}

// Checker holds the points, so that a check costs no more than the formulas that it runs.
type Checker struct {
	variables []host.Variable
	// points holds the start, the near points and the far points. Nudged is a neighbour of the
	// start, the only one of them that is likely to sit on a kink.
	points  [][]float64
	nudged  []float64
	scratch []float64
}

// NewChecker draws the points, which are the same every time. Each start must be within its bounds.
func NewChecker(variables []host.Variable) *Checker {
	c := &Checker{variables: variables, points: make([][]float64, 1+nearPoints+farPoints), nudged: make([]float64, len(variables))}
	random := rand.New(rand.NewPCG(1, 1))
	for k := range c.points {
		c.points[k] = make([]float64, len(variables))
		for i, v := range variables {
			low, high := interval(v, k)
			share := random.Float64()
			c.points[k][i] = min(max(low*(1-share)+high*share, low), high)
		}
	}
	for i, v := range variables {
		c.nudged[i] = v.Start + nudge*(c.points[1][i]-v.Start)
	}
	return c
}

// interval returns the range from which point k takes a variable.
func interval(v host.Variable, k int) (low, high float64) {
	size := max(1, math.Abs(v.Start))
	switch {
	case k == 0:
		return v.Start, v.Start
	case k <= nearPoints:
		return max(v.Min, v.Start-nearReach*size), min(v.Max, v.Start+nearReach*size)
	}
	if low = v.Min; math.IsInf(low, 0) {
		low = v.Start - farReach*size
	}
	if high = v.Max; math.IsInf(high, 0) {
		high = v.Start + farReach*size
	}
	return low, high
}

func (c *Checker) scratchFor(f host.Formula) []float64 {
	c.scratch = slices.Grow(c.scratch[:0], f.ScratchSize())
	return c.scratch[:f.ScratchSize()]
}

// Variable returns the slot of a formula that is one variable and nothing more.
func (c *Checker) Variable(f host.Formula) (slot int, ok bool) {
	reads := f.Reads()
	if len(reads) != 1 || reads[0] >= len(c.variables) || !f.Smooth() {
		return 0, false
	}
	var slope [1]float64
	for _, x := range c.points[:2] {
		if f.Gradient(x, slope[:], c.scratchFor(f)) != x[reads[0]] || slope[0] != 1 {
			return 0, false
		}
	}
	return reads[0], true
}

// Check compares the claims with sign times the gradient of f. A variable with no claim is claimed
// not to matter. It returns the first mismatch, if any, and whether f was defined at any point.
func (c *Checker) Check(f host.Formula, sign float64, claims []Claim) (mismatch *Mismatch, checked bool) {
	t := newTrial(c, f, sign, claims)
	for _, x := range c.points[:1+nearPoints] {
		t.measure(x)
	}
	for k, x := range c.points {
		if mismatch = t.compare(x); mismatch != nil && (k > 0 || t.compare(c.nudged) != nil) {
			return mismatch, true
		}
	}
	// A claim that is undefined wherever the derivative exists is wrong too.
	for i, undefined := range t.undefined {
		if undefined != nil && !t.compared[i] {
			return undefined, true
		}
	}
	return nil, t.defined
}

// trial is the check of one function. Its slices have one entry for each of slots.
type trial struct {
	*Checker
	f      host.Formula
	sign   float64
	claims []Claim

	// slots starts with those that f reads.
	slots          []int
	position       map[int]int
	exact, claimed []float64
	// typical is the largest size of each derivative near the start.
	typical   []float64
	compared  []bool
	undefined []*Mismatch
	defined   bool
}

func newTrial(c *Checker, f host.Formula, sign float64, claims []Claim) *trial {
	t := &trial{Checker: c, f: f, sign: sign, claims: claims, slots: slices.Clone(f.Reads()), position: map[int]int{}}
	for i, slot := range t.slots {
		t.position[slot] = i
	}
	for _, claim := range claims {
		if _, known := t.position[claim.Slot]; !known {
			t.position[claim.Slot] = len(t.slots)
			t.slots = append(t.slots, claim.Slot)
		}
	}
	n := len(t.slots)
	t.exact, t.claimed, t.typical = make([]float64, n), make([]float64, n), make([]float64, n)
	t.compared, t.undefined = make([]bool, n), make([]*Mismatch, n)
	return t
}

// differentiate fills exact, and returns the value.
func (t *trial) differentiate(x []float64) float64 {
	return t.f.Gradient(x, t.exact[:len(t.f.Reads())], t.scratchFor(t.f))
}

func (t *trial) measure(x []float64) {
	t.differentiate(x)
	for i, exact := range t.exact {
		if finite(exact) {
			t.typical[i] = max(t.typical[i], math.Abs(exact))
		}
	}
}

func (t *trial) compare(x []float64) *Mismatch {
	value := t.differentiate(x)
	if !finite(value) {
		return nil
	}
	t.defined = true
	clear(t.claimed)
	for _, claim := range t.claims {
		t.claimed[t.position[claim.Slot]] += claim.Derivative.Value(x, t.scratchFor(claim.Derivative))
	}
	largest := 0.0
	for _, exact := range t.exact {
		if finite(exact) {
			largest = max(largest, math.Abs(exact))
		}
	}
	for i, slot := range t.slots {
		exact, claimed := t.sign*t.exact[i]+0, t.claimed[i]
		// A fixed variable cannot be moved off a kink, and may be left out.
		isFixed := t.variables[slot].Min == t.variables[slot].Max
		if !finite(exact) || isFixed && (claimed == 0 || !t.f.Smooth()) {
			continue
		}
		if !finite(claimed) {
			if t.undefined[i] == nil {
				t.undefined[i] = &Mismatch{slot, x, exact, claimed}
			}
			continue
		}
		t.compared[i] = true
		rounding := cancellation*(largest+math.Abs(value)/max(1, math.Abs(x[slot]))) + saturation*t.typical[i] + negligible
		if math.Abs(exact-claimed) > relativeTolerance*math.Abs(exact)+rounding {
			return &Mismatch{slot, x, exact, claimed}
		}
	}
	return nil
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
