package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ateam-solver/ateam/host/internal/blackbox"
	"github.com/ateam-solver/ateam/host/internal/linalg/dense"
)

// regression is the state of a fit through noisy values. It is [model.fitValues] with a free constant, since the
// centre's own value is noisy too. How much a sample counts depends on how its noise compares with the output's
// second and third derivatives, so those are estimated for each output.
type regression struct {
	noise []blackbox.Noise
	// plain and logged hold the last estimates for each output, and for its logarithm.
	plain, logged []derivativeSizes
	// stencil holds the inputs of the last stencil's calls. They count however far they are, since they may be the only
	// ones in their direction.
	stencil [][]float64
}

// derivativeSizes holds the variances of an output's second and third derivatives, in spans.
type derivativeSizes struct{ second, third float64 }

// smoothed is the fit of one output.
type smoothed struct {
	// coefficients holds a weight for each sample, then the constant and the gradient.
	coefficients []float64
	// deviance is -2 log likelihood.
	deviance float64
}

// fitNoisy fits each output, or its logarithm if that is likelier. near holds the centre too.
func (m *model) fitNoisy(near []neighbour) {
	// A measurement's line must not crowd out all the other samples. Beyond mostSamples, a fit would be slow and hardly better.
	const fewestSamples, mostSamples, evidence = 2 * linePoints, 100, 4.0
	q, k, r := m.quadratic, len(m.Inputs), m.regression
	heap := 0
	for heap < len(near) && near[heap].distance < shortStep {
		heap++
	}
	nearest := min(len(near), min(heap, 2*linePoints)+min(max(k*(k+3)/2+3*k, fewestSamples), max(mostSamples, 3*k)))
	far := slices.DeleteFunc(slices.Clone(near[nearest:]), func(n neighbour) bool { return !n.among(r.stencil) })
	near = slices.Concat(near[:nearest], far)
	n := len(near)
	kernel := make([]float64, n*n)
	for i, sample := range near {
		for j, other := range near {
			inner := dense.Dot(sample.offset, other.offset)
			kernel[i*n+j] = inner * inner / 4
		}
	}
	q.values, m.signs = slices.Clone(q.values), make([]float64, m.Outputs)
	values, errors := make([]float64, n), make([]float64, n)
	for o := range m.Outputs {
		for i, sample := range near {
			values[i], errors[i] = sample.Outputs[o], r.noise[o].At(sample.Outputs[o])/boundOverDeviation
		}
		fit, unit := r.plain[o].fit(near, kernel, values, errors), 1.0
		if sign, logMean := signOf(near, o); sign != 0 && n > 2*k+1 {
			// Times the geometric mean, the logarithm has the output's units, so that the likelihoods compare.
			mean := math.Exp(logMean)
			for i, y := range values {
				values[i], errors[i] = mean*math.Log(sign*y), errors[i]*mean/math.Abs(y)
			}
			if other := r.logged[o].fit(near, kernel, values, errors); other.deviance < fit.deviance-evidence {
				fit, unit, m.signs[o] = other, 1/mean, sign
			}
		}
		if fit.coefficients == nil {
			continue
		}
		dense.Scale(fit.coefficients, unit)
		q.values[o] = fit.coefficients[n]
		copy(q.gradient(o), fit.coefficients[n+1:])
		for i, sample := range near {
			addOuter(q.hessian(o), fit.coefficients[i]/2, sample.offset)
		}
	}
}

