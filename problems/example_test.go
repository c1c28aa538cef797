package problems_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/problems"
	"github.com/ateam-solver/ateam/sandbox"
)

func ExampleParse() {
	const text = `
[parameters]
n = 2

[variables]
t = { size = "n", min = 1, max = 5 }

[minimize]
mass = "sum(t)"

[constraints]
taper = { formula = "t[i+1] <= 0.9 * t[i]", for = "i in 0..n-2" }
`
	file, err := problems.Parse(context.Background(), "mast.toml", []byte(text), problems.Options{Set: []string{"n=4"}})
	if err != nil {
		log.Fatal(err)
	}
	for _, constraint := range file.Problem.Constraints {
		fmt.Println(constraint.Name)
	}
	// Output:
	// taper[0]
	// taper[1]
	// taper[2]
}

func ExampleError() {
	const text = `[variables]
width = { min = 0 }

[constraints]
fit = "2 * widht <= 1"
`
	_, err := problems.Parse(context.Background(), "bracket.toml", []byte(text), problems.Options{})
	fmt.Println(err)
	// Output:
	// bracket.toml:5: constraints.fit: unknown name "widht"; did you mean "width"?
	//     2 * widht <= 1
	//         ^
}

// The narrowest beam whose stress, which only a .wasm file knows, is at most 400.
func ExampleHostModule() {
	ctx := context.Background()
	beam, err := sandbox.Open(ctx, "testdata/beam.wasm", sandbox.Options{})
	if err != nil {
		log.Fatal(err)
	}
	const width, load, stress = 0, 1, 2 // slots: the variables, and then the module's outputs
	result, err := host.Solve(ctx, host.Problem{
		Variables: []host.Variable{
			{Name: "width", Min: 1, Max: 10, Start: 5},
			{Name: "load", Min: 1200, Max: 1200, Start: 1200},
		},
		Modules:     []host.Module{problems.HostModule(beam, host.Slot(width), host.Slot(load))},
		Objectives:  []host.Objective{{Specialist: host.Specialist{Formula: host.Slot(width)}}},
		Constraints: []host.Constraint{host.AtMost("strength", host.Specialist{Formula: host.Slot(stress)}, 400)},
	}, host.Options{})
	if err = errors.Join(err, beam.Close()); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v: width %.4f\n", result.Status, result.X[width])
	// Output: optimal: width 3.0000
}
