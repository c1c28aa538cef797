package search

import (
	"math"
	"sync/atomic"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

const (
	// sameObjective is the relative difference below which two optima count as one.
	sameObjective = 1e-7
	// sameExactObjective takes its place where only rounding tells two equal objectives apart.
	sameExactObjective = 1e-14
	// sameViolation is the same for two infeasible ends, which descents locate far less precisely.
	sameViolation = 1e-2
	// zeroShare of the largest objective met, or of 1 if that is less, gives an objective near zero a scale.
	zeroShare = 0.1

	// The explorers give up after a number of descents N without a better optimum. A basin that draws
	// the share p of the starts is then missed with probability exp(-p N). N is onePatience while all
	// descents agree. A second optimum shows that the problem is not convex, and raises it to
	// severalPatience. Many optima mean small basins, so each adds patiencePerOptimum, up to mostPatience.
	onePatience, severalPatience     = int64(100), int64(350)
	patiencePerOptimum, mostPatience = int64(25), int64(600)
	// ruggedOptima is the number of different optima that suggests a ripple rather than a few valleys.
	ruggedOptima = int64(8)
	// After mostRenewals improvements the team is creeping along one valley, and more earn no patience.
	mostRenewals = int64(200)
	// briefPatience serves a search that is only one step of an explanation.
	briefPatience = int64(12)
	// Where descents are costly they give up sooner: after leastPatience descents and mostEffort,
	// or after twice that effort in any case.
	leastPatience = int64(8)
	// mostEffort is in the units of [effort]: some seconds' work.
	mostEffort = int64(3e9)
)

// record is what the team knows of its own progress. Each agent reads it to judge whether more
// search is likely to pay.
type record struct {
	best atomic.Pointer[result]
	// satisfiable is set when there is no objective, so that any feasible point ends the search.
	satisfiable bool
	// exact is set when every variable is discrete, so that no descent blurs an objective.
	exact bool
	zero  atomic.Uint64
	// distinct counts the different optima, and behind the first few descents that ended on a local front.
	distinct, behind atomic.Int64
	_                [64]byte // keeps the counters below off the cache line of the above
	// Since the last improvement: the descents from candidates, and the effort of all agents.
	descents, effort atomic.Int64
	totalEffort      atomic.Int64
	renewals         atomic.Int64
}

// offer keeps the result if it is the best, and reports whether it is clearly so.
func (r *record) offer(offered Finding) bool {
	r.notice(offered.Objective)
	for {
		best := r.best.Load()
		improved := best == nil || r.clearlyBetter(offered.Point, best.Point)
		if !improved && !r.supersedes(&offered, &best.Finding) {
			return false
		}
		if r.best.CompareAndSwap(best, &result{Finding: offered}) {
			return improved
		}
	}
}

// notice widens the scale that an objective near zero is measured on.
func (r *record) notice(objective float64) {
	// The bits of positive numbers are ordered as the numbers are.
	bits := math.Float64bits(zeroShare * min(1, math.Abs(objective)))
	for old := r.zero.Load(); bits > old && !r.zero.CompareAndSwap(old, bits); {
		old = r.zero.Load()
	}
}

// supersedes decides between two ends that are about equally good: one that converged comes first.
func (r *record) supersedes(a, b *Finding) bool {
	if (a.End == nlp.Converged) != (b.End == nlp.Converged) {
		return a.End == nlp.Converged && !r.clearlyBetter(b.Point, a.Point)
	}
	// Among converged ends, a lower objective mostly means more use of the tolerance.
	return a.End != nlp.Converged && a.Better(b.Point)
}

// clearlyBetter is [nlp.Point.Better] by more than two descents to one optimum would differ.
func (r *record) clearlyBetter(a, b nlp.Point) bool {
	b.Objective -= r.margin(b.Objective)
	b.Violation -= sameViolation * b.Violation
	return a.Better(b)
}

func (r *record) margin(objective float64) float64 {
	if r.exact {
		return sameExactObjective / sameObjective * r.boundMargin(objective)
	}
	return r.boundMargin(objective)
}

// boundMargin is the margin for an objective that a descent has found.
func (r *record) boundMargin(objective float64) float64 {
	return sameObjective * max(math.Abs(objective), math.Float64frombits(r.zero.Load()))
}

// renew notes an improvement.
func (r *record) renew() {
	if r.renewals.Add(1) <= mostRenewals {
		r.descents.Store(0)
	}
	r.effort.Store(0)
}

// settled reports that nothing is left to look for.
func (s *Search) settled() bool {
	best := s.record.best.Load()
	return s.unbounded.Load() != nil || s.record.satisfiable && best != nil && best.Feasible
}

// rugged reports that descents have ended in many places.
func (s *Search) rugged() bool {
	return s.record.distinct.Load()+s.record.behind.Load() >= ruggedOptima
}

// exploring reports whether new starts are still likely to pay.
func (s *Search) exploring() bool {
	switch {
	case s.options.Local || s.settled():
		return false
	case s.options.KeepGoing:
		return true
	}
	descents := s.record.descents.Load()
	return descents < s.patience() && (s.fresh() || descents < leastPatience && s.record.effort.Load() < 2*mostEffort)
}

func (s *Search) patience() int64 {
	if s.options.Brief {
		return briefPatience
	}
	distinct := s.record.distinct.Load()
	if s.evaluator.Expensive() {
		return min(thriftyPatience+thriftyPatiencePerOptimum*max(distinct-1, 0), mostThriftyPatience)
	}
	if best := s.record.best.Load(); best == nil || !best.Feasible {
		// "Infeasible" is the answer that most needs a fair search behind it.
		return mostPatience
	}
	if distinct < 2 && !s.several {
		return onePatience
	}
	return min(severalPatience+patiencePerOptimum*max(distinct-2, 0), mostPatience)
}

// fresh reports that the last improvement is not too much effort ago.
func (s *Search) fresh() bool {
	limit := mostEffort
	if s.options.Brief {
		limit /= 100
	}
	return s.options.KeepGoing || s.record.effort.Load() < limit
}

// worthwhile reports whether an agent that gives second opinions should spend more on a result. The
// best one always deserves it, the others as long as the agent has had only a small share of the effort.
func (s *Search) worthwhile(m *member, r *result) bool {
	if s.settled() {
		return false
	}
	best := s.record.best.Load()
	if r.Goal == s.problem && (best == nil || best.End != nlp.Converged && &best.X[0] == &r.X[0]) {
		return true
	}
	if s.evaluator.Expensive() {
		return r.End == nlp.Diverged
	}
	return s.options.Local || s.hasShare(m)
}

func (s *Search) hasShare(m *member) bool {
	const parts = 8
	return parts*m.effort.Load() <= s.record.totalEffort.Load()
}
