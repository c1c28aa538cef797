package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/ateam-solver/ateam/host/internal/blackbox"
	"github.com/ateam-solver/ateam/host/internal/linalg/dense"
	"github.com/ateam-solver/ateam/host/internal/nlp"
)

const (
	// quadraticVariance weights the quadratic part of the kernel, so that a quadratic module is soon
	// known everywhere, and trendVariance leaves the constant and linear parts all but free.
	quadraticVariance, trendVariance = 10.0, 1e6
	// crowding is how close two samples may be, as a share of their distance from the centre or of
	// nearby. A descent leaves a heap of samples at its end, of which one says enough.
	crowding, nearby = 0.1, 0.1
	// slopeReach, in ranges, is the distance of the made-up samples that carry a real gradient.
	slopeReach = 0.005
	// nugget keeps the system regular.
	nugget = 1e-11
)

// rbf interpolates samples over a wide region, where one quadratic would not do. It is the cubic
// radial basis function with a linear trend (Gutmann 2001), plus a quadratic kernel:
//
//	s(d) = sum_i a_i (|d - d_i|^3 + quadraticVariance (d.d_i)^2 / 4) + c + g.d.
//
// Read as kriging, the same system also says how far off the RBF may be at each point.
type rbf struct {
	// quadratic holds everything but the cubic terms.
	*quadratic
	sites   [][]float64
	terms   []term
	weights *mat.Dense // a, then c and g, in one column for each output
	factors dense.LU
	// variance is each output's, estimated from how hard the samples were to fit.
	variance []float64
	// gap is the distance from the centre to the nearest sample, in ranges.
	gap float64
	// known is [Solver.known] at the time of the fit.
	known int
	// shift is added to the outputs, to see what an error in them would do.
	shift []float64
	// signs is that of [exponential].
	signs []float64
}

// term is the kernel over the inputs that a mask of zeros and ones picks, times a weight.
type term struct {
	mask   []float64
	weight float64
}

// jointShare is the weight of the term over all inputs, where some are discrete and some not.
const jointShare = 0.01

// kernelTerms lists the terms of the kernel. Discrete inputs mostly add their effect to that of the continuous ones, as
// a fixed cost or a capacity does. A sum of a kernel for each kind carries what one assignment has shown over to the others.
func (m *model) kernelTerms() []term {
	all := slices.Repeat([]float64{1}, len(m.inverse))
	if !slices.Contains(m.discrete, 0) || !slices.Contains(m.discrete, 1) {
		return []term{{all, 1}}
	}
	continuous := slices.Clone(all)
	dense.AddScaled(continuous, -1, m.discrete)
	return []term{{all, jointShare}, {continuous, 1}, {m.discrete, 1}}
}

// from writes the term's part of the offset of d from a site, and returns its length.
func (t term) from(site, d, e []float64) float64 {
	for a, picked := range t.mask {
		e[a] = picked * (d[a] - site[a])
	}
	return math.Sqrt(dense.Dot(e, e))
}

var _ blackbox.Surrogate = (*rbf)(nil)

// spread picks the nearest samples that are not crowded, and adds the gradient of the very nearest.
func (m *model) spread(near []neighbour) []neighbour {
	most := max(usualSamples, 2*len(m.Inputs))
	chosen := make([]neighbour, 0, most)
	for _, n := range near {
		apart, crowded := crowding*max(n.distance, nearby), false
		// Only one that is about as far from the centre can be close.
		for c := len(chosen) - 1; c >= 0 && !crowded && n.distance-chosen[c].distance <= apart; c-- {
			crowded = within(chosen[c].offset, n.offset, apart)
		}
		if !crowded {
			if chosen = append(chosen, n); len(chosen) == most {
				break
			}
		}
	}
	chosen = tame(chosen)
	first, k := chosen[0], len(m.Inputs)
	for a, inverse := range m.inverse {
		if first.Jacobian == nil || inverse == 0 {
			continue
		}
		madeUp := neighbour{Sample: blackbox.Sample{Outputs: slices.Clone(first.Outputs)}, offset: slices.Clone(first.offset)}
		madeUp.offset[a] += slopeReach
		for o := range madeUp.Outputs {
			madeUp.Outputs[o] += slopeReach / inverse * first.Jacobian[o*k+a]
		}
		chosen = append(chosen, madeUp)
	}
	return chosen
}

