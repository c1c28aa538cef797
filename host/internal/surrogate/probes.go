package surrogate

import (
	"math"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/linalg/dense"
)

// A probe is a call made to learn a gradient rather than to move. The uncertainty in a fitted gradient is
// measured as a length: the step of a forward difference that would be as accurate.
const (
	// unknown is the uncertainty at which a gradient is no use, and firstReach the length of a probe then.
	unknown, firstReach = 3.0, 0.1
	// Before a descent may end, the uncertainty must be below sure along the active constraints, which
	// decides whether the point is stationary, and below fairlySure across them, which only changes
	// the multipliers.
	sure, fairlySure = 1e-5, 1e-3
	// noiseMargin keeps what is asked for, or believed, well above the least that noise allows.
	noiseMargin = 10.0
	// stronglyActiveShare of the largest force marks a constraint whose multiplier keeps its sign within that uncertainty.
	stronglyActiveShare = 1e-2
	// mostProjection bounds the work of finding the directions along the active constraints.
	mostProjection = 1e8
)

// confirm asks for what the fitted gradients lack before the descent may end here. It reports
// whether it has learnt anything.
func (s *Solver) confirm(t trial) bool {
	if !slices.ContainsFunc(s.models, (*model).uncertain) {
		return false
	}
	// A probe is shorter than the uncertainty allowed, so that it still serves after one more small step.
	const share = 0.2
	for _, side := range [...]float64{share, -share, 0.7 * share, -0.7 * share} {
		known := s.known()
		asked := !t.repairs && s.probe(sure, side, len(s.x), s.activeNormals(t)) || s.probe(fairlySure, side, len(s.x), [][]float64{})
		if !asked {
			return false
		}
		if s.known() > known {
			return true
		}
	}
	// Calls fail all around, so the gradient cannot be confirmed.
	s.radius = 0
	return true
}

// mendGradients follows a poor step, whose fault may be a gradient's and not the radius's. It probes
// the worst direction if its uncertainty exceeds the step's length, and reports whether it learnt anything.
func (s *Solver) mendGradients(length float64) bool {
	if !s.fit() {
		return false
	}
	known := s.known()
	most := 1
	for _, m := range s.models {
		if m.wide() {
			most = max(most, m.Width, int(mendShare*float64(len(m.Inputs))))
		}
	}
	return s.probe(length, 0.5, most, nil) && s.known() > known
}

// known counts the samples that have outputs.
func (s *Solver) known() (count int) {
	for _, m := range s.models {
		s.samples = s.evaluator.Samples(s.samples[:0], m.Index)
		for _, sample := range s.samples {
			if sample.Outputs != nil {
				count++
			}
		}
	}
	return count
}

// matters reports that a module has a part in the first-order conditions.
func (s *Solver) matters(m *model) bool {
	return slices.ContainsFunc(m.Rows, func(j int) bool {
		return s.problem.Weights[j] != 0 || s.multipliers[j] != 0 || s.problem.RowViolation(j, s.values[j]) > 0
	})
}

// activeNormals returns an orthonormal basis, in spans, of the gradients of the constraints and
// bounds that are strongly active at the centre.
func (s *Solver) activeNormals(t trial) [][]float64 {
	p, n := s.problem, len(s.x)
	basis := [][]float64{}
	if float64(n)*float64(n)*float64(n) > mostProjection {
		return basis
	}
	var forces [][]float64
	net, largest := make([]float64, n), 0.0
	for j, multiplier := range s.multipliers {
		weight := p.Weights[j] + multiplier
		if weight == 0 && p.RowLower[j] < p.RowUpper[j] {
			continue
		}
		force := make([]float64, n)
		for k := p.RowStart[j]; k < p.RowStart[j+1]; k++ {
			force[p.Column[k]] = s.jacobian[k] * p.Span(p.Column[k], s.x[p.Column[k]])
		}
		dense.AddScaled(net, weight, force)
		size := dense.MaxAbs(force)
		largest = max(largest, math.Abs(weight)*size)
		if p.RowLower[j] == p.RowUpper[j] {
			basis = extend(basis, force)
		} else if multiplier != 0 {
			forces = append(forces, append(force, math.Abs(multiplier)*size))
		}
	}
	for _, force := range forces {
		if force[n] > stronglyActiveShare*largest {
			basis = extend(basis, force[:n])
		}
	}
	for i, v := range t.X {
		if (v == p.Lower[i] || v == p.Upper[i]) && math.Abs(net[i]) > stronglyActiveShare*largest {
			axis := make([]float64, n)
			axis[i] = 1
			basis = extend(basis, axis)
		}
	}
	return basis
}

// extend adds what is new in v to an orthonormal basis.
func extend(basis [][]float64, v []float64) [][]float64 {
	const dependent = 1e-6
	before := math.Sqrt(dense.Dot(v, v))
	removeFrom(v, basis)
	if normalise(v) > dependent*before {
		return append(basis, v)
	}
	return basis
}

func removeFrom(v []float64, basis [][]float64) {
	for _, b := range basis {
		dense.AddScaled(v, -dense.Dot(v, b), b)
	}
}

