// Tsp solves a travelling salesman problem with the A-Team in Figure 1 of the paper by Talukdar,
// Sachdev and Camponogara. It shows that package team runs teams of any kind.
//
//	go run ./examples/tsp -time 10s FILE.tsp
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strconv"
	"time"

	"github.com/ateam-solver/ateam/examples/tsp/internal/tsplib"
)

func main() {
	// An interrupt ends the search, and the best tour so far is printed.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1:], os.Stdout)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "tsp:", err)
		os.Exit(2)
	}
}

type command struct {
	settings
	limit       time.Duration
	json, study bool
	svg         string
	files       []string
}

func parse(arguments []string, output io.Writer) (c command, err error) {
	c.target = noBound
	flags := flag.NewFlagSet("tsp", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.DurationVar(&c.limit, "time", 10*time.Second, "stop after this long")
	flags.BoolVar(&c.json, "json", false, `print {"length": N, "tour": [...]}`)
	flags.StringVar(&c.svg, "svg", "", "draw the tour in this `file`")
	flags.IntVar(&c.Workers, "workers", 0, "goroutines that run agents (default one for each processor)")
	flags.Uint64Var(&c.Seed, "seed", 1, "selects the random choices")
	agents := flags.String("agents", allConstructors, "the constructors that take part")
	flags.Func("target", "stop at a tour of this `length` or less", func(text string) (err error) {
		c.target, err = strconv.ParseInt(text, 10, 64)
		return err
	})
	flags.BoolVar(&c.study, "study", false, "measure the effects of scale on each FILE=OPTIMUM; a run gets a 20th of -time")

	// Flags may follow the file.
	for err = flags.Parse(arguments); err == nil && flags.NArg() > 0; err = flags.Parse(flags.Args()[1:]) {
		c.files = append(c.files, flags.Arg(0))
	}
	switch {
	case errors.Is(err, flag.ErrHelp):
		fmt.Fprintln(output, "usage: tsp [flags] FILE.tsp\n       tsp -study FILE.tsp=OPTIMUM...")
		flags.SetOutput(output)
		flags.PrintDefaults()
	case err != nil:
	case c.limit <= 0:
		err = errors.New("-time must be positive")
	case c.Workers < 0:
		err = errors.New("-workers must not be negative")
	case len(c.files) == 0 || len(c.files) > 1 && !c.study:
		err = errors.New("want one TSPLIB file, as in: tsp [-json] [-svg PICTURE.svg] FILE.tsp (-help lists the flags)")
	default:
		c.constructors, err = parseConstructors(*agents)
	}
	return c, err
}

func run(ctx context.Context, arguments []string, output io.Writer) error {
	c, err := parse(arguments, output)
	switch {
	case errors.Is(err, flag.ErrHelp):
		return nil
	case err != nil:
		return err
	case c.study:
		return study(ctx, c.files, c.limit/20, output)
	}
	start := time.Now()
	ctx, cancel := context.WithTimeout(ctx, c.limit)
	defer cancel()
	instance, err := load(c.files[0])
	if err != nil {
		return err
	}
	if c.svg != "" && instance.Drawing == nil {
		return fmt.Errorf("-svg: %s gives no coordinates to draw", c.files[0])
	}
	result := solve(ctx, instance, c.settings)
	if c.json {
		err = writeJSON(output, instance, result)
	} else {
		err = writeText(output, instance, result, time.Since(start))
	}
	if c.svg != "" {
		err = errors.Join(err, os.WriteFile(c.svg, drawTour(instance, result), 0o666))
	}
	return err
}

func load(path string) (*tsplib.Instance, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	instance, err := tsplib.Read(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return instance, nil
}
