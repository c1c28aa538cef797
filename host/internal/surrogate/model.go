package surrogate

import (
	"cmp"
	"math"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/blackbox"
	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/linalg/dense"
	"github.com/ateam-solver/ateam/host/internal/nlp"
)

// model is what is known of one expensive module around the centre.
type model struct {
	evaluator.ModuleInfo
	// inverse holds 1 over each input's change across a span, or zero for an input that is held.
	inverse []float64
	// discrete holds 1 for an input that reads only discrete variables, and 0 for the others.
	discrete []float64
	// feed is the change of each scaled input for a span of each of the module's columns.
	feed      []float64
	quadratic *quadratic
	rbf       *rbf
	// covariance is the covariance of a gradient that was fitted to values, for a function whose second
	// derivatives are about 1. It is nil if the module supplied the gradient.
	covariance []float64
	// cubicShare is the size that a fit assumes for third derivatives, beside the second.
	cubicShare float64
	// bends says how curved each input was in the descent's last fit, as a share of the most curved.
	bends []float64
	basis fitBasis
	// inherited is the number of samples that were there for the descent's first fit.
	inherited int
	// near holds the samples of the last fit, nearest first.
	near []neighbour
	// regression is nil unless the values are noisy. signs then marks the outputs whose logarithm was fitted.
	regression *regression
	signs      []float64
	// ignoredNoise is the relative noise up to which values are taken to be exact.
	ignoredNoise float64
	// tieExamined is set once [Solver.examineTies] has made calls for this module.
	tieExamined bool
	// elements is nil until they have been looked for. It then holds nil for each output that is none.
	elements []*element
	// wild holds the inputs of the samples that this descent's fits leave out.
	wild [][]float64
}

// fitBasis is what a fit to values rests on, its centre aside. While that is the same, so is the fit.
type fitBasis struct {
	samples    int
	cubicShare float64
}

func (m *model) uncertain() bool { return m.covariance != nil }

// surrogate is the quadratic, in the module's own units.
func (m *model) surrogate() blackbox.Surrogate {
	if m.noisy() {
		return exponential{m.quadratic, m.signs}
	}
	return m.quadratic
}

// freeInputs bounds the number of directions in which a descent can move the inputs.
func (m *model) freeInputs() (count int) {
	for _, inverse := range m.inverse {
		if inverse != 0 {
			count++
		}
	}
	return min(count, len(m.Columns))
}

// neighbour is a sample as seen from a centre.
type neighbour struct {
	blackbox.Sample
	offset   []float64
	distance float64
}

func (n neighbour) among(inputs [][]float64) bool {
	return slices.ContainsFunc(inputs, func(u []float64) bool { return slices.Equal(u, n.Inputs) })
}

// fit brings the models and the Jacobian at the centre up to date. Where the samples say next to
// nothing of a gradient, it asks for more.
func (s *Solver) fit() bool {
	const rounds = 6
	for round := 0; ; round++ {
		for _, m := range s.models {
			if !s.fitModel(m) {
				return false
			}
			if m.elements == nil && m.Outputs > 1 && m.wide() && m.uncertain() {
				if s.findElements(m); !s.fitModel(m) {
					return false
				}
			}
		}
		// Each round tries another side or length, in case the calls of the last one failed.
		reach := s.probeReach() * math.Pow(-0.7, float64(round))
		if round == rounds || !s.probe(unknown, reach/unknown, len(s.x), nil) {
			break
		}
	}
	if s.noisy() && !s.smooth() || !s.simulation.Jacobian(s.x, s.jacobian) {
		return false
	}
	s.real.Settle(s.x, s.jacobian)
	return true
}

