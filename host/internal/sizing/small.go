package sizing

import (
	"math"
	"slices"
)

const (
	// tinyStart is the size below which a start might stand for zero, rather than show a scale.
	tinyStart = 1e-3
	// tinyLimit is the size below which a limit suggests that its variables are tiny too.
	tinyLimit = 1e-5
	// overwhelming is the factor by which a change must exceed a row's size to show that the
	// variable's typical size is too large, and mostDecades how far that size is then lowered.
	overwhelming, mostDecades = 1e3, 30
)

// checkTinyStarts raises, up to 1, the sizes that were guessed from tiny starts. A start of 1e-12
// may be a capacitance, or just a way to write "nearly zero".
func (s *survey) checkTinyStarts() {
	var doubtful []int
	for i, size := range s.Typical {
		if size < tinyStart && s.open(i) {
			doubtful = append(doubtful, i)
		}
	}
	if !s.ready(doubtful) {
		return
	}
	for _, i := range doubtful {
		if !s.probe(i, s.Typical[i]) {
			continue
		}
		change := 0.0
		for j := range s.Rows {
			if !s.sizeless(j) {
				change = max(change, s.change(j)/max(s.rowSize(j), math.SmallestNonzeroFloat64))
			}
		}
		s.Typical[i] = min(s.Typical[i]*max(telling/change, 1), 1)
	}
}

// shrink lowers the sizes that were guessed from nothing, where a constraint with a tiny limit shows
// them to be far too large. A variable shrinks only while it overwhelms every row that it is in.
func (s *survey) shrink() {
	var doubtful []int
	for j := s.Objectives; j < s.Rows; j++ {
		// A row such as x >= 1e-9 is mostly a way to write x > 0.
		if limit := s.limitSize(j); limit == 0 || limit > tinyLimit || s.Linear[j] && len(s.columns(j)) == 1 {
			continue
		}
		for _, i := range s.columns(j) {
			if s.Typical[i] == 1 && math.Abs(s.start[i]) < tinyLimit && s.open(i) {
				doubtful = append(doubtful, i)
			}
		}
	}
	slices.Sort(doubtful)
	if doubtful = slices.Compact(doubtful); !s.ready(doubtful) {
		return
	}
	for _, i := range doubtful {
		for decade := 0; decade < mostDecades && s.probe(i, math.Pow10(-decade)); decade++ {
			if s.Typical[i] = math.Pow10(-decade); !s.overwhelms(i) {
				break
			}
		}
	}
}

// overwhelms reports whether the probe of variable i has changed each of its rows by far more than
// the row's size. A constraint that is zero, with a limit of zero, has no size; an objective then has 1.
func (s *survey) overwhelms(i int) bool {
	for j := range s.Rows {
		size := s.rowSize(j)
		if size == 0 && j < s.Objectives {
			size = 1
		}
		if size > 0 && slices.Contains(s.columns(j), i) && s.change(j) <= overwhelming*size {
			return false
		}
	}
	return true
}
