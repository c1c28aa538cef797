// Embed shows the solver as a library: it sizes a steel tube with a formula, a Go function and a
// sandboxed module, adds an agent of its own, follows the progress and stops by context.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/signal"

	"github.com/ateam-solver/ateam/exprs"
	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/host/team"
	"github.com/ateam-solver/ateam/sandbox"
)

// The slots: the variables, and then the module's output. Lengths are in mm and forces in N.
const (
	width = iota
	height
	wall
	sag

	length, load = 600.0, 1200.0
)

func main() {
	path := flag.String("wasm", "examples/bracket/sag.wasm", "the supplier's model of the sag")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, *path, os.Stdout)
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, path string, out io.Writer) (err error) {
	supplier, err := sandbox.Open(ctx, path, sandbox.Options{})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, supplier.Close()) }()
	problem, err := tube(supplier)
	if err != nil {
		return err
	}

	// KeepGoing leaves it to us to end the search: here, once the best point has stood for three reports.
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	best, stood := 0.0, 0
	progress := func(p host.Progress) {
		fmt.Fprintf(out, "%7d points: %.6f kg\n", p.Points, p.Objective)
		if stood++; !p.Feasible || best-p.Objective > 1e-6 {
			stood = 0
		}
		if best = p.Objective; stood == 3 {
			cancel()
		}
	}
	result, err := host.Solve(ctx, problem, host.Options{
		KeepGoing: true, Progress: progress, Agents: []host.Agent{{Name: "thinner", Step: thinner}},
	})
	if err = errors.Join(err, result.Err); err != nil {
		return err
	}
	fmt.Fprintf(out, "%s (%s): %.4f kg at %.2f\n", result.Status, result.Stop, result.Objective, result.X)
	for _, agent := range result.Agents {
		fmt.Fprintf(out, "  %-11s %6d steps\n", agent.Name, agent.Steps)
	}
	return nil
}

func tube(supplier *sandbox.Module) (host.Problem, error) {
	scope := exprs.NewScope()
	err := errors.Join(scope.Slot("width", width), scope.Slot("height", height), scope.Slot("wall", wall),
		scope.Constant("length", length), scope.Constant("load", load))
	formula := func(text string) host.Formula {
		function, failure := scope.Compile(text)
		err = errors.Join(err, failure)
		return function
	}
	problem := host.Problem{
		Variables: []host.Variable{
			width:  {Name: "width", Min: 20, Max: 80, Start: 50},
			height: {Name: "height", Min: 30, Max: 120, Start: 80},
			wall:   {Name: "wall", Min: 1, Max: 8, Start: 4},
		},
		Modules: []host.Module{{
			Name:    "tube",
			Inputs:  []host.Formula{host.Slot(width), host.Slot(height), host.Slot(wall), formula("length"), formula("load")},
			Outputs: []string{"sag"},
			Value:   supplier.Value, Gradient: supplier.Gradient,
		}},
		Objectives: []host.Objective{{Name: "mass", Specialist: host.Specialist{
			Formula: formula("7.85e-6 * length * (width*height - (width - 2*wall)*(height - 2*wall))"),
		}}},
		Constraints: []host.Constraint{
			host.AtMost("stiffness", host.Specialist{Formula: host.Slot(sag)}, 1.5),
			host.AtMost("buckling", host.Specialist{Formula: formula("height / wall")}, 40),
			host.AtMost("twisting", host.Specialist{Formula: formula("height / width")}, 2),
			host.AtMost("strength", host.Specialist{Value: stress}, 160),
		},
	}
	return problem, err
}

// stress is a plain Go function. It has no gradient, so the solver takes differences.
func stress(x []float64) (float64, error) {
	cube := func(a float64) float64 { return a * a * a }
	inertia := (x[width]*cube(x[height]) - (x[width]-2*x[wall])*cube(x[height]-2*x[wall])) / 12
	return load * length * x[height] / (2 * inertia), nil
}

// thinner is an agent with a rule of thumb: a taller tube with a thinner wall is worth a try.
func thinner(_ context.Context, w *host.Workspace) team.Outcome {
	optima := w.Optima()
	if len(optima) == 0 {
		return team.Idle
	}
	x, factor := optima[0].X, 1+w.Random().Float64()
	x[height], x[wall] = x[height]*factor, x[wall]/factor
	if w.Propose(x) != nil {
		return team.Idle
	}
	return team.Worked
}
