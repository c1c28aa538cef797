package main

import (
	"context"
	"errors"
	"flag"
	"fmt"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/host/report"
)

func checkCommand() command {
	return command{
		name:      "check",
		arguments: "FILE|AGENT.wasm [FLAGS]",
		summary:   "show what a problem or an agent holds, and test its gradients",
		details: `For a problem: what it holds, its values at the start, and its gradients against
differences. For a module: what it exports, what a call costs, and whether its
gradient is right. A wrong supplied gradient makes the exit status 2.`,
		examples: []string{
			"ateam check bracket.toml --set load=900",
			"ateam check supplier.wasm",
			"ateam check library.wasm --export temperature --at 0.5,300",
		},
		define: func(flags *flag.FlagSet) action {
			loader, trial := newLoader(flags), newTrial(flags)
			return func(ctx context.Context, c console, arguments []string) error {
				defer loader.close()
				path, err := oneFile("check", arguments)
				if err != nil {
					return err
				}
				if isModule(path) {
					if err := refuse(flags, "a problem file", "set", "join"); err != nil {
						return err
					}
					return trial.run(ctx, c, path)
				}
				if err := refuse(flags, "a .wasm file", "at", "export", "outputs", "timeout"); err != nil {
					return err
				}
				return checkProblem(ctx, c, loader, path)
			}
		},
	}
}

// refuse fails if any of the named flags, which are for another kind of file, was given.
func refuse(flags *flag.FlagSet, kind string, names ...string) error {
	for _, name := range names {
		if given(flags, name) {
			return fmt.Errorf("--%s is for checking %s", name, kind)
		}
	}
	return nil
}

func checkProblem(ctx context.Context, c console, loader *loader, path string) error {
	file, err := loader.load(ctx, c, path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // it only frees memory
	inspection, err := host.Check(ctx, file.Problem)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if err := report.Inspection(c.stdout, file.Problem, inspection); err != nil {
		return err
	}
	if len(inspection.Findings) == 0 {
		return c.print("\nEvery function is defined at the start, and no gradient disagrees with differences.\n")
	}
	return c.weigh(path, inspection.Findings)
}

// weigh prints the findings that are warnings, and returns the wrong gradients as an error.
func (c console) weigh(path string, findings []host.Finding) error {
	const mostWarnings = 10 // one slip in an array of constraints can make thousands
	var wrong error
	warnings := 0
	for _, finding := range findings {
		message := path + ": " + finding.Name + " " + finding.Message
		if finding.WrongGradient {
			wrong = errors.Join(wrong, errors.New(message))
		} else if warnings++; warnings <= mostWarnings {
			c.warn(message)
		}
	}
	if warnings > mostWarnings {
		c.warn(fmt.Sprintf("%s: %d more like these", path, warnings-mostWarnings))
	}
	return wrong
}
