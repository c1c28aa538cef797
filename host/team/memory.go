package team

import (
	"math/rand/v2"
	"slices"
	"sync"
)

// Memory is a population of solutions that agents share. The zero value is empty and ready.
//
// A solution in memory may be read by many agents at once, so nobody changes it: an agent adds a
// changed copy. The functions given to the methods run under the memory's lock, so they must be
// quick and must not use the same memory.
type Memory[S any] struct {
	lock      sync.Mutex
	solutions []S
}

// Len is the number of solutions.
func (m *Memory[S]) Len() int {
	m.lock.Lock()
	defer m.lock.Unlock()
	return len(m.solutions)
}

// Add stores solutions.
func (m *Memory[S]) Add(solutions ...S) {
	m.lock.Lock()
	defer m.lock.Unlock()
	m.solutions = append(m.solutions, solutions...)
}

// All returns a copy of the population.
func (m *Memory[S]) All() []S {
	m.lock.Lock()
	defer m.lock.Unlock()
	return slices.Clone(m.solutions)
}

// Random returns one solution, each with the same chance. It is false if there is none.
func (m *Memory[S]) Random(random *rand.Rand) (S, bool) {
	return m.Select(func(solutions []S) int { return random.IntN(len(solutions)) })
}

// Select returns the solution at the index that choose gives, and leaves it in memory. It is false
// if the index is negative, or if the memory is empty, in which case choose is not called.
func (m *Memory[S]) Select(choose func([]S) int) (S, bool) { return m.pick(choose, false) }

// Take is like [Memory.Select] but removes the solution, so that no other agent works on it.
func (m *Memory[S]) Take(choose func([]S) int) (S, bool) { return m.pick(choose, true) }

func (m *Memory[S]) pick(choose func([]S) int, remove bool) (solution S, found bool) {
	m.lock.Lock()
	defer m.lock.Unlock()
	if len(m.solutions) == 0 {
		return solution, false
	}
	index := choose(m.solutions)
	if index < 0 {
		return solution, false
	}
	solution = m.solutions[index]
	if remove {
		m.solutions = slices.Delete(m.solutions, index, index+1)
	}
	return solution, true
}

// Update replaces the population with what change returns, in one indivisible step. change may
// reorder and reuse the slice that it is given, but must not keep it.
func (m *Memory[S]) Update(change func([]S) []S) {
	m.lock.Lock()
	defer m.lock.Unlock()
	m.solutions = change(m.solutions)
}
