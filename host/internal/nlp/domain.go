package nlp

import (
	"math"
	"slices"
)

// Domain is the set of values that a variable may take, bounds aside. The zero value is continuous.
type Domain struct {
	Integer bool
	// Values is a catalogue in increasing order, or nil.
	Values []float64
}

// Discrete reports whether the domain has gaps.
func (d Domain) Discrete() bool { return d.Integer || d.Values != nil }

// Bracket returns the nearest members at or below x and at or above it. Beyond an end of a
// catalogue, both are that end.
func (d Domain) Bracket(x float64) (below, above float64) {
	switch {
	case d.Values != nil:
		k, found := slices.BinarySearch(d.Values, x)
		if found {
			return x, x
		}
		return d.Values[max(k-1, 0)], d.Values[min(k, len(d.Values)-1)]
	case d.Integer:
		// Adding zero turns -0 into 0, which is how a whole number should print.
		return math.Floor(x) + 0, math.Ceil(x) + 0
	}
	return x, x
}

// Nearest returns the member closest to x.
func (d Domain) Nearest(x float64) float64 {
	below, above := d.Bracket(x)
	if x-below <= above-x {
		return below
	}
	return above
}

// Held returns the problem with its discrete variables fixed as in x. It is p itself if there are none.
func (p *Problem) Held(domains []Domain, x []float64) *Problem {
	held := p
	for i, domain := range domains {
		if domain.Discrete() {
			if held == p {
				held = p.Clone()
			}
			held.Lower[i], held.Upper[i] = x[i], x[i]
		}
	}
	return held
}
