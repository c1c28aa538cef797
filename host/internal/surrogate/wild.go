package surrogate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/ateam-solver/ateam/host/internal/blackbox"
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
		for o := range sample.Outputs {
			if m.quadratic.relativeMiss(sample, o) > wildMiss {
				m.wild, found = append(m.wild, sample.Inputs), true
				break
			}
		}
	}
	return found
}

// relativeMiss is the error of one output at a sample, over the most change that the fit allows at that distance.
func (q *quadratic) relativeMiss(sample blackbox.Sample, output int) float64 {
	d := offset(sample.Inputs, q.centre, q.inverse)
	miss := math.Abs(sample.Outputs[output] - q.values[output] - q.change(output, d))
	if miss == 0 {
		return 0
	}
	return miss / (floats.Norm(q.gradient(output), 2)*floats.Norm(d, 2) + math.Abs(halfForm(q.hessian(output), d)))
}
