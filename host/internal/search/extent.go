package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

// extent is the box around a front, in the space of the objectives.
// It never changes, as others may be reading it.
type extent struct{ ideal, nadir, widths []float64 }

// enclose returns the box around the members, of which there is at least one.
func (s *Search) enclose(members []*result) *extent {
	first := members[0].Values[:s.problem.Objectives]
	e := &extent{slices.Clone(first), slices.Clone(first), make([]float64, len(first))}
	for k := range e.widths {
		for _, m := range members {
			e.ideal[k], e.nadir[k] = min(e.ideal[k], m.Values[k]), max(e.nadir[k], m.Values[k])
		}
		// A box that is flat in an objective takes that objective's size, or its spread if that is
		// less: the objective may be in small units, or sit on a large constant.
		size := max(math.Abs(e.ideal[k]), math.Abs(e.nadir[k]))
		flat := max(size, 1)
		if s.spreads[k] > 0 {
			flat = min(flat, max(s.spreads[k], samePlace*size))
		}
		if e.widths[k] = e.nadir[k] - e.ideal[k]; e.widths[k] <= samePlace*min(size, flat) {
			e.widths[k] = flat
		}
	}
	return e
}

// measureSpreads finds the range of each objective over a few points around the start.
func (s *Search) measureSpreads() []float64 {
	const draws = 4
	session, random := s.evaluator.Session(), rand.New(rand.NewPCG(s.options.Seed, 0))
	x, spreads := make([]float64, len(s.start)), make([]float64, s.problem.Objectives)
	var first nlp.Point
	for range draws {
		for i := range x {
			x[i] = s.draw(random, i, reach{sizes: 1})
		}
		point := session.Point(slices.Clone(x))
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

// width is the scale of objective k.
func (e *extent) width(k int) float64 {
	if e == nil {
		return 1
	}
	return e.widths[k]
}

// distance is that between two points' objectives, each on its own scale.
func (e *extent) distance(a, b []float64) float64 {
	sum := 0.0
	for k := range e.ideal {
		difference := (a[k] - b[k]) / e.width(k)
		sum += difference * difference
	}
	return math.Sqrt(sum)
}

// lead is the most by which a beats b in any objective, on that objective's scale.
func (e *extent) lead(a, b []float64) float64 {
	most := math.Inf(-1)
	for k := range e.ideal {
		most = max(most, (b[k]-a[k])/e.width(k))
	}
	return most
}

// inside reports whether a point's objectives are clear of every side of the box.
func (e *extent) inside(values []float64) bool {
	for k := range e.ideal {
		if values[k] <= e.ideal[k] || values[k] >= e.nadir[k] {
			return false
		}
	}
	return true
}
