package nlp

import "math"

const (
	// OptimalityTolerance is the largest [Problem.OptimalityError] at a point that is called optimal.
	// The objective's own error is about the square of it, or a tenth of it at a vertex.
	OptimalityTolerance = 1e-6
	// negligibleShare of the objective's scale stands in for the terms of a variable whose terms
	// all vanish at the solution, as they do at an unconstrained minimum.
	negligibleShare = 0.1
	// steepest, in scales of the objective, caps the terms of a variable next to a bound. At a pole
	// on that bound they have no limit, and would excuse any gain.
	steepest = 100
	// roundingReach is the relative change in x that rounding inside a formula can amount to.
	roundingReach = 32 * Epsilon
	// differenceSafety widens the textbook error of a central difference, noise^(2/3), because the
	// noise of a computed value is a few roundings rather than one.
	differenceSafety = 10
)

// Stationary reports whether the multipliers show that the first-order conditions hold at x.
func (p *Problem) Stationary(x, values, jacobian, multipliers, hessian []float64) bool {
	return p.OptimalityError(x, values, jacobian, multipliers, hessian) <= OptimalityTolerance
}

// OptimalityError measures the Karush-Kuhn-Tucker conditions (Nocedal and Wright, theorem 12.1),
// feasibility aside, as a first-order gain that is still to be had. With y = Weights + multipliers
// and r = J'y, the gain along variable i is |r_i| times the way that it can go downhill: its size,
// or the distance to its bound if that is less. It is compared with the terms that had to cancel,
// sum_j |y_j J_ji| size_i, so no scaling of a row or a variable changes the result, and a gentle
// slope is not taken for none. The gain of row j is |multiplier_j| times its distance to the limit
// that the multiplier's sign names.
//
// hessian, that of the Lagrangian, may be nil. It gives the objective a scale where its gradient
// vanishes, and says how much of r is due to rounding in x.
func (p *Problem) OptimalityError(x, values, jacobian, multipliers, hessian []float64) float64 {
	n := p.Variables
	var small [128]float64
	work := small[:]
	if 4*n > len(work) {
		work = make([]float64, 4*n)
	}
	residual, terms, noise, curvature := work[:n], work[n:2*n], work[2*n:3*n], work[3*n:4*n]
	p.sumGradients(x, values, jacobian, multipliers, residual, terms, noise)
	if hessian != nil {
		p.sumCurvature(x, hessian, curvature)
	}

	largest := 0.0
	for i := range n {
		if p.Lower[i] < p.Upper[i] {
			largest = max(largest, (terms[i]+curvature[i])*p.Size(i, x[i]))
		}
	}
	// A steep variable must not excuse a gain in another that the user would notice.
	scale := min(largest, max(1, math.Abs(p.Objective(values))))

	worst := 0.0
	for i := range n {
		size := p.Size(i, x[i])
		way := x[i] - p.Lower[i]
		if residual[i] < 0 {
			way = p.Upper[i] - x[i]
		}
		slope := math.Abs(residual[i]) - noise[i]/size - roundingSlope(curvature[i], size, scale)
		if !(slope <= 0) && way > 0 {
			// A size under 1 may be a wrong guess, so then only curvature cuts the way short.
			reach := min(max(size, min(1, slope*size/curvature[i])), p.Upper[i]-p.Lower[i])
			way = min(way, reach)
			cancelled := min(terms[i]*reach, terms[i]*way+steepest*scale)
			worst = max(worst, slope*way/(cancelled+negligibleShare*scale))
		}
	}
	for j, multiplier := range multipliers {
		if gain := p.rowGain(j, x, values[j], jacobian, multiplier); gain != 0 {
			worst = max(worst, gain/(negligibleShare*scale))
		}
	}
	if math.IsNaN(worst) {
		return math.Inf(1)
	}
	return worst
}

// roundingSlope is the slope along a variable that rounding in x excuses. Rounding so coarse that it
// blurs the objective itself excuses none. Nor does it excuse a plain share of a large objective, as
// far out in a narrow valley, where it would hide the slope of the valley's floor.
func roundingSlope(curvature, size, scale float64) float64 {
	const large, plainShare = 1e6, 1e-3
	slope := roundingReach * curvature
	switch {
	case !(slope*roundingReach*size <= negligibleShare*scale):
		return 0
	case scale > large:
		return min(slope, plainShare*scale/size)
	}
	return slope
}

// sumGradients adds up the Lagrangian's gradient, the sizes of its terms, and the error that
// differences bring into it for a variable of unit size.
func (p *Problem) sumGradients(x, values, jacobian, multipliers, residual, terms, noise []float64) {
	for j, weight := range p.Weights {
		if multipliers != nil {
			weight += multipliers[j]
		}
		if weight == 0 {
			continue
		}
		doubt := 0.0
		if p.Differenced[j] {
			relative := differenceSafety * math.Pow(max(p.Noise[j], Epsilon), 2.0/3)
			doubt = relative * math.Abs(weight) * max(math.Abs(values[j]), p.RowScale(j, x, jacobian))
		}
		for k := p.RowStart[j]; k < p.RowStart[j+1]; k++ {
			i, term := p.Column[k], weight*jacobian[k]
			residual[i] += term
			terms[i] += math.Abs(term)
			noise[i] += doubt
		}
	}
}

// sumCurvature bounds the change in each entry of the gradient when every variable changes by its size.
func (p *Problem) sumCurvature(x, hessian, curvature []float64) {
	for k, entry := range p.Hessian() {
		i, l, h := entry[0], entry[1], math.Abs(hessian[k])
		curvature[i] += h * p.Size(l, x[l])
		if i != l {
			curvature[l] += h * p.Size(i, x[i])
		}
	}
}

// rowGain is what the objective would gain, to first order, if row j moved to the limit that its
// multiplier names. A distance within the row's noise does not count.
func (p *Problem) rowGain(j int, x []float64, value float64, jacobian []float64, multiplier float64) float64 {
	if multiplier == 0 {
		return 0
	}
	limit := p.RowUpper[j]
	if multiplier < 0 {
		limit = p.RowLower[j]
	}
	scale := max(math.Abs(value), p.RowScale(j, x, jacobian))
	distance := math.Abs(value-limit) - max(4*roundingReach, p.Noise[j])*scale
	return math.Abs(multiplier) * max(distance, 0)
}
