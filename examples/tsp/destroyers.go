package main

import (
	"cmp"
	"slices"

	"github.com/ateam-solver/ateam/host/team"
)

// tourDestroyer (D1) erases tours that are superseded or repeat an older one's length, and then all
// but the shortest and the newest. The newest are spared so that other agents have time to improve them.
func tourDestroyer(m *memories) team.Agent {
	const shortest, newest = 8, 6
	return team.Destroyer("D1", "tours", &m.tours, func(tours []*tour) []*tour {
		lengths := map[int64]bool{}
		tours = slices.DeleteFunc(tours, func(t *tour) bool {
			if t.superseded.Load() || lengths[t.length] {
				return true
			}
			lengths[t.length] = true
			return false
		})
		if len(tours) <= shortest+newest {
			return tours
		}
		slices.SortFunc(tours[:len(tours)-newest], byLength)
		return slices.Delete(tours, shortest, len(tours)-newest)
	})
}

// partialDestroyer (D2) erases all but the newest partial tours: the others come from tours since bettered.
func partialDestroyer(m *memories) team.Agent {
	const newest = 4
	return team.Destroyer("D2", "partial tours", &m.partials, func(partials []partialTour) []partialTour {
		return slices.Delete(partials, 0, max(0, len(partials)-newest))
	})
}

// treeDestroyer (D3) erases all but the 1-trees of highest value, which are the most like tours.
func treeDestroyer(m *memories) team.Agent {
	const highest = 8
	return team.Destroyer("D3", "1-trees", &m.trees, func(trees []*oneTree) []*oneTree {
		slices.SortStableFunc(trees, func(a, b *oneTree) int { return cmp.Compare(a.value, b.value) })
		return slices.Delete(trees, 0, max(0, len(trees)-highest))
	})
}

func byLength(a, b *tour) int { return cmp.Compare(a.length, b.length) }
