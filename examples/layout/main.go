// Layout packs parts into a housing, the case that motivates the paper by Talukdar, Sachdev and
// Camponogara. It solves once with the designers' own specialists, and again after a supplier's
// .wasm file has joined them, and draws both answers.
//
//	go run ./examples/layout -out pictures
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/ateam-solver/ateam/host"
)

type settings struct {
	host.Options
	folder, supplier string
}

func main() {
	var s settings
	flag.StringVar(&s.folder, "out", ".", "write before.svg and after.svg in this `folder`")
	flag.StringVar(&s.supplier, "supplier", "", "an agent's .wasm `file` to join, in place of the interference model")
	// The default limit is not a time, so that a slow machine finds layouts just as good.
	flag.IntVar(&s.MaxEvaluations, "evaluations", 25000, "the most layouts that each of the two solves tries, or 0 for no limit")
	flag.DurationVar(&s.Time, "time", 0, "a time limit for each of the two solves")
	flag.Uint64Var(&s.Seed, "seed", 1, "selects the random choices")
	flag.IntVar(&s.Workers, "workers", 0, "goroutines that run agents (default one for each processor)")
	flag.Func("target", "stop at a feasible layout with no more than this `length` of wire", func(text string) error {
		target, err := strconv.ParseFloat(text, 64)
		s.Target = &target
		return err
	})
	if flag.Parse(); flag.NArg() > 0 {
		fmt.Fprintf(os.Stderr, "layout: unexpected argument %q (-help lists the flags)\n", flag.Arg(0))
		os.Exit(2)
	}
	if err := run(context.Background(), s, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "layout:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, s settings, output io.Writer) (err error) {
	vendor, err := openSupplier(ctx, s.supplier)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, vendor.Close()) }()
	a := controller()
	current := a.inRows()
	// A supplier that does not fit, or a folder that cannot be made, is refused before any search.
	if _, err := newModel(a, current, []func(*model){vendor.join}); err != nil {
		return err
	}
	if err := os.MkdirAll(s.folder, 0o777); err != nil {
		return err
	}

	for _, stage := range []struct {
		name        string
		specialists []func(*model)
	}{
		{"before", inHouse()},
		{"after", append(inHouse(), vendor.join)},
	} {
		m, err := newModel(a, current, stage.specialists)
		if err != nil {
			return err
		}
		result, err := host.Solve(ctx, m.problem, s.Options)
		if err = errors.Join(err, result.Err); err != nil {
			return err
		}
		if result.Status == host.Failed {
			return fmt.Errorf("%s: no layout could be evaluated", stage.name)
		}
		current = m.layoutAt(result.X)
		readings, err := vendor.measure(ctx, current)
		if err != nil {
			return err
		}
		path := filepath.Join(s.folder, stage.name+".svg")
		if err := os.WriteFile(path, draw(a, current, stage.name+" the supplier joins", readings), 0o666); err != nil {
			return err
		}
		fmt.Fprintf(output, "%s: %s in %.1f s with %d constraints, %.1f mm of wire\n  supplier: %s\n  picture:  %s\n",
			stage.name, result.Status, result.Elapsed.Seconds(), len(result.Constraints), a.wiring(current), describe(readings), path)
		if faults := a.inspect(current); len(faults) > 0 {
			return fmt.Errorf("%s: the outlines fail inspection:\n  %s", stage.name, strings.Join(faults, "\n  "))
		}
		fmt.Fprintln(output, "  outlines: pass inspection")
		if result.Status == host.Infeasible {
			return fmt.Errorf("%s: no layout was found that meets every constraint", stage.name)
		}
	}
	return nil
}

// inRows is the start: the parts in the order listed, with no regard for their sizes.
func (a *assembly) inRows() layout {
	const columns = 5
	rows := (len(a.parts) + columns - 1) / columns
	l := layout{}
	for k, p := range a.parts {
		column, row := float64(k%columns), float64(k/columns)
		l[p] = pose{origin: point{a.width * (column + 0.5) / columns, a.height * (row + 0.5) / float64(rows)}}
	}
	return l
}

func describe(readings []reading) string {
	var texts []string
	for _, r := range readings {
		if r.tooHigh() {
			texts = append(texts, fmt.Sprintf("%s over its limit by %.3g", r.name, r.value))
		} else {
			texts = append(texts, r.name+" within its limit")
		}
	}
	return strings.Join(texts, ", ")
}
