package evaluator

import (
	"math"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

const (
	// tinyStart is the size below which a start might stand for zero, rather than show a scale.
	tinyStart = 1e-3
	// telling is the relative change in some row that a variable makes when it changes by its size.
	telling = 1e-2
	// mostCalibrated bounds the points spent. The interior-point method makes its own check of larger problems.
	mostCalibrated = 200
)

// Calibrate checks the typical sizes that were guessed from tiny starts. A start of 1e-12 may be a
// capacitance, or just a way to write "nearly zero". If doubling it changes next to nothing, the
// size is raised to where it would, up to 1. Call it before anything else uses the problem.
func (e *Evaluator) Calibrate() {
	p, start := e.Problem(), e.Start()
	var doubtful []int
	for i, size := range p.Typical {
		if size < tinyStart && math.IsInf(p.Upper[i]-p.Lower[i], 1) && !e.Domains()[i].Discrete() {
			doubtful = append(doubtful, i)
		}
	}
	if len(doubtful) == 0 || len(doubtful) > mostCalibrated {
		return
	}
	session, x := e.Session(), slices.Clone(start)
	base, moved := make([]float64, p.Rows), make([]float64, p.Rows)
	if !session.Values(start, base) {
		return
	}
	for _, i := range doubtful {
		if x[i] = start[i] + p.Typical[i]; x[i] > p.Upper[i] {
			x[i] = start[i] - p.Typical[i]
		}
		if session.Values(x, moved) {
			change := 0.0
			for j, value := range base {
				// A constraint such as x >= 0 changes by its whole size on any scale, so it tells nothing.
				if size := max(math.Abs(value), e.limitSize(j)); j < p.Objectives || e.limitSize(j) > 0 || size > nlp.UserTolerance {
					change = max(change, math.Abs(moved[j]-value)/max(size, math.SmallestNonzeroFloat64))
				}
			}
			p.Typical[i] = min(p.Typical[i]*max(telling/change, 1), 1)
		}
		x[i] = start[i]
	}
}

// limitSize is the size of row j's larger finite limit.
func (e *Evaluator) limitSize(j int) (size float64) {
	p := e.Problem()
	for _, limit := range [2]float64{p.RowLower[j], p.RowUpper[j]} {
		if !math.IsInf(limit, 0) {
			size = max(size, math.Abs(limit))
		}
	}
	return size
}
