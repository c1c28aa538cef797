package surrogate

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A long step towards a pole, as of a stress where a section vanishes, gives a value that no quadratic through the
// centre can explain. Fitted, it would inflate the gradient, and by that scale any violation would look small. So a
// sample is left out if its error is over wildMiss times the most change that the fit allows at its distance:
//
//	|y - q(d)| > wildMiss (|g| |d| + |d'H d|/2).
const wildMiss = 3.0

// setAsideWild keeps the samples at x out of this descent's fits to values where they are wild, and reports whether any is.
func (s *Solver) setAsideWild(x []float64) (found bool) {
	for _, m := range s.models {
		if !m.uncertain() || m.noisy() {
			continue
		}
		sample, ok := s.real.Ask(m.Index, x)
		if !ok {
			continue
		}
		q := m.quadratic
		d := offset(sample.Inputs, q.centre, q.inverse)
		for o, y := range sample.Outputs {
			allowed := floats.Norm(q.gradient(o), 2)*floats.Norm(d, 2) + math.Abs(halfForm(q.hessian(o), d))
			if math.Abs(y-q.values[o]-q.change(o, d)) > wildMiss*allowed {
				m.wild, found = append(m.wild, sample.Inputs), true
				break
			}
		}
	}
	return found
}