// fit solves the kriging system of one output, whose covariance is
//
//	C_ij = second (d_i.d_j)^2 / 4 + [i = j] (third |d_i|^6 + error_i^2),
//
// under a nearly free linear trend. It updates the two variances towards their restricted maximum likelihood:
// with P the upper left block of the inverse and a = P y, each is multiplied by a'C_v a / trace(P C_v), where C_v is
// its own part of C (MacKay, Bayesian interpolation, 1992).
func (v *derivativeSizes) fit(near []neighbour, kernel, values, errors []float64) smoothed {
	const mostRounds, settled, fastest, trendSize = 4, 2.0, 100.0, 1e2
	n, k := len(near), len(near[0].offset)
	slope := 0.0
	for i, sample := range near {
		slope = max(slope, (math.Abs(values[i]-values[0])+errors[i])/max(sample.distance, firstReach))
	}
	fit := smoothed{deviance: math.Inf(1)}
	if slope == 0 {
		return fit
	}
	// The system is in units of that slope. A linear output would drive the variances to zero, for good.
	// An error below leastError would leave the system singular.
	const least, leastError = 1e-10, 1e-7
	second, third := 1.0, 1.0
	if v.second > 0 {
		second, third = max(v.second/slope/slope, least), max(v.third/slope/slope, least)
	}
	system, right, scales := mat.NewDense(n+1+k, n+1+k, nil), make([]float64, n+1+k), make([]float64, n)
	for range mostRounds {
		deviance := 2 * float64(n) * math.Log(slope)
		for i, sample := range near {
			noise := max(errors[i]/slope, leastError)
			scales[i] = 1 / math.Sqrt((1+nugget)*second*kernel[i*n+i]+third*math.Pow(sample.distance, 6)+noise*noise)
			for j := range i {
				setBoth(system, i, j, second*kernel[i*n+j]*scales[i]*scales[j])
			}
			system.Set(i, i, 1)
			setBoth(system, i, n, scales[i])
			for a, d := range sample.offset {
				setBoth(system, i, n+1+a, d*scales[i])
			}
			right[i], deviance = (values[i]-values[0])/slope*scales[i], deviance-2*math.Log(scales[i])
		}
		for a := range 1 + k {
			system.Set(n+a, n+a, -1/(trendSize*trendSize))
		}
		var factors mat.LU
		var inverse mat.Dense
		factors.Factorize(system)
		_ = factors.SolveTo(&inverse, false, mat.NewDiagDense(n+1+k, slices.Repeat([]float64{1}, n+1+k))) // see solve
		if inverse.IsEmpty() || !dense.AllFinite(inverse.RawMatrix().Data) {
			return fit
		}
		solution := multiply(inverse.RawMatrix().Data, right, n+1+k)
		logDeterminant, _ := factors.LogDet()
		fit.deviance = deviance + logDeterminant + dense.Dot(right[:n], solution)
		var seen, expected derivativeSizes
		for i, sample := range near {
			cubic := math.Pow(sample.distance, 6) * scales[i] * scales[i]
			seen.third, expected.third = seen.third+cubic*solution[i]*solution[i], expected.third+cubic*inverse.At(i, i)
			for j, entry := range inverse.RawRowView(i)[:n] {
				part := kernel[i*n+j] * scales[i] * scales[j]
				seen.second, expected.second = seen.second+part*solution[i]*solution[j], expected.second+part*entry
			}
		}
		for i, scale := range scales {
			solution[i] *= second * scale
		}
		dense.Scale(solution, slope)
		solution[n] += values[0]
		fit.coefficients = solution
		// One imagined sample that agrees with each variance keeps it in place while the real ones say nothing.
		update := func(variance *float64, seen, expected float64) bool {
			const imagined = 0.1
			factor := (imagined + *variance*max(seen, 0)) / (imagined + *variance*max(expected, 0))
			*variance *= min(factor, fastest)
			return factor < settled && factor*settled > 1
		}
		if a, b := update(&second, seen.second, expected.second), update(&third, seen.third, expected.third); a && b {
			break
		}
	}
	*v = derivativeSizes{second * slope * slope, third * slope * slope}
	return fit
}

// shifted is a surrogate with an error in one output.
type shifted struct {
	blackbox.Surrogate
	output int
	shift  float64
}

func (s shifted) Value(inputs, outputs []float64) {
	s.Surrogate.Value(inputs, outputs)
	outputs[s.output] += s.shift
}

// smooth replaces the centre's values by the fits', and works out the noise in each row.
func (s *Solver) smooth() bool {
	values, moved := make([]float64, len(s.values)), make([]float64, len(s.values))
	if !s.simulation.Values(s.x, values) {
		return false
	}
	s.values, s.rowNoise = values, make([]float64, len(values))
	for _, m := range s.models {
		if !m.noisy() {
			continue
		}
		outputs := make([]float64, m.Outputs)
		m.surrogate().Value(m.quadratic.centre, outputs)
		for o, y := range outputs {
			s.simulation.Replace(m.Index, shifted{m.surrogate(), o, m.regression.noise[o].At(y)})
			if s.simulation.Values(s.x, moved) {
				for _, j := range m.Rows {
					s.rowNoise[j] = math.Hypot(s.rowNoise[j], moved[j]-values[j])
				}
			}
		}
		s.simulation.Replace(m.Index, m.surrogate())
	}
	return true
}
