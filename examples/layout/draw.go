package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"slices"
)

// picture is an SVG file in millimetres. SVG's y axis points down, so every y is negated.
type picture struct{ bytes.Buffer }

func (s *picture) add(format string, arguments ...any) { fmt.Fprintf(s, format+"\n", arguments...) }

func (s *picture) polygon(class string, g polygon) {
	points := ""
	for _, p := range g {
		points += fmt.Sprintf("%.2f,%.2f ", p.x, -p.y)
	}
	s.add(`<polygon class="%s" points="%s"/>`, class, points)
}

func (s *picture) text(class string, at point, angle float64, text string) {
	s.add(`<text class="%s" transform="translate(%.2f %.2f) rotate(%.0f)">%s</text>`,
		class, at.x, -at.y, -math.Remainder(angle, math.Pi)*180/math.Pi, html.EscapeString(text))
}

const style = `<style>
text { font: 3px sans-serif; fill: #1c2733 }
.title { font-size: 4px; font-weight: bold }
.name { text-anchor: middle; dominant-baseline: central; stroke: #fff; stroke-width: .6; stroke-opacity: .7; paint-order: stroke }
.housing { fill: #fafafa; stroke: #1c2733; stroke-width: .6 }
.corridor { fill: #dcf0dc; stroke: #4a934a; stroke-width: .2; stroke-dasharray: 1 }
.part { fill: #d3e0ee; stroke: #3c5670; stroke-width: .3 }
.disturbed { fill: #f5a9a0; stroke: #b3261e }
.socket { stroke: #2e7d32; stroke-width: 1.2 }
.wire { stroke: #c76a00; stroke-width: .5; stroke-linejoin: round }
circle { fill: #c76a00 }
</style>`

// draw colours a part red if a reading of its name is too high.
func draw(a *assembly, l layout, title string, readings []reading) []byte {
	var s picture
	s.add(`<svg xmlns="http://www.w3.org/2000/svg" viewBox="-4 %v %v %v">`, -a.height-14, a.width+8, a.height+18)
	s.add("<title>The layout %s</title>\n%s", html.EscapeString(title), style)
	s.add(`<rect x="-4" y="%v" width="100%%" height="100%%" fill="#fff"/>`, -a.height-14)
	s.text("title", point{0, a.height + 8}, 0, fmt.Sprintf("The layout %s: %.0f mm of wire", title, a.wiring(l)))
	s.text("note", point{0, a.height + 3}, 0, describe(readings))
	s.polygon("housing", block{0, 0, a.width, a.height}.outline())
	s.add(`<clipPath id="inside"><rect y="%v" width="%v" height="%v"/></clipPath><g clip-path="url(#inside)">`, -a.height, a.width, a.height)
	for _, h := range a.hatches {
		s.polygon("corridor", a.corridor(h).outline().placed(l[h.part]))
	}
	s.add("</g>")
	for _, p := range a.parts {
		class := "part"
		if slices.ContainsFunc(readings, func(r reading) bool { return r.name == p.name && r.tooHigh() }) {
			class = "part disturbed"
		}
		s.polygon(class, p.outline.placed(l[p]))
	}
	for _, socket := range a.sockets {
		s.polygon("socket", polygon(socket.face[:]).placed(l[socket.part]))
	}
	for _, w := range a.wires {
		ends := polygon{l.locate(w.from), l.locate(w.to)}
		s.polygon("wire", ends)
		for _, end := range ends {
			s.add(`<circle cx="%.2f" cy="%.2f" r=".7"/>`, end.x, -end.y)
		}
	}
	for _, p := range a.parts {
		s.text("name", l[p].place(p.blocks[0].centre()), l[p].angle, p.name)
	}
	s.add("</svg>")
	return s.Bytes()
}
