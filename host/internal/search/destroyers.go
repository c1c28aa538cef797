package search

import (
	"math"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/team"
)

const (
	// keptOptima and keptSetbacks are the sizes that those memories are cut back to.
	keptOptima, keptSetbacks = 16, 6
	// basinRadius, in variable sizes, is how near a known optimum a start is taken to lead back to it.
	basinRadius = 0.02
)

// destroyDuplicates erases an optimum that is as good as an earlier one, no better and no worse.
// It is the same one, or its mirror image, and would only crowd out different parents.
func (s *Search) destroyDuplicates(*bench) team.Outcome {
	return s.optima.Erase(func(results []*result) []*result {
		kept := results[:0]
		for _, r := range results {
			if r.marks&markCompared == 0 {
				r.marks |= markCompared
				if slices.ContainsFunc(kept, func(k *result) bool { return s.same(k, r) }) {
					continue
				}
				if (r.End == nlp.Converged || r.marks&markKinks != 0) && !slices.ContainsFunc(kept, func(k *result) bool { return s.similar(k, r) }) {
					s.record.distinct.Add(1)
				}
			}
			kept = append(kept, r)
		}
		return kept
	})
}

// similar is a looser same. Descents into one degenerate optimum end further apart than the
// tolerance, and are no sign of a landscape with many.
func (s *Search) similar(a, b *result) bool {
	const looser = 100
	return math.Abs(a.Objective-b.Objective) <= looser*s.record.boundMargin(a.Objective)
}

// same reports that neither result is clearly better than the other.
func (s *Search) same(a, b *result) bool {
	switch {
	case a.Feasible != b.Feasible:
		return false
	case a.Feasible:
		return math.Abs(a.Objective-b.Objective) <= s.record.margin(a.Objective)
	}
	return a.Violation >= (1-sameViolation)*b.Violation && b.Violation >= (1-sameViolation)*a.Violation
}

// destroyKnownBasins erases the candidates that lie next to an optimum already found.
func (s *Search) destroyKnownBasins(*bench) team.Outcome {
	if s.several || s.candidates.Len() == 0 || s.optima.Len() == 0 {
		return team.Idle
	}
	var known [keptOptima]*result
	count := 0
	s.optima.Select(func(results []*result) int {
		count = copy(known[:], results)
		return -1
	})
	return s.candidates.Erase(func(candidates []*candidate) []*candidate {
		return slices.DeleteFunc(candidates, func(c *candidate) bool {
			if c.firm || c.compared {
				return false
			}
			c.compared = true
			inBasin := slices.ContainsFunc(known[:count], func(r *result) bool { return s.inBasin(c.x, r) })
			if inBasin {
				// It counts as the descent that it saves, or a tiny domain would be sampled for ever.
				s.record.descents.Add(1)
			}
			return inBasin
		})
	})
}

func (s *Search) inBasin(x []float64, r *result) bool {
	for _, i := range s.discrete {
		if x[i] != r.X[i] {
			return false
		}
	}
	return r.End == nlp.Converged && s.distance(x, r.X) < basinRadius
}

// destroyHopeless erases the worst optima, and the setbacks that are least worth another agent's time.
func (s *Search) destroyHopeless(*bench) team.Outcome {
	optima := s.optima.Erase(func(results []*result) []*result {
		if slices.ContainsFunc(results, func(r *result) bool { return r.marks&markCompared == 0 }) && len(results) < 2*keptOptima*s.stint {
			// Duplicates go first, or they would push different optima out. They come a stint at a time.
			return results
		}
		return keepBest(results, keptOptima)
	})
	setbacks := s.setbacks.Erase(func(results []*result) []*result {
		if len(results) <= keptSetbacks {
			return results
		}
		// The oldest go: every agent has had its chance with them, and passed or is done.
		best := s.record.best.Load()
		surplus := len(results) - keptSetbacks
		return slices.DeleteFunc(results, func(r *result) bool {
			if best != nil && &best.X[0] == &r.X[0] {
				return false
			}
			surplus--
			return surplus >= 0
		})
	})
	return max(optima, setbacks)
}
