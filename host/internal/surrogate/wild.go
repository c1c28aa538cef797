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

// setAsideWild reports that some module's sample at x is wild. That sample is then kept out of this descent's fits to values,
// and so are the probes that went out beside it.
func (s *Solver) setAsideWild(x []float64) (found bool) {
	for _, m := range s.models {
		if !m.uncertain() || m.noisy() {
			continue
		}
		sample, ok := s.real.Ask(m.Index, x)
		if !ok || !m.quadratic.wild(sample) {
			continue
		}
		found = true
		length := floats.Norm(offset(sample.Inputs, m.quadratic.centre, m.inverse), 2)
		for _, n := range s.neighbours(m, sample.Inputs) {
			if n.distance <= 2*probeShare*length {
				m.wild = append(m.wild, n.Inputs)
			}
		}
	}
	return found
}

func (q *quadratic) wild(sample blackbox.Sample) bool {
	for o := range sample.Outputs {
		if q.relativeMiss(sample, o) > wildMiss {
			return true
		}
	}
	return false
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
