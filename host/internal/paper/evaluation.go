package paper

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/team"
)

// mostRetries limits the search for a defined point around a start that is not.
const mostRetries = 1000

// evaluate brings a solution's evaluations up to date. A step to an undefined point is taken back.
func (a *assembly) evaluate(_ context.Context, worker *team.Worker) team.Outcome {
	s, found := a.proposed.Take(func([]*solution) int { return 0 })
	if !found {
		return team.Idle
	}
	d := a.takeDesk()
	defer a.desks.Add(d)
	point := d.session.Point(s.proposal)
	if !s.Defined() {
		point = a.findFooting(d.session, point, worker.Random)
	}
	outcome := team.Worked
	if point.Defined() {
		a.accept(s, point)
	} else if !s.Defined() {
		s.turn = a.turns
	}
	if a.improves(point) {
		if s.lastAgent == noAgent {
			outcome = team.Improved
		} else {
			a.specialists[s.lastAgent].credit.Add(1)
		}
	}
	a.release(s)
	return outcome
}

// findFooting looks for a defined point at random, ever further from a start that is not.
func (a *assembly) findFooting(session *evaluator.Session, point nlp.Point, random *rand.Rand) nlp.Point {
	start, x := point.X, make([]float64, len(point.X))
	for retry := 1; retry <= min(mostRetries, a.turns) && !point.Defined() && !session.Stopped(); retry++ {
		// Every other try moves all the variables one way, since most domains are an orthant.
		oneWay, sign := retry%2 == 1, float64(2-retry%4)
		for i := range x {
			offset := random.NormFloat64()
			if oneWay {
				offset = math.Copysign(offset, sign)
			}
			x[i] = start[i] + float64(retry)*a.reach*a.scale[i]*offset
		}
		a.problem.Clamp(x)
		point = session.Point(x)
	}
	return point
}

func (a *assembly) improves(point nlp.Point) bool {
	a.lock.Lock()
	defer a.lock.Unlock()
	better := point.Better(a.best)
	if better {
		a.best = point
	}
	return better
}

func (a *assembly) bestPoint() nlp.Point {
	a.lock.Lock()
	defer a.lock.Unlock()
	return a.best
}
