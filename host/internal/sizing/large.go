package sizing

import (
	"math"
	"slices"
)

const (
	// faint is the relative change below which a variable's slope could pass for none.
	faint = 1e-5
	// A faint variable is probed in strides of this factor, up to mostGrowth times its size.
	stride, mostGrowth = 100, 1e16
)

// grow raises the sizes of variables that start near zero but matter only far from it, as one that
// is of order 1e12 does.
func (s *survey) grow() {
	doubtful := make([]bool, s.Variables)
	for i, v := range s.start {
		doubtful[i] = !s.domains[i].Discrete() && s.Upper[i]-s.Lower[i] > s.Size(i, v)/faint
	}
	if !slices.Contains(doubtful, true) || !s.evaluateStart() {
		return
	}
	jacobian := make([]float64, len(s.Column))
	if !s.model.Jacobian(s.start, jacobian) {
		return
	}
	scales := s.rowScales(jacobian)
	if !s.ready(s.faintVariables(doubtful, jacobian, scales)) || !s.model.Jacobian(s.elsewhere(), jacobian) {
		return
	}
	// A variable may be faint at the start only, as x is in x y where y starts near zero.
	for _, i := range s.faintVariables(doubtful, jacobian, scales) {
		size := s.Size(i, s.start[i])
		for trial := size; trial <= min(mostGrowth*size, (s.Upper[i]-s.Lower[i])/2) && s.probe(i, trial); trial *= stride {
			change := 0.0
			for j, scale := range scales {
				if s.change(j) > 0 && (!s.sizeless(j) || s.change(j) < faint*scale*trial/size) {
					change = max(change, s.change(j)/scale)
				}
			}
			if trial == size && change > faint {
				break
			}
			if change > telling/stride {
				s.Typical[i] = trial
				break
			}
		}
	}
}

// elsewhere returns the start with each continuous variable moved by a good part of its size.
func (s *survey) elsewhere() []float64 {
	x := slices.Clone(s.start)
	for i, v := range x {
		if !s.domains[i].Discrete() {
			// The golden ratio gives each variable a different share, so that no difference stays zero.
			x[i] = s.beside(i, s.Span(i, v)*(1+math.Mod(float64(i)*math.Phi, 1))/4)
		}
	}
	return x
}

// rowScales says how much each row changes in the ordinary way.
func (s *survey) rowScales(jacobian []float64) []float64 {
	scales := make([]float64, s.Rows)
	for j := range scales {
		// A large constant in a row does not make its variables faint, so its value counts only up to 1.
		scales[j] = max(s.RowScale(j, s.start, jacobian), min(s.rowSize(j), 1))
	}
	// An objective with next to no slope may still curve, in a variable that starts at its best.
	if s.Objectives == 0 || slices.Min(scales[:s.Objectives]) > faint || s.Variables > mostProbed {
		return scales
	}
	for i, v := range s.start {
		if s.domains[i].Discrete() || !s.probe(i, s.Span(i, v)/2) {
			continue
		}
		for j := range s.Objectives {
			scales[j] = max(scales[j], min(s.change(j), 1))
		}
	}
	return scales
}

// faintVariables returns the doubtful variables that are faint in every row. A sizeless row, such
// as x <= y, does not count if all that it reads are doubtful, since they can grow together.
func (s *survey) faintVariables(doubtful []bool, jacobian, scales []float64) (faints []int) {
	for changed := true; changed; {
		changed = false
		for j, scale := range scales {
			slopes, tied := jacobian[s.RowStart[j]:], !s.sizeless(j)
			for k, i := range s.columns(j) {
				tied = tied || slopes[k] != 0 && !doubtful[i]
			}
			for k, i := range s.columns(j) {
				if tied && doubtful[i] && math.Abs(slopes[k])*s.Size(i, s.start[i]) > faint*scale {
					doubtful[i], changed = false, s.Variables <= mostProbed
				}
			}
		}
	}
	for i, is := range doubtful {
		if is {
			faints = append(faints, i)
		}
	}
	return faints
}
