package team_test

import (
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/ateam-solver/ateam/host/team"
)

func first([]int) int { return 0 }

func TestEmptyMemory(t *testing.T) {
	var memory team.Memory[int]
	never := func([]int) int { panic("asked to choose from nothing") }
	_, selected := memory.Select(never)
	_, taken := memory.Take(never)
	_, drawn := memory.Random(rand.New(rand.NewPCG(1, 1)))
	if selected || taken || drawn || memory.Len() != 0 || len(memory.All()) != 0 {
		t.Error("an empty memory has a solution")
	}
}

func TestSelectLeavesAndTakeRemoves(t *testing.T) {
	var memory team.Memory[int]
	memory.Add(10, 20, 30)
	second := func([]int) int { return 1 }
	if got, found := memory.Select(second); got != 20 || !found || memory.Len() != 3 {
		t.Errorf("Select gave %d and left %v", got, memory.All())
	}
	if got, found := memory.Take(second); got != 20 || !found || !slices.Equal(memory.All(), []int{10, 30}) {
		t.Errorf("Take gave %d and left %v", got, memory.All())
	}
	if _, found := memory.Take(func([]int) int { return -1 }); found || memory.Len() != 2 {
		t.Errorf("a refusal left %v", memory.All())
	}
}

func TestMemorySharesNoSlice(t *testing.T) {
	var memory team.Memory[int]
	given := []int{1, 2}
	memory.Add(given...)
	given[0], memory.All()[1] = 0, 0
	if got := memory.All(); !slices.Equal(got, []int{1, 2}) {
		t.Errorf("memory holds %v", got)
	}
}

func TestRandomIsUniform(t *testing.T) {
	var memory team.Memory[int]
	memory.Add(0, 1, 2)
	random := rand.New(rand.NewPCG(1, 1))
	counts := make([]int, 3)
	for range 3000 {
		solution, _ := memory.Random(random)
		counts[solution]++
	}
	if slices.Min(counts) < 900 {
		t.Errorf("counts %v", counts)
	}
}

func TestMemoryOutlivesAPanic(t *testing.T) {
	var memory team.Memory[int]
	memory.Add(1)
	recovered(func() { memory.Update(func([]int) []int { panic("change") }) })
	recovered(func() { memory.Take(func([]int) int { panic("choose") }) })
	if got := memory.All(); !slices.Equal(got, []int{1}) {
		t.Errorf("memory holds %v", got)
	}
}

func TestMemoryLosesNothingUnderStress(t *testing.T) {
	const goroutines, each = 16, 300
	var memory, taken team.Memory[int]
	var group sync.WaitGroup
	for g := range goroutines {
		group.Go(func() {
			random := rand.New(rand.NewPCG(1, uint64(g)))
			for k := range each {
				memory.Add(g*each + k)
				memory.Random(random)
				memory.Update(func(all []int) []int { slices.Reverse(all); return all })
				if memory.Len() == 0 || len(memory.All()) == 0 {
					t.Error("memory is empty after an Add")
				}
				solution, _ := memory.Take(first)
				taken.Add(solution)
			}
		})
	}
	group.Wait()
	if distinct := len(slices.Compact(slices.Sorted(slices.Values(taken.All())))); distinct != goroutines*each || memory.Len() != 0 {
		t.Errorf("%d different solutions were taken, and %d are left", distinct, memory.Len())
	}
}

func TestDestroyerWorksOnlyWhenItErases(t *testing.T) {
	var memory team.Memory[int]
	memory.Add(1, 2, 3, 4)
	destroyer := team.Destroyer("odd", "numbers", &memory, func(all []int) []int {
		return slices.DeleteFunc(all, func(n int) bool { return n%2 == 1 })
	})
	if destroyer.Name != "odd" || !slices.Equal(destroyer.From, []string{"numbers"}) {
		t.Errorf("described as %q from %v", destroyer.Name, destroyer.From)
	}
	for _, want := range []team.Outcome{team.Worked, team.Idle} {
		if got := destroyer.Step(t.Context(), nil); got != want || !slices.Equal(memory.All(), []int{2, 4}) {
			t.Errorf("outcome %v, want %v; memory holds %v", got, want, memory.All())
		}
	}
}
