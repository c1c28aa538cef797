package surrogate

import (
	"time"

	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/nlp"
)

// A descent learns one direction from each step, and its steps cannot overlap. Where a module takes many calls at a time,
// probes therefore go out with each step, to show the gradient at its end. That takes about a third as many steps,
// for up to half as many calls again.
const (
	// leastWidth is the calls at a time below which the few probes would save next to no steps.
	leastWidth = 4
	// probeShare of the step is the length of its probes.
	probeShare = 0.03
	// sureShare of the uncertainty that a descent may end with is their least length, so that they confirm its last step.
	sureShare = 0.2
	// Calls overlap if they end in the time that overlapShare of leastWidth at a time would take. The rest allows for uneven calls.
	overlapShare = 0.6
)

// Company is the other descents of a search, with which one shares its budget and its calls at a time.
type Company interface {
	// Await takes the centre before a step, and returns when that step may be made. The rival, if it is defined, is
	// a point that the descent has to beat from now on, and width is how many calls it may make at a time.
	Await(centre nlp.Point) (rival nlp.Point, width int)
	// Overlapped takes in whether a step's probes ran side by side, and reports whether any descent's have. Those that wait
	// for other descents' calls show nothing of the module.
	Overlapped(now bool) bool
}

// allotment is what a descent has had of its company.
type allotment struct {
	// width is the last one that it was given, or 0.
	width int
	// before is the session's count of calls when it began.
	before int
	// gradients counts those that have gone out with its steps. Each takes it as far as another step would.
	gradients float64
	// queued says that its probes have waited for one another.
	queued bool
}

// consult waits for the company's leave to make a step.
func (s *Solver) consult() {
	if s.Company == nil {
		return
	}
	p := s.problem
	rival, width := s.Company.Await(nlp.Point{X: s.x, Values: s.values, Objective: p.Objective(s.values), Violation: p.Violation(s.values), Feasible: s.feasible()})
	if s.allotted.width = width; rival.Better(s.Rival) {
		s.Rival = rival
	}
}

// accompany calls at a trial point together with probes around it, if there is room. The step then finds its call in the cache.
func (s *Solver) accompany(t trial) {
	if s.allotted.queued {
		return
	}
	width := s.allotted.width
	if budget := s.evaluator.MaxCalls(); budget > 0 && width > 1 {
		left := budget - s.evaluator.Counts().Calls
		if left < s.real.Calls()-s.allotted.before {
			// Probes can treble the calls of a long descent, and failures or unnoticed noise can waste them. One that
			// has had more than is left may need all the rest for its steps.
			return
		}
		// The last calls of a budget go one by one, and are better spent on steps.
		width = min(width, left/2)
	}
	var steps, probes []evaluator.Probe
	for _, m := range s.models {
		steps = append(steps, evaluator.Probe{Module: m.Index, X: t.X})
		if room := min(m.Width, width); m.uncertain() && !m.noisy() && (room >= leastWidth || room > m.freeInputs()) {
			own := s.probesAround(m, t, min(room-1, m.freeInputs()))
			s.allotted.gradients += float64(len(own)) / float64(max(1, m.freeInputs())*len(s.models))
			probes = append(probes, own...)
		}
	}
	if len(probes) > 0 {
		began, before := time.Now(), s.real.Calls()
		s.real.Send(append(steps, probes...))
		// Two calls side by side do not show room for more.
		if calls := s.real.Calls() - before; calls > 2 {
			s.allotted.queued = !s.Company.Overlapped(s.overlap(calls, time.Since(began)))
		}
	}
}

// overlap reports that so many calls of a module, which took that long, were made side by side. A module may take more calls
// than it can work on, as one remote worker or a few processors do. Probes then only delay the steps.
func (s *Solver) overlap(calls int, took time.Duration) bool {
	var each time.Duration
	for _, m := range s.models {
		each = max(each, s.evaluator.Quickest(m.Index))
	}
	return each == 0 || float64(calls)*each.Seconds() >= overlapShare*float64(min(calls, leastWidth))*took.Seconds()
}

// probesAround plans up to most probes at a trial point. They lie along the active constraints, as the steps themselves show
// the slopes across those, and one more goes wherever the gradient is then least known.
func (s *Solver) probesAround(m *model, t trial, most int) (probes []evaluator.Probe) {
	var normals [][]float64
	if !t.repairs {
		normals = s.activeNormals(t)
	}
	centre, k, along := s.x, len(m.Inputs), s.problem.FreeVariables()-len(normals)
	defer func() { s.x = centre }()
	s.x = t.X
	plan := newPlanner(m, len(s.x), normals)
	for a := range k {
		// The step leaves every slope uncertain by its length.
		plan.covariance[a*k+a] += t.length * t.length
	}
	reach := max(min(probeShare*t.length, firstReach), sureShare*max(sure, m.resolution()))
	if s.iterations%2 == 0 {
		// The errors of differences on either side cancel.
		reach = -reach
	}
	for count := range min(most, max(along, 0)+1) {
		if count >= along {
			plan.reach = newPlanner(m, len(s.x), nil).reach
		}
		if direction, variance := plan.mostUncertain(); variance > 0 {
			probes = append(probes, evaluator.Probe{Module: m.Index, X: s.place(plan, direction, reach)})
		}
	}
	return probes
}
