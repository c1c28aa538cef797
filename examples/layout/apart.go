package main

import (
	"fmt"

	"github.com/ateam-solver/ateam/host"
)

// keepApart requires a gap between some blocks of one part and the whole of another part.
func (m *model) keepApart(name string, a *part, blocks []block, b *part, gap float64) {
	for i, first := range blocks {
		for j, second := range b.blocks {
			specialist := m.specialist(gapBetween(a, first, b, second))
			m.require(host.AtLeast(fmt.Sprintf("%s, blocks %d and %d", name, i, j), specialist, gap))
		}
	}
}

const (
	// angleRounding, in radians, keeps parallel blocks further apart by that fraction of a half length.
	angleRounding = 0.02
	// lengthRounding, in millimetres, costs at most a third of itself at each use.
	lengthRounding = 1.0
)

// gapBetween returns a smooth formula that is never more than the distance between two blocks.
//
// Two rectangles are apart if their shadows are apart on one of their four axes (the separating
// axis theorem), and no gap between shadows exceeds their distance. With d from centre to centre, t
// the angle between the blocks, and half sizes w and h, the gap on the first axis u of block a is
//
//	|d.u| - aw - bw |cos t| - bh |sin t|
//
// and the widest gap follows from max(p, q) = (p + q + |p - q|) / 2. The kinks lie just where parts
// line up, as they do in a good layout, so each is rounded off towards the safe side.
func gapBetween(a *part, first block, b *part, second block) string {
	text := ""
	let := func(name string, value any) { text += fmt.Sprintf("let %s = %v; ", name, value) }
	ax, ay := place(a, first.centre())
	bx, by := place(b, second.centre())
	let("dx", bx+" - "+ax)
	let("dy", by+" - "+ay)
	let("a", a.name+".angle")
	let("b", b.name+".angle")
	let("aw", first.half().x)
	let("ah", first.half().y)
	let("bw", second.half().x)
	let("bh", second.half().y)
	let("c", atLeastAbs("cos(a - b)"))
	let("s", atLeastAbs("sin(a - b)"))
	let("alongA", atMostAbs("dx*cos(a) + dy*sin(a)")+" - aw - bw*c - bh*s")
	let("acrossA", atMostAbs("dy*cos(a) - dx*sin(a)")+" - ah - bw*s - bh*c")
	let("alongB", atMostAbs("dx*cos(b) + dy*sin(b)")+" - bw - aw*c - ah*s")
	let("acrossB", atMostAbs("dy*cos(b) - dx*sin(b)")+" - bh - aw*s - ah*c")
	let("onA", atMostMax("alongA", "acrossA"))
	let("onB", atMostMax("alongB", "acrossB"))
	return text + atMostMax("onA", "onB")
}

func atLeastAbs(v string) string { return fmt.Sprintf("sqrt((%s)^2 + %v^2)", v, angleRounding) }

func atMostAbs(v string) string {
	return fmt.Sprintf("(%[1]s)^2 / sqrt((%[1]s)^2 + %[2]v^2)", v, lengthRounding)
}

func atMostMax(p, q string) string {
	return fmt.Sprintf("(%s + %s + %s) / 2", p, q, atMostAbs(p+" - "+q))
}
