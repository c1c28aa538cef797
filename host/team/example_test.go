package team_test

import (
	"context"
	"fmt"
	"slices"

	"github.com/ateam-solver/ateam/host/team"
)

// A constructor and a destroyer share one memory, and between them find a word.
func Example() {
	const goal = "asynchronous"
	mistakes := func(word string) (count int) {
		for k := range word {
			if word[k] != goal[k] {
				count++
			}
		}
		return count
	}

	var words team.Memory[string]
	words.Add("aaaaaaaaaaaa")

	mutator := team.Agent{Name: "mutator", Step: func(_ context.Context, worker *team.Worker) team.Outcome {
		word, _ := words.Random(worker.Random)
		if word == goal {
			return team.Idle
		}
		changed := []byte(word)
		changed[worker.Random.IntN(len(changed))] = byte('a' + worker.Random.IntN(26))
		words.Add(string(changed))
		return team.Worked
	}}
	keepBest := team.Destroyer("keep best", "words", &words, func(all []string) []string {
		slices.SortFunc(all, func(a, b string) int { return mistakes(a) - mistakes(b) })
		return all[:1]
	})

	// The run ends when both are idle.
	team.Run(context.Background(), []team.Agent{mutator, keepBest}, team.Options{Workers: 2})
	fmt.Println(words.All())
	// Output: [asynchronous]
}

// An agent that always has work runs until the context ends. This one keeps state, so it is solo.
func ExampleRun() {
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	steps := 0
	counter := team.Agent{Name: "counter", Solo: true, Step: func(ctx context.Context, _ *team.Worker) team.Outcome {
		if ctx.Err() != nil {
			return team.Idle
		}
		if steps++; steps == 100 {
			stop()
		}
		return team.Worked
	}}
	fmt.Printf("%+v\n", team.Run(ctx, []team.Agent{counter}, team.Options{Workers: 4}))
	// Output: [{Steps:100 Improvements:0}]
}

func ExampleMemory_Take() {
	var costs team.Memory[int]
	costs.Add(30, 10, 20)
	cheapest, found := costs.Take(func(all []int) int { return slices.Index(all, slices.Min(all)) })
	fmt.Println(cheapest, found, costs.All())
	// Output: 10 true [30 20]
}

func ExampleDestroyer() {
	var costs team.Memory[int]
	costs.Add(50, 10, 40, 20, 30)
	destroyer := team.Destroyer("keep two", "costs", &costs, func(all []int) []int {
		slices.Sort(all)
		return all[:min(2, len(all))]
	})
	team.Run(context.Background(), []team.Agent{destroyer}, team.Options{})
	fmt.Println(costs.All())
	// Output: [10 20]
}
