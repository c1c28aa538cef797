package surrogate

import (
	"math"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/blackbox"
	"github.com/ateam-solver/ateam/host/internal/evaluator"
	"github.com/ateam-solver/ateam/host/internal/linalg/dense"
)

const (
	// A step of at most shortStep spans that fails is a sign of noise, and suspicions of them call for a measurement.
	shortStep, suspicions = 1e-3, 2
	// A measurement takes linePoints calls, lineSpacing spans apart. The third differences of a smooth output are
	// then about 1e-12 of its scale.
	linePoints, lineSpacing = 8, 1e-4
	// boundOverDeviation turns a standard deviation into the bound that a precision declares, as for uniform errors.
	boundOverDeviation = 1.7
	// Noise above mostRelativeNoise of a value is taken to be absolute: the value is merely near zero.
	mostRelativeNoise = 0.03
	// surprise is the factor by which a measurement must exceed the known noise to replace it.
	surprise = 3
	// Up to faintNoise, the doubt in an interpolated slope hides no gain above 1e-5 of the objective within a twentieth of a span.
	faintNoise = 1e-9
)

// noisy reports that a model is a regression through noisy values.
func (m *model) noisy() bool { return m.regression != nil }

// heedFaintNoise makes regressions of the fits that have ignored some faint noise, and reports whether there are any.
// Interpolation is quicker on the way, but leaves a slope in doubt by the root of the noise, which is too much to end on.
func (s *Solver) heedFaintNoise() (changed bool) {
	for _, m := range s.models {
		_, noticed := s.evaluator.Noise(m.Index)
		if level := max(m.Precision, noticed); m.uncertain() && !m.wide() && level > faintNoise && level <= m.ignoredNoise {
			m.ignoredNoise, changed = faintNoise, true
		}
	}
	return changed
}

// missed reports that some row's value at a trial is off by as much as the least noise could put it.
func (s *Solver) missed(t trial, values []float64) bool {
	for j, value := range values {
		if math.Abs(value-t.Values[j]) > blackbox.LeastNoise*max(math.Abs(value), shortStep/s.merit.weights[j]) {
			return true
		}
	}
	return false
}

// measureNoise estimates the noise of each module that gives values only, from a table of differences along
// a line beside the centre (Moré and Wild, Estimating computational noise, 2011). It reports whether it found
// any that was not known.
func (s *Solver) measureNoise() (found bool) {
	for _, m := range s.models {
		if !m.uncertain() || len(m.Rounding) > 0 || s.plainlySmooth(m) {
			continue
		}
		line := s.sampleLine(m, lineSpacing, linePoints)
		if line == nil {
			continue
		}
		known, _ := s.evaluator.Noise(m.Index)
		noise, news := make([]blackbox.Noise, m.Outputs), false
		for o := range noise {
			column := make([]float64, len(line))
			for k, outputs := range line {
				column[k] = outputs[o]
			}
			size, bound := math.Abs(column[0]), boundOverDeviation*deviation(column)
			if known != nil {
				noise[o] = known[o]
			}
			relative := bound / max(size, m.farChange(o))
			if relative > faintNoise && bound > surprise*noise[o].At(size) {
				if news = true; bound < mostRelativeNoise*size && noise[o].Relative == 0 {
					noise[o].Relative = bound / size
				} else {
					noise[o].Absolute = bound
				}
			}
			if bound > 0 {
				noise[o].Level = min(relative, blackbox.MostNoise)
			}
		}
		if news {
			s.evaluator.RecordNoise(m.Index, noise)
			found = true
		}
	}
	if found {
		s.heedFaintNoise()
	}
	return found
}

