package surrogate

import (
	"math"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

// In a global search most descents lose. Each is given up as soon as that is plain, as its last digits would cost
// more calls than its way there.

// settlesBehind reports that the models' own optimum is near, has been for two steps in a row, and is
// far short of the rival.
func (s *Solver) settlesBehind(t trial) bool {
	// The step is at most near spans long, and shortfall times its gain would not make up the deficit.
	const near, shortfall, inARow = 0.05, 20, 2
	deficit := s.problem.Objective(t.Values) - s.Rival.Objective
	if !s.behind() || t.repairs || t.length > min(near, s.radius/2) || !(shortfall*math.Abs(t.predicted) < deficit) {
		s.settling = 0
		return false
	}
	s.settling++
	return s.settling >= inARow
}

// outrun reports that the descent is no longer likely to beat its rival.
func (s *Solver) outrun() bool {
	// In a narrow basin a descent only gets ahead at its very end.
	const steps, stepsPerVariable = 20, 6
	return s.behind() && (s.iterations+int(s.allotted.gradients) > steps+stepsPerVariable*s.problem.FreeVariables() || s.atRival())
}

// atRival reports that the centre is back at the rival. It goes by the root mean square of the moves,
// since among many variables some one is slow to arrive.
func (s *Solver) atRival() bool {
	const farthest = 5 * samePlace
	if s.rangeDistance(s.x, s.Rival.X) >= farthest {
		return false
	}
	sum, moved := 0.0, 0.0
	for i, v := range s.x {
		if way := s.Rival.X[i] - v; way != 0 {
			way /= s.rangeOf(i, v)
			sum, moved = sum+way*way, moved+1
		}
	}
	return sum <= moved*samePlace*samePlace
}

// Beats reports that a point is feasible and clearly better than a rival, which may be undefined.
func Beats(point, rival nlp.Point) bool {
	return point.Feasible && (!rival.Feasible || point.Objective < bar(rival))
}

// behind reports that the descent has a rival, and has not beaten it yet.
func (s *Solver) behind() bool {
	return s.Rival.Feasible && (!s.feasible() || s.problem.Objective(s.values) >= bar(s.Rival))
}
