package main

import (
	"cmp"
	"fmt"
	"math"

	"github.com/ateam-solver/ateam/exprs"
	"github.com/ateam-solver/ateam/host"
)

// model is a problem that specialists add to. All that they share is the names of the variables:
// NAME.x, NAME.y and NAME.angle for each part.
type model struct {
	*assembly
	problem host.Problem
	scope   *exprs.Scope
	slots   map[string]int
	err     error // the first mistake in a name or a formula
}

func newModel(a *assembly, start layout, specialists []func(*model)) (*model, error) {
	m := &model{assembly: a, scope: exprs.NewScope(), slots: map[string]int{}}
	for _, p := range a.parts {
		at := start[p]
		m.variable(p.name+".x", 0, a.width, at.origin.x)
		m.variable(p.name+".y", 0, a.height, at.origin.y)
		// A whole turn either way, so that every angle can be reached from both sides.
		m.variable(p.name+".angle", -2*math.Pi, 2*math.Pi, math.Remainder(at.angle, 2*math.Pi))
	}
	for _, join := range specialists {
		join(m)
	}
	return m, m.err
}

func (m *model) variable(name string, low, high, start float64) {
	m.slots[name] = len(m.problem.Variables)
	m.err = cmp.Or(m.err, m.scope.Slot(name, m.slots[name]))
	m.problem.Variables = append(m.problem.Variables, host.Variable{Name: name, Min: low, Max: high, Start: start})
}

func (m *model) specialist(text string) host.Specialist {
	function, err := m.scope.Compile(text)
	m.err = cmp.Or(m.err, err)
	return host.Specialist{Formula: function}
}

func (m *model) require(constraints ...host.Constraint) {
	m.problem.Constraints = append(m.problem.Constraints, constraints...)
}

// place returns the formulas for where a point of a part is in the housing.
func place(p *part, at point) (x, y string) {
	return fmt.Sprintf("(%[1]s.x + %[2]v*cos(%[1]s.angle) - %[3]v*sin(%[1]s.angle))", p.name, at.x, at.y),
		fmt.Sprintf("(%[1]s.y + %[2]v*sin(%[1]s.angle) + %[3]v*cos(%[1]s.angle))", p.name, at.x, at.y)
}

func (m *model) layoutAt(x []float64) layout {
	l := layout{}
	for _, p := range m.parts {
		l[p] = pose{point{x[m.slots[p.name+".x"]], x[m.slots[p.name+".y"]]}, x[m.slots[p.name+".angle"]]}
	}
	return l
}
