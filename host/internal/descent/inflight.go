package descent

import (
	"cmp"
	"slices"
	"sync"

	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/internal/surrogate"
)

// Descents that share a budget evenly may all run out of it unfinished. So those that lead go first: one that is
// ahead of every other point, and then those that may not be given up. The rest wait while the budget has no more
// than the leaders are expected to need, and share the calls at a time that the leaders leave.

// A leader in n variables is expected to need leastNeed (n + 1) more calls. The lengths of descents have a heavy tail, so that
// rises to growingNeed times the calls that it has had, up to mostNeed (n + 1)^2, which sees a hard one through.
const leastNeed, growingNeed, mostNeed = 4, 5, 5

// InFlight holds the descents by surrogates that are under way, on any worker.
type InFlight struct {
	// Best, if it is set before the first descent, returns the point that they are all meant to beat. They then
	// compete as above. Otherwise each goes its own way.
	Best func() nlp.Point

	lock sync.Mutex
	// changed is signalled whenever the order may have changed, so the first in it is never left waiting.
	changed sync.Cond
	// flights are in the order in which they began.
	flights    []*flight
	overlapped bool
}

// flight is one descent. The lock of all guards the fields from centre on.
type flight struct {
	all       *InFlight
	evaluator *evaluator.Evaluator
	session   *evaluator.Session
	start     []float64
	variables int
	// required says that it may not be given up.
	required bool
	// before is the session's count of calls when it began.
	before int

	centre nlp.Point
	// calls counts its own, and lastStep those of its last step.
	calls, lastStep int
	ahead, waiting  bool
}

var _ surrogate.Company = (*flight)(nil)

// Len counts the descents.
func (f *InFlight) Len() int {
	f.lock.Lock()
	defer f.lock.Unlock()
	return len(f.flights)
}

// Any reports that the start of one of them meets a test.
func (f *InFlight) Any(test func(start []float64) bool) bool {
	f.lock.Lock()
	defer f.lock.Unlock()
	return slices.ContainsFunc(f.flights, func(d *flight) bool { return test(d.start) })
}

// Demand returns the calls that are kept for the leaders, and the calls at a time that all the descents
// take. Both are zero unless they compete.
func (f *InFlight) Demand() (calls, width int) {
	if f.Best == nil {
		return 0, 0
	}
	f.lock.Lock()
	defer f.lock.Unlock()
	for _, d := range f.flights {
		calls, width = calls+d.need(), width+d.leastWidth()
	}
	return calls, width
}

// begin enters a descent of some methods', which must be ended.
func (f *InFlight) begin(m *Methods, p *nlp.Problem, start []float64, required bool) *flight {
	d := &flight{
		all: f, evaluator: m.evaluator, session: m.session, start: start, required: required,
		variables: p.FreeVariables(), before: m.session.Calls(), lastStep: p.FreeVariables() + 1,
	}
	f.lock.Lock()
	defer f.lock.Unlock()
	if f.changed.L == nil {
		f.changed.L = &f.lock
	}
	f.flights = append(f.flights, d)
	return d
}

func (d *flight) end() {
	f := d.all
	f.lock.Lock()
	defer f.lock.Unlock()
	f.flights = slices.DeleteFunc(f.flights, func(other *flight) bool { return other == d })
	f.changed.Broadcast()
}

// company is what the descent's solver consults, or nil.
func (d *flight) company() surrogate.Company {
	if d.all.Best == nil {
		return nil
	}
	return d
}

// Await implements [surrogate.Company].
func (d *flight) Await(centre nlp.Point) (rival nlp.Point, width int) {
	f := d.all
	f.lock.Lock()
	defer f.lock.Unlock()
	if calls := d.session.Calls() - d.before; calls > d.calls {
		d.calls, d.lastStep = calls, calls-d.calls
	}
	d.centre = centre
	d.ahead = surrogate.Beats(centre, d.rival())
	f.changed.Broadcast()
	for d.waiting = d.mustWait(); d.waiting; d.waiting = d.mustWait() {
		f.changed.Wait()
	}
	if !d.required {
		rival = d.rival()
	}
	return rival, d.width()
}

// Overlapped implements [surrogate.Company].
func (d *flight) Overlapped(now bool) bool {
	f := d.all
	f.lock.Lock()
	defer f.lock.Unlock()
	f.overlapped = f.overlapped || now
	return f.overlapped
}

// rival is the best point that a descent has ended at, or that another has reached. Only those that are
// better than this one count among the others, so of two that meet, one goes on.
func (d *flight) rival() nlp.Point {
	rival := d.all.Best()
	for _, other := range d.all.flights {
		if c := other.centre; c.Feasible && c.Better(d.centre) && c.Better(rival) {
			rival = c
		}
	}
	return rival
}

// mustWait reports that what is left of the budget is kept for those that go before it.
func (d *flight) mustWait() bool {
	order := slices.SortedStableFunc(slices.Values(d.all.flights), func(a, b *flight) int { return cmp.Compare(a.rank(), b.rank()) })
	kept := 0
	for _, other := range order[:slices.Index(order, d)] {
		kept += other.need()
	}
	budget := d.evaluator.MaxCalls()
	return budget > 0 && kept > 0 && budget-d.evaluator.Counts().Calls < kept && !d.session.Stopped()
}

func (d *flight) leads() bool { return d.ahead || d.required }

func (d *flight) rank() int {
	switch {
	case d.ahead:
		return 0
	case d.required:
		return 1
	}
	return 2
}

// need is the calls that are kept for it.
func (d *flight) need() int {
	if !d.leads() {
		return 0
	}
	n := d.variables + 1
	return max(leastNeed*n, min(growingNeed*d.calls, mostNeed*n*n))
}

// leastWidth is the calls at a time that new work must leave it.
func (d *flight) leastWidth() int {
	if d.leads() {
		return d.lastStep
	}
	return 1
}

// width is the calls at a time that it may make.
func (d *flight) width() int {
	width, sharers := d.evaluator.Width(), 0
	if d.leads() {
		return width
	}
	for _, other := range d.all.flights {
		switch {
		case other.waiting:
		case other.leads():
			width -= other.lastStep
		default:
			sharers++
		}
	}
	return max(1, width/sharers)
}