// probeReach is the length of a probe of an unknown gradient. Where many samples lie along the constraints, one of
// firstReach would be farther than all that a fit takes, and so would show it nothing.
func (s *Solver) probeReach() float64 {
	reach := firstReach
	for _, m := range s.models {
		if taken := m.informative(m.near); m.uncertain() && !m.wide() && len(taken) > 0 {
			if farthest := taken[len(taken)-1].distance; farthest < m.near[len(m.near)-1].distance && farthest < firstReach {
				reach = min(reach, max(farthest/2, m.resolution()))
			}
		}
	}
	return reach
}

func (s *Solver) fitModel(m *model) bool {
	centre, ok := s.real.Ask(m.Index, s.x)
	if !ok {
		return false
	}
	if _, ok = s.scale(m, s.problem, s.x, s.problem.Span); !ok {
		return false
	}
	near := s.neighbours(m, centre.Inputs)
	if noise, noticed := s.evaluator.Noise(m.Index); centre.Jacobian == nil && max(m.Precision, noticed) > m.ignoredNoise && len(near) > m.freeInputs() && m.uncertain() {
		if !m.noisy() {
			m.regression = &regression{plain: make([]derivativeSizes, m.Outputs), logged: make([]derivativeSizes, m.Outputs)}
		}
		m.quadratic, m.near, m.regression.noise, m.basis = newQuadratic(centre, m.inverse), near, noise, fitBasis{}
		m.fitNoisy(near)
		s.simulation.Replace(m.Index, m.surrogate())
		return true
	}
	m.regression = nil
	// The centre is among the samples, and says nothing about itself.
	near = slices.DeleteFunc(near, func(n neighbour) bool { return n.distance == 0 || n.among(m.wild) })
	m.near = near
	switch basis := (fitBasis{len(near), m.cubicShare}); {
	case centre.Jacobian != nil:
		m.quadratic, m.covariance = newQuadratic(centre, m.inverse), nil
		m.fitGradients(centre, near)
	case !m.uncertain() || basis != m.basis || !slices.Equal(centre.Inputs, m.quadratic.centre) || !slices.Equal(m.inverse, m.quadratic.inverse):
		last := m.quadratic
		if m.basis == (fitBasis{}) {
			last, m.inherited = nil, len(near)
		}
		m.quadratic, m.basis = newQuadratic(centre, m.inverse), basis
		m.fitToValues(last)
	}
	s.simulation.Replace(m.Index, m.quadratic)
	return true
}

// fitToValues fits a new quadratic to the near samples. last is the descent's previous fit, or nil.
func (m *model) fitToValues(last *quadratic) {
	if m.wide() {
		m.fitWide(m.near, last)
	} else {
		m.fitCurvedInputs(m.near)
	}
}

// scale sets a model's inverse and feed at x, and returns its inputs there. An input that is a
// formula may be flat at x, so its change over a finite move counts too.
func (s *Solver) scale(m *model, p *nlp.Problem, x []float64, span func(int, float64) float64) ([]float64, bool) {
	const move = 0.1
	k, columns := len(m.Inputs), len(m.Columns)
	inputs, moved := make([]float64, k), make([]float64, k)
	m.inverse, m.feed = make([]float64, k), make([]float64, k*columns)
	elsewhere := slices.Clone(x)
	for _, i := range m.Columns {
		way := move * span(i, x[i])
		if x[i]+way > p.Upper[i] {
			way = -way
		}
		elsewhere[i] = s.evaluator.Domains()[i].Nearest(x[i] + way)
	}
	hasMoved := s.simulation.Feed(m.Index, elsewhere, moved, m.feed)
	if !s.simulation.Feed(m.Index, x, inputs, m.feed) {
		return nil, false
	}
	for a, reads := range m.Inputs {
		if !slices.ContainsFunc(reads, func(i int) bool { return p.Lower[i] < p.Upper[i] }) {
			clear(m.feed[a*columns : (a+1)*columns])
			continue
		}
		row := m.feed[a*columns : (a+1)*columns]
		for c, i := range m.Columns {
			row[c] *= span(i, x[i])
		}
		scale := math.Sqrt(dense.Dot(row, row))
		if hasMoved {
			scale = max(scale, math.Abs(moved[a]-inputs[a]))
		}
		m.inverse[a] = 1 / cmp.Or(scale, math.Abs(inputs[a]), 1)
		for c := range row {
			row[c] *= m.inverse[a]
		}
	}
	return inputs, true
}