// tame drops the samples whose slope from the nearest is wildly above the usual one. A single value
// from far up an exponential would swamp all the others.
func tame(samples []neighbour) []neighbour {
	const wild = 1e3
	first := samples[0]
	distances, slopes, wildOnes := make([]float64, len(samples)), make([]float64, 0, len(samples)), make([]bool, len(samples))
	for i, n := range samples {
		distances[i] = separation(n.offset, first.offset)
	}
	for o, value := range first.Outputs {
		slope := func(i int) float64 { return math.Abs(samples[i].Outputs[o]-value) / distances[i] }
		slopes = slopes[:0]
		for i := 1; i < len(samples); i++ {
			// An output that only rounding moves in most samples, as an active linear one, has no usual slope in those.
			if s := slope(i); s > nlp.UserTolerance && !wildOnes[i] {
				slopes = append(slopes, s)
			}
		}
		if len(slopes) > 0 && slices.Max(slopes) > wild*slices.Min(slopes) {
			slices.Sort(slopes)
			for i := range samples {
				wildOnes[i] = wildOnes[i] || slope(i) > wild*slopes[len(slopes)/2]
			}
		}
	}
	kept := samples[:0]
	for i, n := range samples {
		if !wildOnes[i] {
			kept = append(kept, n)
		}
	}
	return kept
}

// within is separation(a, b) < reach. Among many inputs, the first few mostly settle that.
func within(a, b []float64, reach float64) bool {
	left := reach * reach
	for k, v := range a {
		if left -= (v - b[k]) * (v - b[k]); left <= 0 {
			return false
		}
	}
	return true
}

func separation(a, b []float64) float64 {
	sum := 0.0
	for k, v := range a {
		sum += (v - b[k]) * (v - b[k])
	}
	return math.Sqrt(sum)
}

func (f *rbf) kernel(a, b []float64) (sum float64) {
	for _, t := range f.terms {
		squared, inner := 0.0, 0.0
		for k, picked := range t.mask {
			squared, inner = squared+picked*(a[k]-b[k])*(a[k]-b[k]), inner+picked*a[k]*b[k]
		}
		sum += t.weight * (squared*math.Sqrt(squared) + quadraticVariance*inner*inner/4)
	}
	return sum
}

// fitRBF interpolates the samples near some inputs, or returns nil.
func (m *model) fitRBF(centre []float64, near []neighbour) *rbf {
	if len(near) == 0 {
		return nil
	}
	chosen := m.spread(near)
	n, k, base := len(chosen), len(centre), chosen[0].Outputs
	f := &rbf{terms: m.kernelTerms(), gap: near[0].distance, variance: make([]float64, m.Outputs), shift: make([]float64, m.Outputs)}
	f.quadratic = newQuadratic(blackbox.Sample{Inputs: centre, Outputs: slices.Clone(base)}, m.inverse)
	for _, sample := range chosen {
		f.sites = append(f.sites, sample.offset)
	}
	if !f.factorise(m.Noise) {
		return nil
	}
	f.weights, f.signs = mat.NewDense(n+1+k, m.Outputs, nil), make([]float64, m.Outputs)
	for o := range m.Outputs {
		weights, variance := f.interpolate(func(i int) float64 { return chosen[i].Outputs[o] - base[o] })
		if sign, logMean := signOf(chosen, o); sign != 0 && n > k+2 {
			logged, logVariance := f.interpolate(func(i int) float64 { return math.Log(chosen[i].Outputs[o] / base[o]) })
			if logVariance*math.Exp(2*logMean) < variance/2 {
				weights, variance, f.signs[o], f.values[o] = logged, logVariance, sign, math.Log(sign*base[o])
			}
		}
		if !dense.AllFinite(weights) {
			return nil
		}
		f.weights.SetCol(o, weights)
		f.variance[o] = variance
		f.values[o] += weights[n]
		copy(f.gradient(o), weights[n+1:])
	}
	origin, e := make([]float64, k), make([]float64, k)
	for i, site := range f.sites {
		for _, t := range f.terms {
			t.from(origin, site, e)
			for o, weight := range f.weights.RawRowView(i) {
				addOuter(f.hessian(o), t.weight*weight*quadraticVariance/2, e)
			}
		}
	}
	return f
}