// plainlySmooth makes the first three calls of a measurement, and reports that with the centre they leave no room for
// noise in any output, so that the rest can be spared. Equal steps in an output that the fit finds curved show nothing,
// as rounding often makes them so.
func (s *Solver) plainlySmooth(m *model) bool {
	// The third difference of the faintest noise is over this share of it in 97 cases of 100.
	const chance = 0.1
	if m.noisy() || m.Width >= linePoints {
		return false
	}
	centre, ok := s.real.Ask(m.Index, s.x)
	line := s.sampleLine(m, lineSpacing, 3)
	if !ok || line == nil {
		return false
	}
	for o, y := range centre.Outputs {
		scale := max(math.Abs(y), m.farChange(o))
		second, third := line[1][o]-2*line[0][o]+y, line[2][o]-3*line[1][o]+3*line[0][o]-y
		staircase := math.Abs(second) <= valueRounding*scale && dense.MaxAbs(m.quadratic.hessian(o)) > scale
		if staircase || math.Abs(third) > chance*faintNoise*scale {
			return false
		}
	}
	return true
}

// examineTies calls along a line where a module has answered at the nearest sample exactly as at the centre, and reports
// whether it did. A slope of zero may then be mere rounding, which round inputs cannot reveal.
func (s *Solver) examineTies() (called bool) {
	for _, m := range s.models {
		if m.tieExamined || !m.uncertain() || len(m.Rounding) > 0 || len(m.near) == 0 || !s.matters(m) || !s.evaluator.MayRound(m.Index) {
			continue
		}
		if m.near[0].distance < shortStep && slices.Equal(m.near[0].Outputs, m.quadratic.values) {
			// An irrational spacing gives the inputs many digits.
			s.sampleLine(m, math.Pi*lineSpacing, linePoints)
			m.tieExamined, called = true, true
		}
	}
	return called
}

// sampleLine returns a module's outputs at equally spaced points, or nil if a call fails. The line leaves out the
// centre, which may lie on a kink.
func (s *Solver) sampleLine(m *model, spacing float64, points int) (line [][]float64) {
	p := s.problem
	probes := make([]evaluator.Probe, points)
	for k := range probes {
		x := slices.Clone(s.x)
		for c, i := range m.Columns {
			// Unequal shares keep the line off the diagonals, along which an output may be constant.
			step := spacing * p.Span(i, x[i]) / math.Sqrt(float64(c+1))
			if x[i]+linePoints*step > p.Upper[i] {
				step = -step
			}
			if !s.evaluator.Domains()[i].Discrete() {
				x[i] += float64(k+1) * step
			}
		}
		probes[k] = evaluator.Probe{Module: m.Index, X: x}
	}
	s.real.Send(probes)
	for _, probe := range probes {
		sample, ok := s.real.Ask(m.Index, probe.X)
		if !ok {
			return nil
		}
		line = append(line, sample.Outputs)
	}
	return line
}

// deviation estimates the standard deviation of the noise in equally spaced values. The differences of order k of
// independent errors have (2k)!/k!^2 times their variance. The estimate is believed if three orders in a row agree
// to a factor of 4 and the first of them changes sign, and is 0 otherwise. The first order does not count, as a smooth
// output changes sign in it at a minimum.
func deviation(values []float64) float64 {
	const agreement = 4
	table, factor := slices.Clone(values), 1.0
	var levels []float64
	var changesSign []bool
	for order := 1; len(table) > 2; order++ {
		squares := 0.0
		for k := range table[1:] {
			table[k] = table[k+1] - table[k]
			squares += table[k] * table[k]
		}
		table, factor = table[:len(table)-1], factor*float64(order)/float64(4*order-2)
		levels = append(levels, math.Sqrt(factor*squares/float64(len(table))))
		changesSign = append(changesSign, slices.Min(table) < 0 && slices.Max(table) > 0)
	}
	for k := 1; k+3 <= len(levels); k++ {
		if three := levels[k : k+3]; changesSign[k] && slices.Max(three) < agreement*slices.Min(three) {
			return levels[k]
		}
	}
	return 0
}

// farChange is the median slope of an output towards the samples that are too far off for noise to matter.
func (m *model) farChange(output int) float64 {
	var slopes []float64
	for _, n := range m.near {
		if n.distance > shortStep {
			slopes = append(slopes, math.Abs(n.Outputs[output]-m.quadratic.values[output])/max(n.distance, firstReach))
		}
	}
	if len(slopes) == 0 {
		return 0
	}
	slices.Sort(slopes)
	return slopes[len(slopes)/2]
}