// neighbours lists the samples that have outputs and agree on the held inputs, nearest first.
func (s *Solver) neighbours(m *model, centre []float64) []neighbour {
	s.samples = s.evaluator.Samples(s.samples[:0], m.Index)
	// A global search asks this thousands of times, so it sorts small keys and allocates once.
	type key struct {
		distance float64
		index    int
	}
	k := len(centre)
	keys, offsets := make([]key, 0, len(s.samples)), make([]float64, k*len(s.samples))
	for index, sample := range s.samples {
		usable, d := sample.Outputs != nil, offsets[index*k:(index+1)*k]
		for a, inverse := range m.inverse {
			usable, d[a] = usable && (inverse != 0 || sample.Inputs[a] == centre[a]), (sample.Inputs[a]-centre[a])*inverse
		}
		if usable {
			keys = append(keys, key{math.Sqrt(dense.Dot(d, d)), index})
		}
	}
	// Ties are broken by the inputs, since calls that go out together end in any order.
	slices.SortFunc(keys, func(a, b key) int {
		if a.distance != b.distance {
			return cmp.Compare(a.distance, b.distance)
		}
		return slices.Compare(s.samples[a.index].Inputs, s.samples[b.index].Inputs)
	})
	near := make([]neighbour, len(keys))
	for n, key := range keys {
		near[n] = neighbour{s.samples[key.index], offsets[key.index*k : (key.index+1)*k : (key.index+1)*k], key.distance}
	}
	return near
}

// fitGradients takes the value and gradient of the centre, and learns each output's curvature from
// the nearest samples, farthest first so that the nearest have the last word. A sample with a gradient
// gives a secant update. One without corrects the curvature along it.
func (m *model) fitGradients(centre blackbox.Sample, near []neighbour) {
	// shortest, beside the noise, is the distance below which a secant is mostly rounding.
	const least, shortest = 24, 1e-9
	// A cubic term rests on the difference of differences, so it must stand further above the noise.
	const cubicMargin = 100
	q, k := m.quadratic, len(m.Inputs)
	scaled := func(jacobian []float64, o int, into []float64) {
		for a, inverse := range m.inverse {
			if into[a] = 0; inverse != 0 {
				into[a] = jacobian[o*k+a] / inverse
			}
		}
	}
	near = slices.DeleteFunc(near, func(n neighbour) bool { return n.distance < max(shortest, noiseMargin*m.Noise) })
	near, change := near[:min(len(near), max(least, 2*k))], make([]float64, k)
	for o, value := range centre.Outputs {
		scaled(centre.Jacobian, o, q.gradient(o))
		noise := max(m.Noise, rounding) * max(math.Abs(value), dense.MaxAbs(q.gradient(o)))
		for _, n := range slices.Backward(near) {
			if n.Jacobian != nil {
				scaled(n.Jacobian, o, change)
				dense.AddScaled(change, -1, q.gradient(o))
				// A secant shows the curvature half-way. The cubic through both values and slopes moves
				// it to the centre (Zhang, Deng and Chen 1999).
				theta := 6*(n.Outputs[o]-value-dense.Dot(q.gradient(o), n.offset)) - 3*dense.Dot(change, n.offset)
				if math.Abs(theta) > cubicMargin*noise {
					dense.AddScaled(change, theta/(n.distance*n.distance), n.offset)
				}
				dense.SecantUpdate(q.hessian(o), n.offset, change)
			} else if miss := n.Outputs[o] - value - q.change(o, n.offset); math.Abs(miss) > noiseMargin*noise {
				addOuter(q.hessian(o), 2*miss/math.Pow(n.distance, 4), n.offset)
			}
		}
	}
}
