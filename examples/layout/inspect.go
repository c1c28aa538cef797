package main

import (
	"fmt"
	"math"
)

// allowance is the solver's promise: a feasible point breaks no constraint by more than 1e-6.
const allowance = 1e-6

// inspect lists what is wrong with a layout. It measures the parts' whole outlines, and so shares
// neither formulas nor blocks with the specialists.
func (a *assembly) inspect(l layout) (faults []string) {
	require := func(margin float64, format string, arguments ...any) {
		if margin < -allowance || math.IsNaN(margin) {
			faults = append(faults, fmt.Sprintf(format, arguments...)+fmt.Sprintf(", by %.3g mm", -margin))
		}
	}
	outline := func(p *part) polygon { return p.outline.placed(l[p]) }

	for k, p := range a.parts {
		toWall := math.Inf(1)
		for _, corner := range outline(p) {
			toWall = min(toWall, corner.x, corner.y, a.width-corner.x, a.height-corner.y)
		}
		require(toWall-a.clearance, "%s is too near a wall or beyond it", p.name)
		for _, q := range a.parts[:k] {
			require(outline(p).distance(outline(q))-a.clearance, "%s and %s lack clearance", q.name, p.name)
		}
	}
	for _, s := range a.spacings {
		require(outline(s.a).distance(outline(s.b))-s.distance, "%s and %s lack separation", s.a.name, s.b.name)
	}
	for _, w := range a.wires {
		if w.longest > 0 {
			require(w.longest-l.length(w), "the wire from %s to %s is too long", w.from.part.name, w.to.part.name)
		}
	}
	for _, s := range a.sockets {
		require(s.reach-max(l[s.part].place(s.face[0]).y, l[s.part].place(s.face[1]).y), "%s is out of reach", s.part.name)
	}
	for _, h := range a.hatches {
		for _, p := range a.parts {
			if p != h.part {
				require(a.corridor(h).outline().placed(l[h.part]).distance(outline(p))-a.clearance, "%s blocks %s", p.name, h.part.name)
			}
		}
	}
	return faults
}

func (l layout) locate(t terminal) point { return l[t.part].place(t.at) }

func (l layout) length(w wire) float64 {
	return math.Hypot(l.locate(w.from).minus(l.locate(w.to)).length(), wireArch)
}

func (a *assembly) wiring(l layout) (total float64) {
	for _, w := range a.wires {
		total += l.length(w)
	}
	return total
}
