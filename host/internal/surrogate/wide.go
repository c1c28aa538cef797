package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/ateam-solver/ateam/host/internal/linalg/dense"
)

// A quadratic in k inputs has about k^2/2 coefficients, and with many inputs no centre has that many samples near it.
// So a wide model keeps its Hessians from one fit to the next, and changes them as little as the samples allow
// (Powell, The NEWUOA software, 2006).
const (
	// mostNarrowInputs is the most for which a fit can rest on the nearest samples alone.
	mostNarrowInputs = 16
	// wideNugget keeps the kernel's Cholesky factor real where samples lie on one line.
	wideNugget = 1e-9
	// A fit takes samplesPerInput times k samples. coupling is the variance of a row of the change off the
	// diagonal, over that on it: in most large models an input meets few others.
	samplesPerInput, coupling = 2.5, 0.3
	// wideRadius is the first radius. A step to a corner of the region is sqrt(k) times as long.
	wideRadius = 0.5
	// After a poor step, mendShare of the directions may be probed at once.
	mendShare = 0.1
)

func (m *model) wide() bool { return m.freeInputs() > mostNarrowInputs }

// fitWide fits what the last fit's Hessians, if there was one, leave unexplained. It is the system of [model.fitValues]
// with the kernel
//
//	K_ij = (w (d_i.d_j)^2 + (1 - w) sum_a d_ia^2 d_ja^2) / 4,   w = coupling / k,
//
// which expects as much of a row of the change on the diagonal as off it. With K = L L' and W = L^-1 D, the gradient
// is a least-squares solution with the covariance (W'W + I/variance)^-1.
//
// The old Hessian is first scaled by the factor in [0, 1] that fits best, so that curvature from far away fades.
func (m *model) fitWide(near []neighbour, last *quadratic) {
	q, k := m.quadratic, len(m.Inputs)
	near = near[:min(len(near), int(samplesPerInput*float64(k)))]
	n, w := len(near), coupling/float64(k)
	factor, scales, squares := make([]float64, n*n), make([]float64, n), make([]float64, n*k)
	for i, sample := range near {
		own := floats.MulTo(squares[i*k:(i+1)*k], sample.offset, sample.offset)
		for j, other := range near[:i+1] {
			inner := floats.Dot(sample.offset, other.offset)
			factor[i*n+j] = (w*inner*inner + (1-w)*floats.Dot(own, squares[j*k:(j+1)*k])) / 4
		}
		// The third derivatives are as sparse as the second.
		cubic := m.cubicShare * sample.distance
		scales[i] = 1 / math.Sqrt(factor[i*n+i]*(1+wideNugget+4*cubic*cubic)+math.Pow(max(valueRounding, m.Noise), 2))
		for j := range i {
			factor[i*n+j] *= scales[i] * scales[j]
		}
		factor[i*n+i] = 1
	}
	m.covariance = make([]float64, k*k)
	// Column a of D, and then of W, is at a*n.
	columns, normal := make([]float64, k*n), make([]float64, k*k)
	regular := cholesky(factor, n)
	for a := range k {
		column := columns[a*n : (a+1)*n]
		for i, sample := range near {
			column[i] = sample.offset[a] * scales[i]
		}
		forward(factor, column, n)
		for b := range a + 1 {
			normal[a*k+b] = floats.Dot(column, columns[b*n:(b+1)*n])
		}
		normal[a*k+a] = normal[a*k+a]*(1+rounding*float64(k)) + 1/gradientVariance
		m.covariance[a*k+a] = gradientVariance
	}
	if !regular || !cholesky(normal, k) {
		return
	}
	for a := range k {
		row := m.covariance[a*k : (a+1)*k]
		row[a] = 1
		backward(normal, forward(normal, row, k))
	}
	// regress turns changes of an output into the part that no gradient explains, times L^-1, and returns the gradient.
	regress := func(changes []float64) []float64 {
		floats.Mul(changes, scales)
		gradient := make([]float64, k)
		forward(factor, changes, n)
		for range 2 { // the second round refines
			step := backward(normal, forward(normal, multiply(columns, changes, k), k))
			for a, slope := range step {
				floats.AddScaled(changes, -slope, columns[a*n:(a+1)*n])
			}
			floats.Add(gradient, step)
		}
		return gradient
	}
	changes, bent := make([]float64, n), make([]float64, n)
	for o := range m.Outputs {
		if last != nil && q.staysLinear(last, o, near) {
			continue
		}
		h, g := q.hessian(o), q.gradient(o)
		for i, sample := range near {
			changes[i] = sample.Outputs[o] - q.values[o]
		}
		size := dense.MaxAbs(changes) + math.Abs(q.values[o])
		copy(g, regress(changes))
		if linear(changes, scales, size) || m.fitElement(o) {
			continue
		}
		if last != nil && q.inherit(last, o) {
			for i, sample := range near {
				bent[i] = halfForm(h, sample.offset)
			}
			slopes, share := regress(bent), 1.0
			if fitted := floats.Dot(bent, changes) / floats.Dot(bent, bent); fitted < 1 {
				share = max(fitted, 0)
			}
			floats.Scale(share, h)
			floats.AddScaled(g, -share, slopes)
			floats.AddScaled(changes, -share, bent)
		}
		for i, weight := range backward(factor, changes) {
			d, weight := near[i].offset, weight*scales[i]/2
			for a, v := range d {
				floats.AddScaled(h[a*k:a*k+a], weight*w*v, d[:a])
				h[a*k+a] += weight * v * v
			}
		}
		for a := range k {
			for b := range a {
				h[b*k+a] = h[a*k+b]
			}
		}
	}
}

