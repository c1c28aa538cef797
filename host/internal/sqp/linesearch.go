package sqp

import (
	"math"

	"github.com/ateam-solver/ateam/host/internal/dense"
	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/internal/qp"
)

var (
	// firstRadius and lastRadius limit a step, in variable sizes, at first and at most.
	firstRadius = T("firstRadius", 2)
	lastRadius  = T("lastRadius", 1e3)
	// radiusGrowth is how far the limit stays ahead of the last step.
	radiusGrowth = T("radiusGrowth", 4)
	// sufficientDecrease is Armijo's share of the predicted decrease.
	sufficientDecrease = T("armijo", 0.01)
	// meritRounding is the relative change in the penalty function that rounding can explain.
	meritRounding = 8 * nlp.Epsilon
	// priceMargin keeps a row's price above its multiplier, so that removing violation is a strict gain.
	priceMargin = T("priceMargin", 1.1)
	// leastPrice, in scaled units, keeps a step from trampling a row that the linearisation called slack.
	leastPrice = T("leastPrice", 1e-2)
	// priceMemory is the most by which a price may stay above the largest multiplier.
	priceMemory = T("priceMemory", 2)
	// shortestStep, in variable sizes, moves nothing.
	shortestStep = 1e-17
	// boundShare of the way to a bound is left untravelled when something is undefined on it.
	boundShare  = 1e-2
	corrections = T("corrections", 2)
)

// lineSearch holds the state of the search on Powell's penalty function
//
//	merit(x) = objective(x) + sum_j price_j violation_j(x)
//
// (A fast algorithm for nonlinearly constrained optimization calculations, 1978).
type lineSearch struct {
	prices                []float64 // for each of the subproblem's rows, in the user's units
	direction, correction []float64
	radius                float64
	cuts                  int  // how many more steps were shortened than were not, lately
	shy                   bool // keep off the bounds
}

// gain is what a step achieved.
type gain int

const (
	stuck      gain = iota // no step was taken
	negligible             // one was, but the merit function cannot tell
	measurable
)

func (l *lineSearch) allocate(arena *dense.Arena, shape *nlp.Shape) {
	l.prices, l.direction, l.correction = arena.Take(shape.Rows), arena.Take(shape.Variables), arena.Take(shape.Variables)
}

func (l *lineSearch) reset() {
	clear(l.prices)
	l.radius, l.cuts = firstRadius, 0
}

// step moves along the subproblem's solution, or along an arc that bends with the constraints.
func (s *Solver) step() gain {
	l, direction := &s.search, s.sub.solver.X
	predicted := s.reprice()
	merit, rounding := s.merit(s.here.values), s.meritNoise()
	reach := dense.MaxAbs(direction)
	var correction []float64
	l.shy = false
	for length, corrected := 1.0, 0; length*reach > shortestStep && !s.model.Stopped(); {
		touched, moved := s.place(length, direction, correction)
		if !moved {
			break
		}
		defined := s.model.Values(s.trial.x, s.trial.values)
		next := length / 2
		if defined {
			decrease := merit - s.merit(s.trial.values)
			if decrease >= sufficientDecrease*length*predicted-rounding {
				if defined = s.model.Jacobian(s.trial.x, s.trial.jacobian); defined {
					s.here, s.trial = s.trial, s.here
					l.resize(length, reach)
					if tracing {
						lastLength = length
					} //TRACE
					if decrease > rounding+crawl*math.Abs(merit) {
						return measurable
					}
					return negligible
				}
			} else if length == 1 && corrected < int(corrections) && s.correct(direction, corrected == 0) {
				corrected, correction = corrected+1, l.correction[:len(direction)]
				continue
			} else if fit := length * length * predicted / (2 * (length*predicted - decrease)); fit < next {
				next = max(fit, length/10)
			}
		}
		if !defined && touched && !l.shy {
			l.shy = true
			continue
		}
		if length = next; length*reach < s.ShortestStep {
			break
		}
	}
	return stuck
}

func (l *lineSearch) resize(length, reach float64) {
	if length < 1 {
		l.cuts += 2
		l.radius = min(l.radius, max(shrink*length*reach, l.radius/shrinkMax, leastRadius))
	} else {
		l.cuts = max(l.cuts-1, 0)
		l.radius = min(max(l.radius, radiusGrowth*reach), lastRadius)
	}
}

