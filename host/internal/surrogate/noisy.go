package surrogate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/linalg/dense"
	"github.com/ateam-solver/ateam/host/internal/nlp"
)

// In noise a short step shows nothing, so a descent cannot end by shrinking its region. Where its models promise no
// gain above the noise, it samples a stencil whose arms are long enough to rise above it, and fits again. It has
// converged if the models still promise none.
const (
	// rise, in multiples of the noise, is the change of second order along an arm. The error of a slope then costs
	// about 1/(8 rise) of the noise in each direction.
	rise = 8.0
	// The arms' lengths lie between shortestArm and longestArm spans.
	shortestArm, longestArm = 1e-3, 0.3
	// faintGain, in multiples of the noise, is the gain that is not worth a step.
	faintGain = 0.3
	// mostStencils is how many in a row may lead to no gain. Each has armShrink times the arms of the last.
	mostStencils, armShrink = 3, 0.5
	// claimReach, in spans, is the least radius within which the models must promise no gain.
	claimReach = 0.1
)

// descendInNoise iterates from the centre, whose values are now those of the fits.
func (s *Solver) descendInNoise(limit int) nlp.End {
	s.radius = max(s.radius, claimReach)
	// idle counts the steps since a stencil or a gain, and faints those among them that promised none.
	idle, faints, fruitless := 0, 0, 0
	var reached filter
	var arms []float64 // those of a stencil that has just been sampled
	for ; s.iterations < limit && s.fit(); s.iterations++ {
		s.consult()
		if s.problem.RanAway(s.x, s.sizes, nlp.RunawayGrowth) {
			return nlp.Diverged
		}
		if s.outrun() {
			return nlp.Stopped
		}
		t, ok := s.propose()
		faint := !ok || s.faint(t)
		if ok && faint && arms != nil {
			switch {
			case !t.repairs && s.overreached(arms):
				faints = patience
			case !t.repairs:
				return s.settle(t, true)
			case t.hopeless:
				return nlp.Infeasible
			}
		}
		if arms = nil; reached.admit(s.standing(), s.lagrangianNoise()) {
			idle, fruitless = 0, 0
		}
		if idle, faints = idle+1, faints+1; !faint {
			faints = 0
		}
		if ok && !t.hopeless && faints <= patience && idle <= 2*patience+len(s.x) && t.length > closeStep {
			s.try(t)
			continue
		}
		if fruitless++; fruitless > mostStencils {
			if ok && !t.repairs {
				return s.settle(t, false)
			}
			if ok {
				return nlp.Infeasible
			}
			break
		}
		arms = s.sampleStencil(math.Pow(armShrink, float64(fruitless-1)))
		s.radius, idle, faints = max(arms[len(arms)-1], claimReach), 0, 0
	}
	if s.real.Stopped() {
		return nlp.Stopped
	}
	return nlp.Stalled
}

// filter holds the centres that no other beats in both objective and violation (Fletcher and Leyffer, 2002).
type filter []nlp.Point

// admit adds a point, if it beats each member by more than noise in the objective or by a fair share of the violation.
func (f *filter) admit(point nlp.Point, noise float64) bool {
	if slices.ContainsFunc(*f, func(q nlp.Point) bool {
		return point.Objective > q.Objective-noise && point.Violation >= (1-enoughRepair)*q.Violation
	}) {
		return false
	}
	*f = append(*f, point)
	return true
}

// standing is the centre by the fits, with any violation that noise explains taken off.
func (s *Solver) standing() nlp.Point {
	p := s.problem
	here := nlp.Point{Values: s.values, Objective: p.Objective(s.values)}
	for j, value := range s.values {
		violation := p.RowViolation(j, value)
		here.Objective += math.Abs(s.multipliers[j]) * violation
		if violation > max(2*s.rowNoise[j], shortestArm/s.merit.weights[j]) {
			here.Violation = max(here.Violation, violation)
		}
	}
	here.Feasible = here.Violation == 0
	return here
}

// lagrangianNoise is the noise in the objective, and what that in the active constraints is worth.
func (s *Solver) lagrangianNoise() (noise float64) {
	for j, level := range s.rowNoise {
		noise = math.Hypot(noise, (s.problem.Weights[j]+s.multipliers[j])*level)
	}
	// A gain that the verdict would not notice is no more worth calls than one that noise hides. zeroShare of the
	// objective's variation stands in for an objective of zero, which a descent would chase for ever.
	const zeroShare = 0.1
	zero := zeroShare * min(1, s.evaluator.Variation())
	return max(noise, nlp.OptimalityTolerance*max(math.Abs(s.problem.Objective(s.values)), zero, nlp.OptimalityTolerance))
}

// faint reports that a trial promises nothing that noise would let a call confirm, or is so near that one last call gets there.
func (s *Solver) faint(t trial) bool {
	if t.repairs {
		return t.hopeless || t.predicted < t.noise
	}
	here := s.standing()
	return here.Feasible && (t.length <= closeStep || here.Objective-s.problem.Objective(t.Values) < faintGain*s.lagrangianNoise())
}

// sampleStencil makes a stencil's calls, and returns its arms.
func (s *Solver) sampleStencil(share float64) []float64 {
	probes, arms := s.stencil(share)
	s.real.Send(probes)
	for _, m := range s.models {
		if !m.noisy() {
			continue
		}
		m.regression.stencil = nil
		for _, probe := range probes {
			if probe.Module != m.Index {
				continue
			}
			if sample, ok := s.real.Ask(m.Index, probe.X); ok {
				m.regression.stencil = append(m.regression.stencil, sample.Inputs)
			}
		}
	}
	return arms
}

