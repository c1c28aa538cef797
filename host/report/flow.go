package report

import (
	"fmt"
	"slices"

	"github.com/ateam-solver/ateam/host"
)

// The data-flow diagram has three columns: the memories that are read, the agents, and the
// memories that are written. Lengths are in the SVG's own units.
const (
	flowWidth    = 480
	memoryWidth  = 104
	agentWidth   = 136
	agentLeft    = (flowWidth - agentWidth) / 2
	boxHeight    = 24
	rowHeight    = 32
	letterWidth  = 7.5 // a generous average
	mostInFlow   = 16  // with more agents, those that improved the most are drawn
	arrowheadGap = 6
)

type flow struct {
	Width, Height, BoxHeight int
	Boxes                    []box
	Arrows                   []arrow
	LeftOut                  int // agents that are not drawn
}

type box struct {
	Class, Label       string
	Left, Top, Width   int
	CentreX, BaselineY int
}

type arrow struct {
	Path   string
	Useful bool // its agent improved the answer
}

func drawFlow(all []host.AgentResult) flow {
	agents := slices.Clone(all)
	if len(agents) > mostInFlow {
		slices.SortStableFunc(agents, func(p, q host.AgentResult) int { return q.Improvements - p.Improvements })
		agents = agents[:mostInFlow]
	}
	var read, written []string
	for _, agent := range agents {
		read, written = union(read, agent.From), union(written, agent.To)
	}
	f := flow{Width: flowWidth, BoxHeight: boxHeight, LeftOut: len(all) - len(agents)}
	f.Height = rowHeight * max(len(agents), len(read), len(written))
	middle := func(row, rows int) int { return f.Height * (2*row + 1) / (2 * rows) }
	for i, name := range read {
		f.addBox("memory", name, 1, middle(i, len(read)), memoryWidth)
	}
	for i, name := range written {
		f.addBox("memory", name, flowWidth-memoryWidth-1, middle(i, len(written)), memoryWidth)
	}
	for i, agent := range agents {
		y, useful, class := middle(i, len(agents)), agent.Improvements > 0, "agent"
		if useful {
			class = "agent useful"
		}
		f.addBox(class, agent.Name, agentLeft, y, agentWidth)
		for _, name := range agent.From {
			f.addArrow(memoryWidth+1, middle(slices.Index(read, name), len(read)), agentLeft, y, useful)
		}
		for _, name := range agent.To {
			f.addArrow(agentLeft+agentWidth, y, flowWidth-memoryWidth-1, middle(slices.Index(written, name), len(written)), useful)
		}
	}
	return f
}

func (f *flow) addBox(class, name string, left, middle, width int) {
	const belowMiddle = 4 // where the baseline of centred letters is
	label := []rune(Printable(name))
	if most := int(float64(width) / letterWidth); len(label) > most {
		label = append(label[:most-1], '…')
	}
	f.Boxes = append(f.Boxes, box{class, string(label), left, middle - boxHeight/2, width, left + width/2, middle + belowMiddle})
}

func (f *flow) addArrow(fromX, fromY, toX, toY int, useful bool) {
	bend := (fromX + toX) / 2
	path := fmt.Sprintf("M%d %dC%d %d %d %d %d %d", fromX, fromY, bend, fromY, bend, toY, toX-arrowheadGap, toY)
	f.Arrows = append(f.Arrows, arrow{path, useful})
}

func union(names, more []string) []string {
	for _, name := range more {
		if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}
