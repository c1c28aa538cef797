package blackbox

import (
	"slices"
	"time"
)

// timings decides from the times of answered calls whether a module is expensive. One slow call
// proves nothing on a busy machine, so it goes by the quickest of the last few.
type timings struct {
	recent   [3]time.Duration
	answered int
	quickest time.Duration
	// enough is how many slow answers make the module expensive.
	enough int
}

// newTimings asks for more evidence where there is one worker, as such a run is meant to repeat exactly.
func newTimings(workers int) timings {
	if workers > 1 {
		return timings{enough: 2}
	}
	return timings{enough: 3}
}

const (
	// expensiveCall is about what one step against a surrogate costs.
	expensiveCall = 500 * time.Microsecond
	// obviousCall is so slow that waiting for more evidence would be the greater waste.
	obviousCall = 50 * time.Millisecond
	// quickCall is about twenty visits to the shared cache. quickAfter is how many calls are cached
	// whatever they take, so that the reported counts of a short run do not depend on the clock.
	quickCall  = 10 * time.Microsecond
	quickAfter = 5000
)

// noteCost takes in the time of an answered call. The module's lock is held.
func (m *Module) noteCost(took time.Duration) {
	c := &m.timings
	c.recent[c.answered%len(c.recent)] = took
	if c.answered++; c.answered == 1 || took < c.quickest {
		c.quickest = took
	}
	recent := c.recent[:min(c.answered, len(c.recent))]
	least, most := slices.Min(recent), slices.Max(recent)
	switch {
	case m.Cost != Measured:
	case least >= obviousCall || least >= expensiveCall && len(recent) >= c.enough:
		m.setExpensive(true)
	case m.Expensive() && (most < expensiveCall/4 || c.answered <= len(c.recent) && least < expensiveCall):
		m.setExpensive(false)
	}
	// Quick calls go unseen. So after a slow one all are seen again, or stray slow ones would add up,
	// and so they are while the module counts as expensive, or it would never be cleared of that.
	m.setQuick(m.mayBeQuick && (m.Unlisted || c.answered > quickAfter) && least < quickCall && took < expensiveCall && !m.Expensive())
}

// Quickest is the time of the quickest answer so far, or 0 if that is too short to tell from the solver's own.
func (m *Module) Quickest() time.Duration {
	m.lock.Lock()
	defer m.lock.Unlock()
	if m.timings.quickest < expensiveCall {
		return 0
	}
	return m.timings.quickest
}

// setQuick drops the record of calls when the module turns quick. Nothing reads it then, and each
// stray slow call would add to it for as long as the run lasts.
func (m *Module) setQuick(quick bool) {
	if quick == m.quick.Load() {
		return
	}
	if m.quick.Store(quick); quick {
		m.cache.young, m.cache.old, m.samples, m.derivativeModels = nil, nil, nil, nil
	}
}

func (m *Module) setExpensive(expensive bool) {
	switch {
	case m.expensive.Swap(expensive) == expensive || m.config.ExpensiveCount == nil:
	case expensive:
		m.config.ExpensiveCount.Add(1)
	default:
		m.config.ExpensiveCount.Add(-1)
	}
}
