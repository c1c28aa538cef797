package main

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ateam-solver/ateam/examples/tsp/internal/tsplib"
	"github.com/ateam-solver/ateam/host/team"
)

const (
	qualitySeeds, speedSeeds = 6, 15
	speedGoal                = 0.1 // percent above the optimum
	speedPatience            = 4   // a timed run may take this many times as long as a run for quality
)

// subject is a problem whose optimum is known.
type subject struct {
	name     string
	instance *tsplib.Instance
	optimum  int64
}

// study tests the paper's claim of scale-effectiveness: that more agents give better tours, and more
// computers give them sooner. It prints a Markdown table for each.
func study(ctx context.Context, arguments []string, limit time.Duration, output io.Writer) error {
	var subjects []subject
	for _, argument := range arguments {
		split := strings.LastIndex(argument, "=")
		optimum, err := strconv.ParseInt(argument[split+1:], 10, 64)
		if split < 0 || err != nil || optimum <= 0 {
			return fmt.Errorf("-study: want FILE=OPTIMUM with a positive length, found %q", argument)
		}
		instance, err := load(argument[:split])
		if err != nil {
			return err
		}
		subjects = append(subjects, subject{strings.TrimSuffix(filepath.Base(argument[:split]), ".tsp"), instance, optimum})
	}
	if err := studyAgents(ctx, subjects, limit, output); err != nil {
		return err
	}
	return studyWorkers(ctx, subjects, speedPatience*limit, output)
}

func (s subject) trial(ctx context.Context, limit time.Duration, how settings) (length int64, elapsed time.Duration) {
	start := time.Now()
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	return solve(ctx, s.instance, how).length, time.Since(start)
}

func studyAgents(ctx context.Context, subjects []subject, limit time.Duration, output io.Writer) error {
	all := strings.Split(allConstructors, ",")
	labels, teams := []string{"AI"}, [][]string{all[:1]}
	for k := 1; k < len(all); k++ {
		labels, teams = append(labels, "+ "+all[k]), append(teams, all[:k+1])
	}
	// Without the last, or without the 1-trees that it needs, the team is one of those above.
	for k := 1; k < len(all)-2; k++ {
		labels, teams = append(labels, "all but "+all[k]), append(teams, slices.Concat(all[:k], all[k+1:]))
	}

	fmt.Fprintf(output, "Percent above the optimum after %v with one worker, mean of %d seeds:\n\n| team |", limit, qualitySeeds)
	for _, s := range subjects {
		fmt.Fprintf(output, " %s |", s.name)
	}
	fmt.Fprintf(output, "\n|---|%s\n", strings.Repeat("--:|", len(subjects)))
	for k, constructors := range teams {
		row := "| " + labels[k] + " |"
		for _, s := range subjects {
			sum := 0.0
			for seed := range uint64(qualitySeeds) {
				length, _ := s.trial(ctx, limit, settings{team.Options{Workers: 1, Seed: seed + 1}, constructors, s.optimum})
				sum += percentAbove(length, s.optimum)
			}
			row += fmt.Sprintf(" %.3f |", sum/qualitySeeds)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		fmt.Fprintln(output, row)
	}
	return nil
}

func studyWorkers(ctx context.Context, subjects []subject, limit time.Duration, output io.Writer) error {
	all := strings.Split(allConstructors, ",")
	fmt.Fprintf(output, "\nMilliseconds until within %v%% of the optimum, median of %d seeds:\n\n", speedGoal, speedSeeds)
	fmt.Fprintln(output, "| problem | one worker | two workers | ratio |\n|---|--:|--:|--:|")
	for _, s := range subjects {
		target := s.optimum + int64(float64(s.optimum)*speedGoal/100)
		var times [2][]time.Duration
		for seed := range uint64(speedSeeds) {
			for k := range times { // in turn, so that a change in the machine's load touches both
				_, elapsed := s.trial(ctx, limit, settings{team.Options{Workers: k + 1, Seed: seed + 1}, all, target})
				times[k] = append(times[k], elapsed)
			}
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		one, two := median(times[0]), median(times[1])
		ratio := "unknown"
		if max(one, two) < limit {
			ratio = fmt.Sprintf("%.2f", one.Seconds()/two.Seconds())
		}
		fmt.Fprintf(output, "| %s | %s | %s | %s |\n", s.name, milliseconds(one, limit), milliseconds(two, limit), ratio)
	}
	return nil
}

func median(times []time.Duration) time.Duration {
	slices.Sort(times)
	return times[len(times)/2]
}

func milliseconds(elapsed, limit time.Duration) string {
	if elapsed >= limit {
		return fmt.Sprintf("over %d", limit.Milliseconds())
	}
	return fmt.Sprintf("%.1f", elapsed.Seconds()*1000)
}