// factorise sets up the interpolation at the sites, for values with some relative noise. It is false if that is singular.
func (f *rbf) factorise(noise float64) (regular bool) {
	n := len(f.sites)
	size := n + 1 + len(f.centre)
	system := make([]float64, size*size)
	set := func(i, j int, entry float64) { system[i*size+j], system[j*size+i] = entry, entry }
	for i, site := range f.sites {
		for j, other := range f.sites[:i] {
			set(i, j, f.kernel(site, other))
		}
		set(i, i, f.kernel(site, site)*(1+nugget)+nugget+noise*noise)
		set(i, n, 1)
		for a, d := range site {
			set(i, n+1+a, d)
		}
	}
	for a := n; a < size; a++ {
		set(a, a, -1/trendVariance)
	}
	f.factors, regular = dense.FactorSymmetric(system, size)
	return regular
}

// interpolate returns the weights that give each site its value, and the variance that they imply.
func (f *rbf) interpolate(value func(site int) float64) (weights []float64, variance float64) {
	n, k := len(f.sites), len(f.centre)
	values := make([]float64, n+1+k)
	for i := range n {
		values[i] = value(i)
	}
	weights = slices.Clone(values)
	f.factors.Solve(weights)
	return weights, math.Abs(dense.Dot(weights, values)) / float64(max(n-1-k, 1))
}

// surrogate answers in the module's own units.
func (f *rbf) surrogate() blackbox.Surrogate {
	if dense.MaxAbs(f.signs) == 0 {
		return f
	}
	return exponential{f, f.signs}
}

// basis lists the value at d of each function that has a weight.
func (f *rbf) basis(d []float64) []float64 {
	basis := make([]float64, 0, len(f.sites)+1+len(d))
	for _, site := range f.sites {
		basis = append(basis, f.kernel(d, site))
	}
	return append(append(basis, 1), d...)
}

// deviations returns the standard error of each output at the centre.
func (f *rbf) deviations() []float64 {
	basis := f.basis(make([]float64, len(f.centre)))
	solved := slices.Clone(basis)
	f.factors.Solve(solved)
	power := math.Abs(dense.Dot(basis, solved))
	deviations := make([]float64, len(f.variance))
	for o, variance := range f.variance {
		deviations[o] = math.Sqrt(power * variance)
	}
	return deviations
}

// eachTerm visits each site's weights, with each term's weight and its offset e of length r > 0 from that site.
func (f *rbf) eachTerm(inputs []float64, visit func(weights []float64, t term, e []float64, r float64)) {
	d, e := offset(inputs, f.centre, f.inverse), make([]float64, len(inputs))
	for i, site := range f.sites {
		for _, t := range f.terms {
			if r := t.from(site, d, e); r > 0 {
				visit(f.weights.RawRowView(i), t, e, r)
			}
		}
	}
}

func (f *rbf) Value(inputs, outputs []float64) {
	f.quadratic.Value(inputs, outputs)
	dense.AddScaled(outputs, 1, f.shift)
	f.eachTerm(inputs, func(weights []float64, t term, _ []float64, r float64) {
		dense.AddScaled(outputs, t.weight*r*r*r, weights)
	})
}

// Jacobian uses the gradient of r^3, which is 3 r e.
func (f *rbf) Jacobian(inputs, jacobian []float64) {
	f.quadratic.Jacobian(inputs, jacobian)
	f.eachTerm(inputs, func(weights []float64, t term, e []float64, r float64) {
		floats.Mul(e, f.inverse)
		for o, weight := range weights {
			floats.AddScaled(jacobian[o*len(e):(o+1)*len(e)], 3*r*t.weight*weight, e)
		}
	})
}

// Hessian uses that of r^3, which is 3 (r I + e e'/r).
func (f *rbf) Hessian(inputs, weights, hessian []float64) {
	f.quadratic.Hessian(inputs, weights, hessian)
	f.eachTerm(inputs, func(own []float64, t term, e []float64, r float64) {
		weight := 3 * t.weight * dense.Dot(weights, own)
		for a, inverse := range f.inverse {
			hessian[a*len(e)+a] += weight * r * t.mask[a] * inverse * inverse
		}
		floats.Mul(e, f.inverse)
		addOuter(hessian, weight/r, e)
	})
}
