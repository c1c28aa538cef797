package evaluator

import "testing"

func TestRoundingAroundZeroIsNoStep(t *testing.T) {
	var c curvature
	for _, next := range []struct {
		input float64
		long  bool
	}{{1, false}, {1e-26, true}, {0, false}, {1e-9, true}} {
		step, _ := c.advance(&state{inputs: []float64{next.input}, local: []float64{1}}, shortestStep)
		if (step != nil) != next.long {
			t.Errorf("the step to %g is %v", next.input, step)
		}
	}
}
