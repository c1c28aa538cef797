package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"golang.org/x/term"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/host/report"
)

// search holds the flags that become host.Options.
type search struct {
	flags   *flag.FlagSet
	options host.Options
	quiet   bool
}

// newLimitedSearch defines only the flags that say what a search may use.
func newLimitedSearch(flags *flag.FlagSet) *search {
	s := &search{flags: flags, options: host.Options{Method: host.Team, Seed: 1}}
	o := &s.options
	flags.Func("workers", "`N`: goroutines that run agents (one for each processor)", count(&o.Workers))
	flags.Func("time", "`DURATION`: stop after this long, such as 30s or 5m", positiveDuration(&o.Time))
	flags.Func("max-evals", "`N`: stop after this many points", count(&o.MaxEvaluations))
	flags.Func("max-calls", "`N`: stop after this many calls of any one module", count(&o.MaxCalls))
	flags.BoolVar(&s.quiet, "quiet", false, "show no progress")
	return s
}

func newSearch(flags *flag.FlagSet) *search {
	s := newLimitedSearch(flags)
	o := &s.options
	flags.Func("method", "`NAME`: team (global; the default), local (one descent), aa1 to aa4", s.setMethod)
	flags.Func("seed", "`N`: selects the random choices (1)", seed(&o.Seed))
	flags.Func("target", "`F`: stop at a feasible point whose objective is this good", optionalNumber(&o.Target, math.Inf(-1)))
	flags.BoolVar(&o.KeepGoing, "keep-going", false, "search until a limit or Ctrl-C")
	flags.Func("tol", "`F`: how closely constraints must hold (1e-8; 1e-5 for aa1 to aa4)", positiveNumber(&o.Tolerance))
	flags.Func("points", "`N`: the most points in a Pareto front (100)", count(&o.Points))
	flags.Func("pr", "`F`: aa1 to aa4: the weight of recommendations (0.35)", optionalNumber(&o.RecommendationWeight, 0))
	flags.Func("pt", "`F`: aa1 to aa4: the weight of the trend (0.7)", optionalNumber(&o.TrendWeight, 0))
	flags.Func("population", "`N`: aa1 to aa4: solutions in memory (1)", count(&o.Population))
	flags.Func("without", "`AGENT,...`: leave these agents out of the team", s.leaveOut)
	flags.StringVar(&o.Journal, "journal", "", "`FILE`: record module calls, and replay those already there")
	return s
}

func (s *search) setMethod(text string) error {
	name, err := choose(text, []string{
		string(host.Team), string(host.Local), string(host.AA1), string(host.AA2), string(host.AA3), string(host.AA4),
	})
	s.options.Method = host.Method(name)
	return err
}

func (s *search) leaveOut(text string) error {
	for word := range strings.SplitSeq(text, ",") {
		name, err := choose(strings.TrimSpace(word), host.AgentNames())
		if err != nil {
			return err
		}
		s.options.Without = append(s.options.Without, name)
	}
	return nil
}

// check refuses flags that contradict each other.
func (s *search) check(c console) error {
	o := s.options
	for _, name := range []string{"pr", "pt", "population"} {
		if given(s.flags, name) && !s.fromPaper() {
			return fmt.Errorf("--%s is for the paper's teams: add --method aa1, aa2, aa3 or aa4", name)
		}
	}
	switch {
	case len(o.Without) > 0 && s.fromPaper():
		return fmt.Errorf("--without names agents of the default team, which --method %s does not run", o.Method)
	case o.KeepGoing && o.Method == host.Local:
		return errors.New("--keep-going cannot extend --method local, which is one descent: leave one of them out")
	case o.KeepGoing && o.Time == 0 && o.MaxEvaluations == 0 && o.MaxCalls == 0 && o.Target == nil:
		c.say("--keep-going has no limit here: searching until Ctrl-C")
	}
	return nil
}

// warnOfIdleFlags names the flags that have no effect on a problem.
func (s *search) warnOfIdleFlags(c console, problem host.Problem) {
	for _, name := range []string{"max-calls", "journal"} {
		if given(s.flags, name) && len(problem.Modules) == 0 {
			c.warn("--" + name + " has no effect: the problem has no modules")
		}
	}
	if given(s.flags, "points") && len(problem.Objectives) < 2 {
		c.warn("--points has no effect: it takes two or more objectives to make a front")
	}
}

// doubtsGradients reports that a search which leans on supplied gradients ended without an optimum.
func (s *search) doubtsGradients(problem host.Problem, result host.Result) bool {
	supplied := slices.ContainsFunc(problem.Modules, func(m host.Module) bool { return m.Gradient != nil })
	return supplied && !s.fromPaper() && len(problem.Objectives) > 0 && result.Status == host.Feasible && result.Stop == host.StopConverged
}

func (s *search) fromPaper() bool {
	return s.options.Method != host.Team && s.options.Method != host.Local
}

// solve runs one search, and shows its progress.
func (s *search) solve(ctx context.Context, c console, problem host.Problem, options host.Options) (host.Result, error) {
	if !s.quiet {
		meter := c.meter(options)
		defer meter.Clear()
		options.Progress = meter.Update
	}
	return host.Solve(ctx, problem, options)
}

func (c console) meter(budget host.Options) *report.Meter {
	meter := &report.Meter{Output: c.stderr, Budget: budget, Color: os.Getenv("NO_COLOR") == ""}
	if file, ok := c.stderr.(*os.File); ok && os.Getenv("TERM") != "dumb" && term.IsTerminal(int(file.Fd())) {
		meter.Columns = func() int {
			const usual = 80
			if columns, _, err := term.GetSize(int(file.Fd())); err == nil && columns > 0 {
				return columns
			}
			return usual
		}
	}
	return meter
}
