package evaluator

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/ateam-solver/ateam/host/internal/blackbox"
)

// tally is one session's share of the counts. Only that session writes it, so counting costs no
// traffic between processors.
type tally struct {
	_                 cacheLine
	points, gradients atomic.Int64
	modules           []blackbox.Counts
	lock              sync.Mutex
	undefined         map[int]*Undefined // by row, and then by module
	_                 cacheLine
}

// Counts is the work done so far.
type Counts struct {
	Points, Gradients int
	// Calls is the count of the most called module, replayed calls included.
	Calls int
}

// Counts adds up the work of all sessions.
func (e *Evaluator) Counts() Counts {
	e.lock.Lock()
	defer e.lock.Unlock()
	return e.counts()
}

func (e *Evaluator) counts() Counts {
	var c Counts
	for _, t := range e.tallies {
		c.Points += int(t.points.Load())
		c.Gradients += int(t.gradients.Load())
	}
	for _, m := range e.used {
		total := e.moduleTotal(m)
		c.Calls = max(c.Calls, total.Calls+total.Replayed)
	}
	return c
}

// Calls is [Counts.Calls] for this session alone.
func (s *Session) Calls() (calls int) {
	for k := range s.caller.tally.modules {
		share := &s.caller.tally.modules[k]
		calls = max(calls, int(share.Calls.Load()+share.Replayed.Load()))
	}
	return calls
}

// ModuleStatistics is what one module cost. It converts to host.ModuleResult.
type ModuleStatistics struct {
	Name                      string
	Calls, Replayed, Failures int
	LastError                 string
	Elapsed                   time.Duration
	Noise                     float64
}

func (e *Evaluator) moduleTotal(m *module) ModuleStatistics {
	total := ModuleStatistics{Name: m.Name}
	for _, t := range e.tallies {
		share := &t.modules[m.index]
		total.Calls += int(share.Calls.Load())
		total.Replayed += int(share.Replayed.Load())
		total.Failures += int(share.Failures.Load())
		total.Elapsed += time.Duration(share.Nanoseconds.Load())
	}
	return total
}

// Modules returns the statistics of the listed modules, in order.
func (e *Evaluator) Modules() []ModuleStatistics {
	var list []ModuleStatistics
	for _, m := range e.modules {
		if !m.Unlisted {
			e.lock.Lock()
			total := e.moduleTotal(m)
			e.lock.Unlock()
			total.LastError = m.LastError()
			if m.Expensive() {
				_, total.Noise = m.Noise()
			}
			list = append(list, total)
		}
	}
	return list
}
