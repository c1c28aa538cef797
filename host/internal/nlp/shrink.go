package nlp

import (
	"math"
	"slices"
)

const (
	// tinyLimit is the size below which a limit suggests that its variables are in large units.
	tinyLimit = 1e-5
	// overwhelming is the factor by which a change must exceed a row's size to show that the
	// variable's typical size is too large.
	overwhelming = 1e3
	// mostShrunk bounds the variables that are probed, and mostDecades how far each is shrunk.
	mostShrunk, mostDecades = 200, 30
)

// Shrink lowers the typical sizes that were guessed from nothing, for want of a start or a range,
// where a constraint with a tiny limit shows them to be far too large. On such a scale the limit
// would be lost in the tolerance. A variable shrinks only while it overwhelms every row that it is in.
// Call it before anything else uses the problem.
func (p *Problem) Shrink(start []float64, newModel func() Model) {
	var doubtful []int
	for j := p.Objectives; j < p.Rows; j++ {
		columns := p.Column[p.RowStart[j]:p.RowStart[j+1]]
		// A row such as x >= 1e-9 is mostly a way to write x > 0.
		if limit := p.limitSize(j); limit == 0 || limit > tinyLimit || p.Linear[j] && len(columns) == 1 {
			continue
		}
		for _, i := range columns {
			if p.Typical[i] == 1 && math.Abs(start[i]) < tinyLimit && math.IsInf(p.Upper[i]-p.Lower[i], 1) {
				doubtful = append(doubtful, i)
			}
		}
	}
	slices.Sort(doubtful)
	if doubtful = slices.Compact(doubtful); len(doubtful) == 0 || len(doubtful) > mostShrunk {
		return
	}
	model, x := newModel(), slices.Clone(start)
	base, moved := make([]float64, p.Rows), make([]float64, p.Rows)
	if !model.Values(start, base) {
		return
	}
	for _, i := range doubtful {
		for decade := range mostDecades {
			size := math.Pow10(-decade)
			if x[i] = start[i] + size; x[i] > p.Upper[i] {
				x[i] = start[i] - size
			}
			if !model.Values(x, moved) {
				break
			}
			if p.Typical[i] = size; !p.overwhelms(i, base, moved) {
				break
			}
		}
		x[i] = start[i]
	}
}

// overwhelms reports whether a move of variable i has changed each of its rows by far more than the
// row's size. A constraint that is zero, with a limit of zero, has no size; an objective then has 1.
func (p *Problem) overwhelms(i int, base, moved []float64) bool {
	for j, value := range base {
		size := max(math.Abs(value), p.limitSize(j))
		if size == 0 && j < p.Objectives {
			size = 1
		}
		if size > 0 && slices.Contains(p.Column[p.RowStart[j]:p.RowStart[j+1]], i) && math.Abs(moved[j]-value) <= overwhelming*size {
			return false
		}
	}
	return true
}

// limitSize is the size of row j's larger finite limit.
func (p *Problem) limitSize(j int) (size float64) {
	for _, limit := range [2]float64{p.RowLower[j], p.RowUpper[j]} {
		if !math.IsInf(limit, 0) {
			size = max(size, math.Abs(limit))
		}
	}
	return size
}
