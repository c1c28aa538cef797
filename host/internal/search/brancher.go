package search

import (
	"math"
	"slices"

	"github.com/ateam-solver/ateam/host/internal/nlp"
	"github.com/ateam-solver/ateam/host/team"
)

const (
	// wholeEnough is the share of the gap between two members within which a value is at one of them.
	wholeEnough = 1e-7
	// mostNodes bounds the memory of branches. Beyond it the newest is taken, not the most promising,
	// and a search in depth adds no more than it removes.
	mostNodes = 20000
	// mostTrees is how many trees are grown, each from another start. A relaxation that is not convex
	// can be pruned wrongly, and a tree from elsewhere is not likely to make the same mistake.
	mostTrees = 4
)

// node is a box of the discrete variables that is still to be searched.
type node struct {
	// lower and upper hold a bound for each of Search.discrete.
	lower, upper []float64
	// x is where the relaxation of the enclosing box ended, and bound its objective there.
	x     []float64
	bound float64
}

func (s *Search) relaxable() bool { return slices.ContainsFunc(s.discrete, s.evaluator.Relaxable) }

// branch takes the most promising box and dives: it solves the relaxation, splits the box at a
// fractional variable, leaves one part in memory and goes on with the other (Dakin, 1965).
// Variables that a module reads are never relaxed; they stay where the tree's start has them.
func (s *Search) branch(b *bench) team.Outcome {
	if s.settled() || !s.fresh() {
		return team.Idle
	}
	box, found := s.nodes.Take(mostPromising)
	if !found {
		if box, found = s.root(b); !found {
			return team.Idle
		}
	}
	s.diving.Add(1)
	defer s.diving.Add(-1)
	for box != nil && !s.outdone(box.bound) && !b.model().Stopped() {
		box = s.split(b, box)
	}
	return team.Worked
}

func mostPromising(nodes []*node) int {
	best := len(nodes) - 1
	if len(nodes) < mostNodes {
		for k, n := range nodes {
			if n.bound < nodes[best].bound {
				best = k
			}
		}
	}
	return best
}

// outdone reports that nothing with this objective would improve on the best point.
func (s *Search) outdone(bound float64) bool {
	best := s.record.best.Load()
	return best != nil && best.Feasible && bound >= best.Objective-s.record.boundMargin(best.Objective)
}

// root starts a tree: the first from the user's start, later ones from samples.
func (s *Search) root(b *bench) (*node, bool) {
	trees := s.trees.Load()
	again := s.exploring() && s.diving.Load() == 0 && (trees < mostTrees || s.options.KeepGoing)
	if trees > 0 && !again || !s.trees.CompareAndSwap(trees, trees+1) {
		return nil, false
	}
	root, reach := &node{x: slices.Clone(s.start), bound: math.Inf(-1)}, drawReach(b.random)
	for i := range root.x {
		if trees > 0 {
			root.x[i] = s.draw(b.random, i, reach)
		}
	}
	best := s.record.best.Load()
	for _, i := range s.discrete {
		lower, upper := s.problem.Lower[i], s.problem.Upper[i]
		if !s.evaluator.Relaxable(i) {
			if best != nil {
				root.x[i] = best.X[i]
			}
			lower, upper = root.x[i], root.x[i]
		}
		root.lower, root.upper = append(root.lower, lower), append(root.upper, upper)
	}
	return root, true
}

// split solves a box's relaxation, and returns the part of it to go on with, if any.
func (s *Search) split(b *bench, box *node) *node {
	p := b.copyOf(s.problem)
	for k, i := range s.discrete {
		p.Lower[i], p.Upper[i] = box.lower[k], box.upper[k]
	}
	relaxed := b.descend(p, box.x)
	if !relaxed.Defined() || relaxed.End == nlp.Infeasible {
		return nil
	}
	bound := box.bound
	if relaxed.End == nlp.Converged {
		bound = relaxed.Objective
	}
	if s.outdone(bound) {
		return nil
	}
	if relaxed.End == nlp.Diverged {
		s.chase.relaxation.CompareAndSwap(nil, &relaxed.Point)
	}
	chosen, below, above, share := s.mostFractional(relaxed.X)
	if chosen < 0 || relaxed.End == nlp.Diverged {
		b.propose(&candidate{x: s.rounded(relaxed.X), goal: s.problem, firm: true})
		return nil
	}
	down := &node{lower: box.lower, upper: slices.Clone(box.upper), x: relaxed.X, bound: bound}
	up := &node{lower: slices.Clone(box.lower), upper: box.upper, x: relaxed.X, bound: bound}
	down.upper[chosen], up.lower[chosen] = below, above
	if share > 0.5 {
		down, up = up, down
	}
	s.nodes.Add(up)
	return down
}

// mostFractional finds the discrete variable that is farthest from its members, and returns its
// place in Search.discrete (or -1), those members, and how far along from one to the other it is.
func (s *Search) mostFractional(x []float64) (chosen int, below, above, share float64) {
	chosen, farthest := -1, wholeEnough
	for k, i := range s.discrete {
		low, high := s.evaluator.Domains()[i].Bracket(x[i])
		if low == high {
			continue
		}
		if along := (x[i] - low) / (high - low); min(along, 1-along) > farthest {
			chosen, below, above, share, farthest = k, low, high, along, min(along, 1-along)
		}
	}
	return chosen, below, above, share
}

func (s *Search) rounded(x []float64) []float64 {
	x = slices.Clone(x)
	for _, i := range s.discrete {
		x[i] = s.admit(i, x[i])
	}
	return x
}
