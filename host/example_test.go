package host_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/host/team"
)

// The can that holds 330 ml with the least metal.
func ExampleSolve() {
	const radius, height = 0, 1
	metal := func(x []float64) (float64, error) { return 2 * math.Pi * x[radius] * (x[radius] + x[height]), nil }
	volume := func(x []float64) (float64, error) { return math.Pi * x[radius] * x[radius] * x[height], nil }

	result, err := host.Solve(context.Background(), host.Problem{
		Variables:   []host.Variable{{Name: "radius", Min: 1, Max: 10}, {Name: "height", Min: 1, Max: 30}},
		Objectives:  []host.Objective{{Name: "metal", Specialist: host.Specialist{Value: metal}}},
		Constraints: []host.Constraint{host.AtLeast("volume", host.Specialist{Value: volume}, 330)},
	}, host.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %.2f cm² at %.3f\n", result.Status, result.Objective, result.X)
	fmt.Printf("one more ml costs %.3f cm²\n", result.Constraints[0].Multiplier)
	// Output:
	// optimal: 264.36 cm² at [3.745 7.490]
	// one more ml costs 0.534 cm²
}

// One call of a module gives all its outputs, which take the slots after the variables.
func ExampleModule() {
	const speed, cost, hours = 0, 1, 2
	voyage := host.Module{
		Name: "voyage", Inputs: []host.Formula{host.Slot(speed)}, Outputs: []string{"cost", "hours"},
		Value: func(_ context.Context, inputs, outputs []float64) error {
			outputs[0], outputs[1] = 3*inputs[0]*inputs[0], 600/inputs[0]
			return nil
		},
		Cost: host.Expensive,
	}
	result, err := host.Solve(context.Background(), host.Problem{
		Variables:   []host.Variable{{Name: "speed", Min: 5, Max: 30, Start: 20}},
		Modules:     []host.Module{voyage},
		Objectives:  []host.Objective{{Name: "cost", Specialist: host.Specialist{Formula: host.Slot(cost)}}},
		Constraints: []host.Constraint{host.AtMost("in time", host.Specialist{Formula: host.Slot(hours)}, 48)},
	}, host.Options{Method: host.Local})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.2f knots\n", result.X[speed])
	// Output: 12.50 knots
}

// An agent that knows where to look finds a well that sampling would miss.
func ExampleAgent() {
	well := func(x []float64) (float64, error) { return -math.Exp(-(x[0] - 4321) * (x[0] - 4321)), nil }
	hunch := host.Agent{Name: "hunch", Step: func(_ context.Context, w *host.Workspace) team.Outcome {
		if w.Propose([]float64{4320 + w.Random().NormFloat64()}) != nil {
			return team.Idle
		}
		return team.Worked
	}}
	result, err := host.Solve(context.Background(), host.Problem{
		Variables:  []host.Variable{host.Free("x", 0)},
		Objectives: []host.Objective{{Name: "depth", Specialist: host.Specialist{Value: well}}},
	}, host.Options{Agents: []host.Agent{hunch}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f at %.3f\n", result.Objective, result.X[0])
	// Output: -1.000 at 4321.000
}
