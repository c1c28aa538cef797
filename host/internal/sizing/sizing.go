// Package sizing checks the variables' typical sizes against the functions, before a search.
//
// A typical size is first guessed from the bounds and the start, and every tolerance, difference
// and step is measured in it. A guess that is far too small hides a variable's slope, and one that
// is far too large hides a constraint. So each doubtful variable is moved by its size, at the
// start, and the size is corrected until that move makes a telling change in some row.
package sizing

import (
	"math"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

const (
	// telling is the relative change in some row that a variable makes when it changes by its size.
	telling = 1e-2
	// mostProbed bounds the variables that one check probes, as each probe evaluates every row.
	mostProbed = 200
)

// Correct changes the problem's typical sizes, so call it before anything else uses the problem.
// All but the check of tiny starts, which takes one point for each, goes through whileCheap: the
// same model, but one that stops answering once a module is known to be expensive.
func Correct(p *nlp.Problem, model, whileCheap nlp.Model, domains []nlp.Domain, start []float64) {
	s := &survey{Problem: p, model: model, domains: domains, start: start}
	s.checkTinyStarts()
	s.model = whileCheap
	s.shrink()
	s.grow()
}

// survey holds the rows' values at the start and at the last probe.
type survey struct {
	*nlp.Problem
	model       nlp.Model
	domains     []nlp.Domain
	start, x    []float64
	base, moved []float64
	defined     bool
}

// ready reports whether these variables can be probed.
func (s *survey) ready(doubtful []int) bool {
	return len(doubtful) > 0 && len(doubtful) <= mostProbed && s.evaluateStart()
}

func (s *survey) evaluateStart() bool {
	if s.x == nil {
		s.x, s.base, s.moved = slices.Clone(s.start), make([]float64, s.Rows), make([]float64, s.Rows)
		s.defined = s.model.Values(s.start, s.base)
	}
	return s.defined
}

// beside is the start of variable i moved by distance, to a side that its bounds allow.
func (s *survey) beside(i int, distance float64) float64 {
	if s.start[i]+distance > s.Upper[i] {
		return max(s.start[i]-distance, s.Lower[i])
	}
	return s.start[i] + distance
}

// probe evaluates the start with variable i moved by distance.
func (s *survey) probe(i int, distance float64) bool {
	s.x[i] = s.beside(i, distance)
	defined := s.model.Values(s.x, s.moved)
	s.x[i] = s.start[i]
	return defined
}

func (s *survey) change(j int) float64 { return math.Abs(s.moved[j] - s.base[j]) }

func (s *survey) columns(j int) []int { return s.Column[s.RowStart[j]:s.RowStart[j+1]] }

// open reports that variable i is continuous and lacks a bound.
func (s *survey) open(i int) bool {
	return math.IsInf(s.Upper[i]-s.Lower[i], 1) && !s.domains[i].Discrete()
}

// limitSize is the size of row j's larger finite limit.
func (s *survey) limitSize(j int) (size float64) {
	for _, limit := range [2]float64{s.RowLower[j], s.RowUpper[j]} {
		if !math.IsInf(limit, 0) {
			size = max(size, math.Abs(limit))
		}
	}
	return size
}

func (s *survey) rowSize(j int) float64 { return max(math.Abs(s.base[j]), s.limitSize(j)) }

// sizeless reports a constraint such as x >= 0 near the origin, which looks the same on any scale.
func (s *survey) sizeless(j int) bool {
	return j >= s.Objectives && s.limitSize(j) == 0 && math.Abs(s.base[j]) <= nlp.UserTolerance
}
