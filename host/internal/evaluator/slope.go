package evaluator

import (
	"math"

	"github.com/ateam-solver/ateam/host/internal/nlp"
)

// slopeTest compares a claimed derivative along one coordinate with differences.
type slopeTest struct {
	// at returns the function's value at an offset, and the change that the claimed gradient predicts.
	// It is false outside the bounds and where the function is undefined.
	at    func(offset float64) (value, predicted float64, ok bool)
	value float64 // at offset zero
	// size is the coordinate's scale, and magnitude that of the terms which make up the value.
	size, magnitude float64
	noise           float64
}

// slope is what the differences of one step show.
type slope struct {
	measured, claimed float64
	// bend is half the gap between the slopes on the two sides, and doubt what noise can explain.
	bend, doubt float64
}

func (s slope) gap() float64 { return math.Abs(s.measured - s.claimed) }

func (s slope) within(relative float64) bool {
	return s.gap() <= relative*max(math.Abs(s.measured), math.Abs(s.claimed))
}

type agreement int

const (
	agrees   agreement = iota // or nothing could be measured
	doubtful                  // the differences disagree, but do not settle on one slope
	wrong
)

const (
	// slopeTolerance lets a gradient computed in single precision pass.
	slopeTolerance = 1e-4
	// clearlyWrong is the least relative error that is called wrong.
	clearlyWrong = 1e-3
	// noiseSafety widens one rounding of the value into the several that a computation makes.
	noiseSafety = 10
)

// measure takes a difference of the second order: central if it can, else from one side.
func (t *slopeTest) measure(step float64) (slope, bool) {
	doubt := noiseSafety * max(t.noise, nlp.Epsilon) * t.magnitude / step
	up, predictedUp, okUp := t.at(step)
	down, predictedDown, okDown := t.at(-step)
	if okUp && okDown {
		bend := math.Abs(up-2*t.value+down) / (2 * step)
		return slope{(up - down) / (2 * step), (predictedUp - predictedDown) / (2 * step), bend, doubt}, true
	}
	if okDown {
		up, predictedUp, step = down, predictedDown, -step
	} else if !okUp {
		return slope{}, false
	}
	far, predictedFar, ok := t.at(2 * step)
	return slope{(4*up - 3*t.value - far) / (2 * step), (4*predictedUp - predictedFar) / (2 * step), 0, 4 * doubt}, ok
}

// run tries the textbook step first, and the others only if that one disagrees. A gradient is wrong
// only if steps of very different lengths agree on another slope: a kink, a jump, a ripple or
// undeclared noise makes them differ among themselves.
func (t *slopeTest) run() (agreement, slope) {
	if s, ok := t.measure(math.Cbrt(max(t.noise, nlp.Epsilon)) * t.size); ok && (s.within(slopeTolerance) || s.gap() <= s.doubt) {
		return agrees, s
	}
	var slopes []slope
	for _, relative := range [...]float64{1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8} {
		if s, ok := t.measure(relative * t.size); ok {
			if s.within(slopeTolerance) {
				return agrees, s
			}
			slopes = append(slopes, s)
		}
	}
	// Beside a singularity, as for x log x at 1e-7, only a far shorter step sees the slope. Rounding
	// rules there, so such a step can clear a gradient but not accuse it.
	for _, relative := range [...]float64{1e-9, 1e-10, 1e-11} {
		if s, ok := t.measure(relative * t.size); ok && s.measured != 0 && s.within(slopeTolerance) {
			return agrees, s
		}
	}
	if len(slopes) < 2 {
		return agrees, slope{}
	}
	best, spread := 0, math.Inf(1)
	for k := 1; k < len(slopes); k++ {
		if d := math.Abs(slopes[k].measured-slopes[k-1].measured) + slopes[k].doubt; d < spread {
			best, spread = k, d
		}
	}
	s := slopes[best]
	// The differences may be closing in on the claim, as they do on the zero slope of x^3.
	if s.gap() <= spread/2 && s.gap() <= slopeTolerance*slopes[0].gap() {
		return agrees, s
	}
	// What is left over must be small beside the gap, at the best step and at all shorter ones.
	margin := s.gap() / 50
	quantised := s.measured == 0 && math.Abs(slopes[0].measured-s.claimed) < s.gap()-margin
	if spread > margin || s.bend > s.gap()/2 || s.within(clearlyWrong) || quantised {
		return doubtful, s
	}
	for _, shorter := range slopes[best:] {
		if math.Abs(shorter.measured-s.measured) > margin+shorter.doubt {
			return doubtful, s
		}
	}
	return wrong, s
}
