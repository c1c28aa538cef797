package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

const (
	extraCompromises   = 4 // shown besides the ends and the most even compromise
	mostFrontVariables = 6 // with more, a row of the front holds only the objectives
)

// highlight is a point of the front that is worth a row.
type highlight struct {
	index  int
	labels []string
}

// compromise returns the index in the front of the result's own point.
func (a answer) compromise() int {
	for i, point := range a.result.Front {
		if slices.Equal(point.X, a.result.X) {
			return i
		}
	}
	return len(a.result.Front) / 2
}

// highlights picks the best point in each objective, the most even compromise, and then a few
// points, each as far as can be from those already picked.
func (a answer) highlights() []highlight {
	var picked []highlight
	pick := func(index int, labels ...string) {
		if k := slices.IndexFunc(picked, func(h highlight) bool { return h.index == index }); k >= 0 {
			picked[k].labels = append(picked[k].labels, labels...)
		} else {
			picked = append(picked, highlight{index, labels})
		}
	}
	ranges := make([]float64, len(a.problem.Objectives))
	for k, objective := range a.problem.Objectives {
		values := make([]float64, len(a.result.Front))
		for i, point := range a.result.Front {
			values[i] = point.Objectives[k]
		}
		low, high := slices.Min(values), slices.Max(values)
		ranges[k] = cmp.Or(high-low, 1)
		best := low
		if objective.Maximize {
			best = high
		}
		pick(max(0, slices.Index(values, best)), "best "+objective.Name)
	}
	pick(a.compromise(), "most even")
	for range extraCompromises {
		pick(a.farthest(picked, ranges))
	}
	slices.SortFunc(picked, func(p, q highlight) int { return p.index - q.index })
	return picked
}

// farthest returns the point whose distance to the nearest picked one is greatest, with each
// objective measured against its range.
func (a answer) farthest(picked []highlight, ranges []float64) int {
	farthest, greatest := picked[0].index, 0.0
	for i, point := range a.result.Front {
		nearest := math.Inf(1)
		for _, other := range picked {
			distance := 0.0
			for k, value := range a.result.Front[other.index].Objectives {
				distance = math.Hypot(distance, (point.Objectives[k]-value)/ranges[k])
			}
			nearest = min(nearest, distance)
		}
		if nearest > greatest {
			farthest, greatest = i, nearest
		}
	}
	return farthest
}

func (a answer) writeFront(s sheet) {
	variables := a.problem.Variables
	if len(variables) > mostFrontVariables {
		variables = nil
	}
	heading := []string{"Front"}
	for _, objective := range a.problem.Objectives {
		heading = append(heading, objective.Name)
	}
	for _, variable := range variables {
		heading = append(heading, variable.Name)
	}
	rows := [][]string{append(heading, "")}
	for _, h := range a.highlights() {
		point, row := a.result.Front[h.index], []string{strconv.Itoa(h.index + 1)}
		for _, value := range point.Objectives {
			row = append(row, number(value, detailDigits))
		}
		for i, variable := range variables {
			row = append(row, setting(variable, point.X[i], detailDigits))
		}
		rows = append(rows, append(row, strings.Join(h.labels, ", ")))
	}
	s.table(rows)
	s.paragraph(fmt.Sprintf("That is %d of %s; the JSON, CSV and HTML reports hold them all. Below is point %d, the most even compromise.",
		len(rows)-1, counted(len(a.result.Front), "point"), a.compromise()+1))
}