// overreached reports that the fits, which have now seen a stencil, call for a much shorter arm than it had. Along a long
// arm a slope is lost beside the curvature, above all at a bound, where the arm has one side only.
func (s *Solver) overreached(arms []float64) bool {
	// Such an arm has had 16 times the rise that it was meant to have.
	const tooLong = 4
	_, wanted := s.stencil(1)
	for a := range min(len(arms), len(wanted)) {
		if arms[a] > tooLong*wanted[a] {
			return true
		}
	}
	return false
}

// stencil returns probes of each noisy module on both sides of the centre, along the eigenvectors of the Lagrangian's
// Hessian, and the lengths of the arms in rising order. share shortens the arms.
func (s *Solver) stencil(share float64) (probes []evaluator.Probe, arms []float64) {
	p, noise := s.problem, s.lagrangianNoise()
	arms = []float64{shortestArm}
	for _, m := range s.models {
		if !m.uncertain() {
			continue
		}
		curvatures, directions := s.principalDirections(m)
		for a, direction := range directions {
			arm := share * min(max(math.Sqrt(2*rise*noise/math.Abs(curvatures[a])), shortestArm), longestArm)
			arm = max(arm, m.spacing())
			arms = append(arms, arm)
			for _, side := range [...]float64{arm, -arm} {
				x := slices.Clone(s.x)
				for c, i := range m.Columns {
					x[i] += side * direction[c] * p.Span(i, x[i])
				}
				if p.Clamp(x); s.distance(s.x, x) > arm/10 {
					probes = append(probes, evaluator.Probe{Module: m.Index, X: x})
				}
			}
		}
	}
	slices.Sort(arms)
	return probes, arms
}

// principalDirections returns the eigenvalues of the Lagrangian's Hessian over a module's scaled inputs, and for each
// the move of the module's columns. A variable at a bound keeps its own axis.
func (s *Solver) principalDirections(m *model) (curvatures []float64, directions [][]float64) {
	p, k, columns := s.problem, len(m.Inputs), len(m.Columns)
	hessian, inner := s.lagrangianHessian(), mat.NewSymDense(k, nil)
	feed := mat.NewDense(k, columns, m.feed)
	bound := func(i int) bool { return s.x[i] == p.Lower[i] || s.x[i] == p.Upper[i] }
	for e, h := range hessian {
		i, l := p.Hessian()[e][0], p.Hessian()[e][1]
		c, reads := slices.BinarySearch(m.Columns, i)
		d, readsToo := slices.BinarySearch(m.Columns, l)
		if !reads || !readsToo || i != l && (bound(i) || bound(l)) {
			continue
		}
		if h *= p.Span(i, s.x[i]) * p.Span(l, s.x[l]); i == l {
			h /= 2
		}
		inner.RankTwo(inner, h, feed.ColView(c), feed.ColView(d))
	}
	var eigen mat.EigenSym
	if !dense.AllFinite(inner.RawSymmetric().Data) || !eigen.Factorize(inner, true) {
		return nil, nil
	}
	var vectors, moves mat.Dense
	eigen.VectorsTo(&vectors)
	moves.Mul(vectors.T(), feed)
	for a, curvature := range eigen.Values(nil) {
		if move := moves.RawRowView(a); normalise(move) > 0 {
			curvatures, directions = append(curvatures, curvature), append(directions, move)
		}
	}
	return curvatures, directions
}

// settle ends a descent at a real call that is feasible. It asks at the models' optimum, and then ever further inside
// the constraints, since noise breaks each active one half of the time. The fits go to the verdict if they are
// confirmed and the objective has shown some change above the noise: on a plateau they would support any point.
func (s *Solver) settle(t trial, confirmed bool) nlp.End {
	const tries, growth = 12, 1.4
	margin, insets := 0.1, make([]float64, s.problem.Rows)
	for range tries {
		values := make([]float64, s.problem.Rows)
		defined := s.real.Visit(t.X, values)
		if defined && s.problem.Feasible(t.X, values, s.jacobian) {
			s.real.Settle(t.X, s.jacobian)
			confirmed = confirmed && s.shaped()
			s.x, s.values, s.rowNoise = t.X, values, nil
			if !confirmed {
				return nlp.Stalled
			}
			s.recordDerivativeModels()
			return nlp.Converged
		}
		centre, smoothed := s.x, s.values
		if s.x = t.X; !s.fit() {
			s.x, s.values = centre, smoothed
			break
		}
		region := s.trustRegion(s.x, s.radius)
		for j, noise := range s.rowNoise {
			if insets[j] = max(growth*insets[j], margin*noise); defined {
				// A miss beyond the noise is the fit's own error.
				insets[j] += max(0, s.problem.RowViolation(j, values[j])-2*noise)
			}
			inset := min(insets[j], (region.RowUpper[j]-region.RowLower[j])/2)
			region.RowLower[j], region.RowUpper[j] = region.RowLower[j]+inset, region.RowUpper[j]-inset
		}
		if t.Solution, margin = s.inner.Solve(region, s.simulation, s.x), margin*growth; !t.Defined() {
			break
		}
	}
	return nlp.Stalled
}

// shaped reports that the Lagrangian's terms change by more than the noise within a span of the centre.
func (s *Solver) shaped() bool {
	p, change := s.problem, 0.0
	for j, weight := range p.Weights {
		change = max(change, math.Abs(weight+s.multipliers[j])*p.RowScale(j, s.x, s.jacobian))
	}
	for e, h := range s.lagrangianHessian() {
		i, l := p.Hessian()[e][0], p.Hessian()[e][1]
		change = max(change, math.Abs(h)*p.Span(i, s.x[i])*p.Span(l, s.x[l])/2)
	}
	return change > rise*s.lagrangianNoise()
}
