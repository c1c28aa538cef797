package main

import (
	"fmt"
	"strings"

	"github.com/ateam-solver/ateam/host"
)

// inHouse lists the specialists that the assembly's own designers have. None knows of another.
func inHouse() []func(*model) {
	return []func(*model){housing, overlap, separation, connectionLength, accessibility}
}

// housing keeps every corner clear of the walls.
func housing(m *model) {
	for _, p := range m.parts {
		for k, corner := range p.outline {
			x, y := place(p, corner)
			name := fmt.Sprintf("housing: %s corner %d", p.name, k)
			m.require(
				host.Constraint{Name: name + " x", Specialist: m.specialist(x), Min: m.clearance, Max: m.width - m.clearance},
				host.Constraint{Name: name + " y", Specialist: m.specialist(y), Min: m.clearance, Max: m.height - m.clearance})
		}
	}
}

// overlap keeps every two parts clear of each other.
func overlap(m *model) {
	for k, p := range m.parts {
		for _, q := range m.parts[k+1:] {
			m.keepApart("overlap: "+p.name+" and "+q.name, p, p.blocks, q, m.clearance)
		}
	}
}

// separation keeps the listed parts further apart.
func separation(m *model) {
	for _, s := range m.spacings {
		m.keepApart("separation: "+s.a.name+" and "+s.b.name, s.a, s.a.blocks, s.b, s.distance)
	}
}

// wireArch is the length of a wire between terminals that touch: it must still rise and come down.
const wireArch = 4.0

// connectionLength asks for the least wire in all, and holds some wires to a limit.
func connectionLength(m *model) {
	var lengths []string
	for _, w := range m.wires {
		fromX, fromY := place(w.from.part, w.from.at)
		toX, toY := place(w.to.part, w.to.at)
		length := fmt.Sprintf("sqrt((%s - %s)^2 + (%s - %s)^2 + %v^2)", fromX, toX, fromY, toY, wireArch)
		lengths = append(lengths, length)
		if w.longest > 0 {
			m.require(host.AtMost("connection: "+w.from.part.name+" to "+w.to.part.name, m.specialist(length), w.longest))
		}
	}
	wiring := host.Objective{Name: "wiring", Specialist: m.specialist(strings.Join(lengths, " + "))}
	m.problem.Objectives = append(m.problem.Objectives, wiring)
}

// accessibility puts the sockets at the bottom wall, and keeps the way out of each hatch clear.
func accessibility(m *model) {
	for _, s := range m.sockets {
		for k, corner := range s.face {
			_, y := place(s.part, corner)
			m.require(host.AtMost(fmt.Sprintf("accessibility: %s corner %d", s.part.name, k), m.specialist(y), s.reach))
		}
	}
	for _, h := range m.hatches {
		for _, p := range m.parts {
			if p != h.part {
				m.keepApart("accessibility: "+h.part.name+" past "+p.name, h.part, []block{m.corridor(h)}, p, m.clearance)
			}
		}
	}
}
