// Package paper is the Asynchronous Algorithm, AA1 to AA4, of Talukdar, Sachdev and Camponogara,
// "A Collaboration Strategy for Autonomous, Highly Specialized Agents". Each agent knows one
// function. It moves a shared solution in its own preferred direction, bent by the recommendations
// that the others left there and by the solution's trend. docs/paper.md gives the rules, and marks
// where they depart from the paper.
package paper

import (
	"math"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

// Variant selects one of the four teams and its two weights.
type Variant struct {
	// Discounted weighs recommendations by their age, as in AA2 and AA4.
	Discounted bool
	// Headings makes the trend from the directions of past steps and not their lengths, and lets
	// the step size follow the agent's agreement with its step, as in AA3 and AA4.
	Headings bool
	// Recommendation and Trend are p_r and p_t.
	Recommendation, Trend float64
}

// The paper's best weights.
const (
	DefaultRecommendation = 0.35
	DefaultTrend          = 0.7
)

// The paper's constants.
const (
	paperTolerance    = 1e-5
	paperDecay        = 0.001 // of the logarithm of the step cap, in each turn
	historyLength     = 10
	oldest            = 200                 // turns for which a recommendation counts
	nearlyOrthogonal  = 0.08715574274765817 // cos 85°
	randomLength      = 0.1
	ageDiscount       = 0.95
	headingDiscount   = 0.98
	trendToStep       = 1.5
	stepBase, stepAim = 0.9, 0.7
)

// Constants on which the paper is silent. They were tuned on its ten problems.
const (
	usualTurns = 15000
	// firstCap is the first step cap as a share of the smallest range, for which defaultRange
	// stands in if no variable has one.
	firstCap, defaultRange = 0.05, 18.0
	// widestRange is the range beyond which bounds are taken for a way of writing infinity.
	widestRange = 1e15
	// largeViolation, in step caps, is the summed violation at which the objective's agent holds back.
	largeViolation = 30
	// smallestStep, in step caps, keeps a run of shrinking steps from collapsing.
	smallestStep = 0.1
	// wakingShare of the tolerance wakes a constraint's agent, so that several together still pass.
	wakingShare = 0.1
	// negligible is the length below which what is left of a unit vector is rounding.
	negligible = 1e-8
)

// duty is what one agent looks after: one limit of a row, or the objective.
type duty struct {
	row int
	// The agent's function is sign * (value - limit), to be at most zero.
	sign, limit float64
}

// objectiveRow stands for the weighted sum of the rows.
const objectiveRow = -1

func (d duty) objective() bool { return d.row == objectiveRow }

func (d duty) excess(values []float64) float64 { return d.sign * (values[d.row] - d.limit) }

// rules is what all the agents of a team share, and none changes.
type rules struct {
	Variant
	problem *nlp.Problem
	// duties holds the objective's first, if there is one.
	duties []duty
	// objectives lists the rows with a weight.
	objectives []int
	// Vectors and lengths are in z_i = x_i / scale[i]. A fixed variable has the scale zero.
	scale []float64
	// The step cap at turn k is reach * exp(-decay * k).
	reach, decay float64
	turns        int
	// strict holds the objective's agent back at any violation. A constraint that only passes or
	// fails has none that could be compared with a step.
	strict bool
}

func newRules(problem *nlp.Problem, variant Variant) *rules {
	r := &rules{Variant: variant, problem: problem, decay: paperDecay}
	// An equality holds to the tolerance only once the steps are that small, so a tighter one takes longer.
	r.turns = usualTurns + int(max(0, math.Log(paperTolerance)-math.Log(problem.Tolerance))/paperDecay)
	for row, weight := range problem.Weights {
		if weight != 0 {
			r.objectives = append(r.objectives, row)
		}
	}
	if r.objectives != nil {
		r.duties = append(r.duties, duty{row: objectiveRow})
	}
	for row := range problem.Rows {
		if limit := problem.RowLower[row]; !math.IsInf(limit, 0) {
			r.duties = append(r.duties, duty{row, -1, limit})
		}
		if limit := problem.RowUpper[row]; !math.IsInf(limit, 0) {
			r.duties = append(r.duties, duty{row, 1, limit})
		}
	}
	r.measure()
	return r
}

// measure sets the step cap from the smallest range R, and the scales to sqrt(range / R). That is
// half way between leaving a wide variable to crawl and letting it swamp the narrow ones.
func (r *rules) measure() {
	p := r.problem
	smallest := math.Inf(1)
	for i := range p.Variables {
		if width := p.Upper[i] - p.Lower[i]; width > 0 && width < widestRange {
			smallest = min(smallest, width)
		}
	}
	if math.IsInf(smallest, 1) {
		smallest = defaultRange
	}
	r.reach, r.scale = firstCap*smallest, make([]float64, p.Variables)
	movable := false
	for i := range r.scale {
		r.scale[i] = 1
		if width := p.Upper[i] - p.Lower[i]; width < widestRange {
			r.scale[i] = math.Sqrt(width) / math.Sqrt(smallest)
		}
		movable = movable || r.scale[i] > 0
	}
	if !movable {
		r.turns = 0
	}
}

func (r *rules) stepCap(turn int) float64 { return r.reach * math.Exp(-r.decay*float64(turn)) }

// willing reports whether an agent would work on a solution. It takes constant time.
func (r *rules) willing(agent int, s *solution) bool {
	if d := r.duties[agent]; !d.objective() {
		return d.excess(s.Values) > s.waking
	}
	return s.lastAgent != agent || !s.violated
}

// holdsBack reports that the agent is the objective's, and leaves the solution to the constraints'.
func (r *rules) holdsBack(agent int, s *solution) bool {
	return r.duties[agent].objective() && !s.Feasible && (r.strict || s.summed > largeViolation*r.stepCap(s.turn))
}

// finished reports that a solution has had its turns, or that no agent wants anything more of it.
func (r *rules) finished(s *solution) bool {
	return s.turn >= r.turns || r.objectives == nil && s.Defined() && (s.Feasible || !s.violated)
}
