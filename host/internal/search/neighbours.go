package search

import (
	"slices"

	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/team"
)

const (
	// mostPairs bounds the moves of two variables that are tried from one point.
	mostPairs = 400
	// longestTrade is the most steps by which one variable may answer one step of another.
	longestTrade = 3
)

// move changes one discrete variable by a number of steps through its domain.
type move struct{ variable, steps int }

// neighbours searches the discrete variables without relaxing them. From a result it tries one
// step in each variable, polishing the continuous rest, and goes on from any that is better. Where
// none is and the point is the best known, it tries steps in two variables at once, which can
// slide along a constraint that blocks either alone.
func (s *Search) neighbours(b *bench) team.Outcome {
	if s.settled() {
		return team.Idle
	}
	best, open := s.record.best.Load(), s.exploring()
	memory := &s.optima
	if s.several && (open || s.fresh()) && b.random.IntN(2) == 0 {
		memory, open = &s.front, true
	}
	claimed, found := claim(memory, markNeighbours, func(r *result) bool {
		return open || best != nil && r.Goal == s.problem && !s.record.clearlyBetter(best.Point, r.Point)
	})
	if !found {
		return team.Idle
	}
	w := walk{search: s, bench: b, here: claimed.Finding}
	for !b.model().Stopped() && !s.settled() && (w.singles() || w.leads() && w.pairs()) {
		w.moved = true
	}
	if w.moved {
		w.outcome = max(w.outcome, s.post(result{w.here, markNeighbours}, nil))
	}
	return max(w.outcome, team.Worked)
}

// walk is one descent through neighbours.
type walk struct {
	search  *Search
	bench   *bench
	here    Finding
	moved   bool
	outcome team.Outcome
}

func (w *walk) leads() bool {
	best := w.search.record.best.Load()
	return w.here.Goal == w.search.problem && !w.search.record.clearlyBetter(best.Point, w.here.Point)
}

// singles tries each variable in turn. A step that helps is doubled, so that a wide range is crossed quickly.
func (w *walk) singles() (improved bool) {
	for _, k := range w.bench.random.Perm(len(w.search.discrete)) {
		i, first := w.search.discrete[k], 1-2*w.bench.random.IntN(2)
		for _, steps := range [2]int{first, -first} {
			stride := steps
			for stride*steps < 1<<40 && w.try(move{i, stride}) {
				stride *= 2
			}
			if stride != steps {
				improved = true
				break
			}
		}
	}
	return improved
}

// pairs tries moves of two variables, the shortest first, until one helps.
func (w *walk) pairs() bool {
	discrete, tried := w.search.discrete, 0
	order := w.bench.random.Perm(len(discrete))
	for trade := 1; trade <= longestTrade; trade++ {
		for apart := 1; apart < len(order); apart++ {
			for k, first := range order {
				second := order[(k+apart)%len(order)]
				if trade == 1 && first > second {
					continue
				}
				for _, signs := range [4][2]int{{1, -1}, {-1, 1}, {1, 1}, {-1, -1}} {
					a, b := move{discrete[first], signs[0]}, move{discrete[second], signs[1] * trade}
					if w.neighbour(a, b) == nil {
						continue
					}
					if tried++; tried > mostPairs {
						return false
					}
					if w.try(a, b) {
						return true
					}
				}
			}
		}
	}
	return false
}

// try polishes a neighbour, and moves there if it is better.
func (w *walk) try(moves ...move) bool {
	s, b := w.search, w.bench
	x := w.neighbour(moves...)
	if x == nil || b.model().Stopped() {
		return false
	}
	problem := b.pinned(w.here.Goal, x)
	if s.thrifty() && !s.several {
		var promising bool
		if x, promising = b.standIn().Scout(problem, x, w.here.Point); !promising {
			return false
		}
	}
	next := Finding{b.descend(problem, x), w.here.Goal}
	if s.several {
		w.offer(next)
	}
	if !s.record.clearlyBetter(next.Point, w.here.Point) {
		return false
	}
	w.here = next
	return next.End != nlp.Stopped
}

// offer gives the front a neighbour that may be a trade-off of its own, even where it breaks the
// limits of the slice that the walk is on.
func (w *walk) offer(next Finding) {
	s := w.search
	if !next.Defined() {
		return
	}
	if !next.Feasible {
		next.Feasible, next.End = s.problem.Feasible(next.X, next.Values, nil), nlp.Stalled
		if next.Goal = s.slice(next.Values, 0, nil); len(s.discrete) == int(freeVariables(s.problem)) {
			next.End = nlp.Converged
		}
		next.Objective, next.Violation = next.Goal.Objective(next.Values), s.problem.Violation(next.Values)
	}
	if next.Feasible && s.offerToFront(&result{Finding: next}) {
		s.record.renew()
		w.outcome = team.Improved
	}
}

// neighbour returns the point after the moves, or nil if one of them leaves its variable's range.
func (w *walk) neighbour(moves ...move) []float64 {
	p, x := w.search.problem, slices.Clone(w.here.X)
	for _, m := range moves {
		i := m.variable
		x[i] += float64(m.steps)
		if catalogue := w.search.evaluator.Domains()[i].Values; catalogue != nil {
			place, _ := slices.BinarySearch(catalogue, w.here.X[i])
			if place += m.steps; place < 0 || place >= len(catalogue) {
				return nil
			}
			x[i] = catalogue[place]
		}
		if x[i] < p.Lower[i] || x[i] > p.Upper[i] {
			return nil
		}
	}
	return x
}