// linear reports that the residuals of a gradient are all rounding, in an output of the given size.
func linear(residuals, scales []float64, size float64) bool {
	for i, residual := range residuals {
		if math.Abs(residual) > valueRounding*size*scales[i] {
			return false
		}
	}
	return true
}

// staysLinear takes over the gradient of an output that was linear in the last fit, and reports whether that explains the
// samples to rounding. It came from long probes, so it is more exact than a new one would be. Without that exactness
// redundant rows would seem independent.
func (q *quadratic) staysLinear(last *quadratic, output int, near []neighbour) bool {
	if dense.MaxAbs(last.hessian(output)) > 0 {
		return false
	}
	g, terms := q.gradient(output), math.Abs(q.values[output])
	for a, slope := range last.gradient(output) {
		if g[a] = 0; q.inverse[a] != 0 {
			g[a] = slope * last.inverse[a] / q.inverse[a]
		}
		terms += math.Abs(slope * last.inverse[a] * q.centre[a])
	}
	steepest := dense.MaxAbs(g)
	return !slices.ContainsFunc(near, func(n neighbour) bool {
		return math.Abs(n.Outputs[output]-q.values[output]-floats.Dot(g, n.offset)) > noiseMargin*valueRounding*(terms+steepest*n.distance)
	})
}

// inherit copies one output's Hessian from a fit on other scales, and reports whether it has any curvature.
func (q *quadratic) inherit(last *quadratic, output int) bool {
	h, k := q.hessian(output), len(q.centre)
	ratios := make([]float64, k)
	for a, inverse := range q.inverse {
		if inverse != 0 {
			ratios[a] = last.inverse[a] / inverse
		}
	}
	copy(h, last.hessian(output))
	unscale(h, ratios)
	return dense.MaxAbs(h) > 0
}

// halfForm is d'h d/2 for a symmetric h.
func halfForm(h, d []float64) (sum float64) {
	for a, v := range d {
		if row := h[a*len(d):]; v != 0 {
			sum += v * (floats.Dot(d[:a], row[:a]) + v*row[a]/2)
		}
	}
	return sum
}

// cholesky overwrites the lower triangle of a with its factor. Unlike [dense.Cholesky] it accepts any positive pivot.
func cholesky(a []float64, n int) bool {
	for i := range n {
		row := forward(a, a[i*n:i*n+i], n)
		if a[i*n+i] = math.Sqrt(a[i*n+i] - floats.Dot(row, row)); !(a[i*n+i] > 0) {
			return false
		}
	}
	return true
}

// forward overwrites x with L^-1 x, for the leading block of a factor whose rows have n entries.
func forward(factor, x []float64, n int) []float64 {
	for i := range x {
		x[i] = (x[i] - floats.Dot(x[:i], factor[i*n:i*n+i])) / factor[i*n+i]
	}
	return x
}

// backward overwrites x with L'^-1 x.
func backward(factor, x []float64) []float64 {
	n := len(x)
	for i := n - 1; i >= 0; i-- {
		x[i] /= factor[i*n+i]
		floats.AddScaled(x[:i], -x[i], factor[i*n:i*n+i])
	}
	return x
}
