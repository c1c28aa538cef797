package board

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

// Extent is the box around a front, in the space of the objectives.
// It never changes, as others may be reading it.
type Extent struct{ ideal, nadir, widths []float64 }

// Extent is the box around the front, or nil while that is empty.
func (b *Board) Extent() *Extent { return b.extent.Load() }

// enclose returns the box around the members, of which there is at least one.
func (b *Board) enclose(members []*Result) *Extent {
	first := members[0].Values[:b.Problem.Objectives]
	e := &Extent{slices.Clone(first), slices.Clone(first), make([]float64, len(first))}
	for k := range e.widths {
		for _, m := range members {
			e.ideal[k], e.nadir[k] = min(e.ideal[k], m.Values[k]), max(e.nadir[k], m.Values[k])
		}
		// A box that is flat in an objective takes that objective's size, or its spread if that is
		// less: the objective may be in small units, or sit on a large constant.
		size := max(math.Abs(e.ideal[k]), math.Abs(e.nadir[k]))
		flat := max(size, 1)
		if b.spreads[k] > 0 {
			flat = min(flat, max(b.spreads[k], SamePlace*size))
		}
		// Values such as cos(pi/2) are rounded zeros, and what lies between them is no width.
		const roundedZero = 1e-14
		if e.widths[k] = e.nadir[k] - e.ideal[k]; e.widths[k] <= max(SamePlace*min(size, flat), roundedZero*min(b.spreads[k], flat)) {
			e.widths[k] = flat
		}
	}
	return e
}

// measureSpreads finds the range of each objective over a few points around the start.
func (b *Board) measureSpreads() []float64 {
	const draws = 4
	session, random := b.evaluator.Session(), rand.New(rand.NewPCG(b.Options.Seed, 0))
	points, spreads := make([][]float64, draws), make([]float64, b.Problem.Objectives)
	for k := range points {
		for i := range b.Start {
			points[k] = append(points[k], b.Draw(random, i, Reach{sizes: 1}))
		}
	}
	b.callTogether(session, points)
	var first nlp.Point
	for _, x := range points {
		point := session.Point(x)
		if !first.Defined() {
			first = point
		} else if point.Defined() {
			for k := range spreads {
				spreads[k] = max(spreads[k], math.Abs(point.Values[k]-first.Values[k]))
			}
		}
	}
	return spreads
}

// Width is the scale of objective k.
func (e *Extent) Width(k int) float64 {
	if e == nil {
		return 1
	}
	return e.widths[k]
}

// Distance is that between two points' objectives, each on its own scale.
func (e *Extent) Distance(a, b []float64) float64 {
	sum := 0.0
	for k := range e.ideal {
		difference := (a[k] - b[k]) / e.Width(k)
		sum += difference * difference
	}
	return math.Sqrt(sum)
}

// Outgrows reports that the box is over a quarter wider than an earlier one, which may be nil, in some objective.
func (e *Extent) Outgrows(earlier *Extent) bool {
	for k, width := range e.widths {
		if earlier == nil || width > 1.25*earlier.widths[k] {
			return true
		}
	}
	return false
}

// Objectives is the number of the box's dimensions.
func (e *Extent) Objectives() int { return len(e.widths) }

// lead is the most by which a beats b in any objective, on that objective's scale.
func (e *Extent) lead(a, b []float64) float64 {
	most := math.Inf(-1)
	for k := range e.ideal {
		most = max(most, (b[k]-a[k])/e.Width(k))
	}
	return most
}

// inside reports whether a point's objectives are clear of every side of the box.
func (e *Extent) inside(values []float64) bool {
	for k := range e.ideal {
		if values[k] <= e.ideal[k] || values[k] >= e.nadir[k] {
			return false
		}
	}
	return true
}