var leastRadius = T("leastRadius", 1e-12)
var crawl = T("crawl", 1e-10)
var shrink, shrinkMax = T("shrink", 2), T("shrinkMax", 1e3)

// place sets the trial point to here + length*direction + length^2*correction, within the bounds.
// It reports whether some variable arrived at a bound, and whether any moved.
func (s *Solver) place(length float64, direction, correction []float64) (touched, moved bool) {
	p := s.problem
	copy(s.trial.x, s.here.x)
	for k, i := range s.sub.free {
		move := length * direction[k]
		if correction != nil {
			move += length * length * correction[k]
		}
		from := s.here.x[i]
		move *= s.sub.size[k]
		to := from + move
		// A step that was meant to end on a bound misses it by its own rounding.
		slop := meritRounding * math.Abs(move)
		switch {
		case move < 0 && to <= p.Lower[i]+slop:
			to = p.Lower[i]
		case move > 0 && to >= p.Upper[i]-slop:
			to = p.Upper[i]
		}
		if to != from && (to == p.Lower[i] || to == p.Upper[i]) {
			if touched = true; s.search.shy {
				to += boundShare * (from - to)
			}
		}
		s.trial.x[i], moved = to, moved || to != from
	}
	return touched, moved
}

// correct bends the step so that the active rows, whose values at the trial point are known, return
// to their limits. This second-order correction is the guard against the Maratos effect.
func (s *Solver) correct(direction []float64, first bool) bool {
	b := &s.sub
	correction := s.search.correction[:len(direction)]
	extra := s.search.direction[:len(direction)]
	clear(extra)
	b.solver.Shift(extra, func(m qp.Member) float64 {
		if m.Index >= len(b.rows) {
			return 0
		}
		j := b.rows[m.Index]
		return b.program.Limit(m) - (s.trial.values[j]-s.here.values[j])/b.rowScale[m.Index]
	})
	size := dense.MaxAbs(extra)
	if first {
		clear(correction)
	} else if !(size < dense.MaxAbs(correction)/2) {
		return false
	}
	// A correction longer than the step shows that the step is too long for the model altogether.
	if reach := dense.MaxAbs(direction); !(size > meritRounding*reach && size < reach) {
		return false
	}
	dense.AddScaled(correction, 1, extra)
	return true
}

// reprice sets the prices from the multipliers, and returns the decrease that the step predicts.
func (s *Solver) reprice() float64 {
	b, prices := &s.sub, s.search.prices
	ceiling := priceMemory * max(1, b.curvature.load)
	repair := 0.0
	for r := range b.rows {
		unit := b.objectiveScale / b.rowScale[r]
		need := max(priceMargin*math.Abs(b.solver.Multipliers[r]), leastPrice)
		if b.saturated {
			// Prices out of proportion to the program's could turn its step uphill.
			prices[r] = unit * b.program.Penalty
		} else {
			prices[r] = unit * max(need, min((need+prices[r]/unit)/2, ceiling))
		}
		repair += prices[r] * (b.excess(r, s.here.values[b.rows[r]]) - b.leftOver(r)*b.rowScale[r])
	}
	slope := b.objectiveScale * dense.Dot(b.gradient, b.solver.X)
	if slope > repair/priceMargin && repair > 0 && !b.saturated {
		// Negative curvature across the constraints can make the multipliers too low a price.
		factor := 2 * slope / repair
		for r := range b.rows {
			prices[r] *= factor
		}
		repair *= factor
	}
	return max(repair-slope, 0)
}

func (s *Solver) merit(values []float64) float64 {
	merit := s.problem.Objective(values)
	for r, j := range s.sub.rows {
		merit += s.search.prices[r] * s.sub.excess(r, values[j])
	}
	return merit
}

// meritNoise is the change in the merit function here that means nothing.
func (s *Solver) meritNoise() float64 {
	p, noise := s.problem, 0.0
	for j, weight := range p.Weights {
		noise += max(meritRounding, p.Noise[j]) * math.Abs(weight*s.here.values[j])
	}
	for r, j := range s.sub.rows {
		if s.sub.solver.Multipliers[r] != 0 {
			noise += max(meritRounding, p.Noise[j]) * s.search.prices[r] * max(math.Abs(s.here.values[j]), s.sub.rowScale[r])
		}
	}
	return noise + meritRounding*s.sub.objectiveScale
}