// normalise scales v to unit length, and returns the length that it had.
func normalise(v []float64) float64 {
	length := math.Sqrt(dense.Dot(v, v))
	if length > 0 {
		for k := range v {
			v[k] /= length
		}
	}
	return length
}

// probe calls each module, along up to most directions in which its gradient's uncertainty exceeds enough,
// at a distance of share times that. The calls go out together. If normals is not nil, only modules
// that matter are asked, and only at right angles to the normals. It reports whether it asked at all.
func (s *Solver) probe(enough, share float64, most int, normals [][]float64) bool {
	var probes []evaluator.Probe
	for _, m := range s.models {
		if !m.uncertain() || m.noisy() || normals != nil && !s.matters(m) {
			continue
		}
		enough := max(enough, m.resolution())
		plan := newPlanner(m, len(s.x), normals)
		for range min(most, len(m.Inputs)) {
			direction, variance := plan.mostUncertain()
			if !(variance > enough*enough) {
				break
			}
			probes = append(probes, evaluator.Probe{Module: m.Index, X: s.place(plan, direction, share*enough)})
		}
	}
	if len(probes) > 0 {
		s.real.Send(probes)
	}
	return len(probes) > 0 && !s.real.Stopped()
}

// resolution is the shortest move, in spans, that the module answers to reliably. No forward difference
// is more accurate than one of the length sqrt(noise), and a move must change what the module reads.
func (m *model) resolution() float64 { return max(noiseMargin*math.Sqrt(m.Noise), m.spacing()) }

// spacing is the length, in spans, of a move that plainly changes the inputs that the module rounds.
func (m *model) spacing() (length float64) {
	for a, rounding := range m.Rounding {
		length = max(length, rounding.Spacing(m.quadratic.centre[a])*m.inverse[a])
	}
	return noiseMargin * length
}

// place returns the point of a probe: the move along a direction that shows the most once the bounds have cut it. The moves
// are forwards, backwards, and backwards by just what the bounds cut from the first. The first less the third is the
// whole move, so one of those two shows at least a quarter of its variance, even in a corner.
func (s *Solver) place(plan *planner, direction []float64, reach float64) []float64 {
	p := s.problem
	var best, bestChange []float64
	most := -1.0
	try := func(wanted []float64) (cut []float64) {
		x, move := slices.Clone(s.x), make([]float64, len(plan.Columns))
		cut = make([]float64, len(x))
		for c, i := range plan.Columns {
			if span := p.Span(i, x[i]); span > 0 {
				free := x[i] + wanted[i]*span
				x[i] = min(max(free, p.Lower[i]), p.Upper[i])
				move[c], cut[i] = (x[i]-s.x[i])/span, (x[i]-free)/span
			}
		}
		change := multiply(plan.feed, move, len(plan.Inputs))
		// A later move must be clearly better, or rounding would choose.
		if shown := dense.Dot(change, multiply(plan.covariance, change, len(change))); shown > 1.01*most {
			best, bestChange, most = x, change, shown
		}
		return cut
	}
	dense.Scale(direction, reach)
	cut := try(direction)
	dense.Scale(direction, -1)
	try(direction)
	try(cut)
	plan.expect(bestChange)
	return best
}

// planner chooses several probes of one module before any has answered.
type planner struct {
	*model
	covariance []float64 // what it will be after the probes chosen so far
	// reach is feed for all the variables, less its parts along the normals.
	reach [][]float64
}

func newPlanner(m *model, variables int, normals [][]float64) *planner {
	plan := &planner{model: m, covariance: slices.Clone(m.covariance)}
	for a := range m.Inputs {
		row := make([]float64, variables)
		for c, i := range m.Columns {
			row[i] = m.feed[a*len(m.Columns)+c]
		}
		removeFrom(row, normals)
		plan.reach = append(plan.reach, row)
	}
	return plan
}

// mostUncertain finds the leading eigenvector and eigenvalue of reach' uncertainty reach by the power
// method. It starts from the most uncertain input, so that among equals it keeps to the axes.
func (plan *planner) mostUncertain() (direction []float64, variance float64) {
	const rounds = 12
	k, first, most := len(plan.reach), 0, 0.0
	for a, row := range plan.reach {
		if v := plan.covariance[a*k+a] * dense.Dot(row, row); v > most {
			first, most = a, v
		}
	}
	direction, change := slices.Clone(plan.reach[first]), make([]float64, k)
	normalise(direction)
	for range rounds {
		for a, row := range plan.reach {
			change[a] = dense.Dot(row, direction)
		}
		clear(direction)
		for a, weight := range multiply(plan.covariance, change, k) {
			dense.AddScaled(direction, weight, plan.reach[a])
		}
		variance = normalise(direction)
	}
	return direction, variance
}

// expect conditions the uncertainty on a value at the given offset of the inputs.
func (plan *planner) expect(d []float64) {
	shared, squared := multiply(plan.covariance, d, len(d)), dense.Dot(d, d)
	if total := dense.Dot(d, shared) + squared*squared/4; total > 0 {
		addOuter(plan.covariance, -1/total, shared)
	}
}

func multiply(matrix, v []float64, rows int) []float64 {
	product := make([]float64, rows)
	for r := range product {
		product[r] = dense.Dot(v, matrix[r*len(v):])
	}
	return product
}
