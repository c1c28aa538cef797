package main

import (
	"flag"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/problems"
)

func flagsOf(cmd command) *flag.FlagSet {
	flags := flag.NewFlagSet(cmd.name, flag.ContinueOnError)
	cmd.define(flags)
	return flags
}

func TestEveryFlagIsInTheManual(t *testing.T) {
	var manual string
	for _, page := range []string{"command.md", "workers.md"} {
		text, err := os.ReadFile(filepath.Join("../../docs", page))
		if err != nil {
			t.Fatal(err)
		}
		manual += string(text)
	}
	for _, cmd := range commands() {
		flagsOf(cmd).VisitAll(func(f *flag.Flag) {
			if !strings.Contains(manual, "--"+f.Name) {
				t.Errorf("%s --%s is not in the manual", cmd.name, f.Name)
			}
		})
	}
}

func TestExamplesInHelpParse(t *testing.T) {
	for _, cmd := range commands() {
		for _, example := range cmd.examples {
			first, _, _ := strings.Cut(example, "&&")
			_, rest, found := strings.Cut(first, "ateam "+cmd.name)
			if _, err := parse(flagsOf(cmd), strings.Fields(rest)); err != nil || !found {
				t.Errorf("%s: %v", example, err)
			}
		}
	}
}

func TestNearest(t *testing.T) {
	names := []string{"solve", "seed", "set", "tol", "time", "max-evals", "max-calls", "keep-going"}
	for word, want := range map[string]string{
		"slove": "solve", "SEED": "seed", "sed": "seed", "tolerance": "tol", "timeout": "time", "maxevals": "max-evals",
		"max_calls": "max-calls", "keep": "keep-going", "verbose": "", "x": "", "": "",
	} {
		if got := nearest(word, names); got != want {
			t.Errorf("%q suggests %q, want %q", word, got, want)
		}
	}
}

func TestJudge(t *testing.T) {
	least := host.Problem{Objectives: []host.Objective{{}}}
	most := host.Problem{Objectives: []host.Objective{{Maximize: true}}}
	for i, test := range []struct {
		problem                         host.Problem
		status                          host.Status
		objective, violation, tolerance float64
		want                            bool
	}{
		{least, host.Feasible, 1000.0009, 1e-6, 0, true},
		{least, host.Optimal, 1000.0011, 0, 0, false},
		{least, host.Optimal, 900, 0, 0, true},
		{least, host.Optimal, 1000, 2e-6, 0, false},
		{least, host.Optimal, 1009, 0, 0.01, true},
		{least, host.Unbounded, -1e30, 0, 0, false},
		{least, host.Failed, math.NaN(), math.NaN(), 0, false},
		{most, host.Optimal, 900, 0, 0, false},
		{most, host.Optimal, 1100, 0, 0, true},
	} {
		result := host.Result{Status: test.status, Objective: test.objective, MaxViolation: test.violation}
		solved, judged := judge(test.problem, result, &problems.Reference{Objective: 1000, HasObjective: true, Tolerance: test.tolerance})
		if solved != test.want || !judged {
			t.Errorf("case %d: solved %v, judged %v", i, solved, judged)
		}
	}
}

func TestWriteFileFollowsALinkAndKeepsTheMode(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has other links and modes")
	}
	t.Chdir(t.TempDir())
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	must(os.WriteFile("private", []byte("old"), 0o600))
	must(os.Symlink("private", "link"))
	reader, err := os.Open("private")
	must(err)
	must(checkWritable("link"))
	must(console{}.writeFile("link", []byte("new")))

	// Whoever had the old file open still reads it whole, so it was replaced and never truncated.
	old, err := io.ReadAll(reader)
	must(err)
	must(reader.Close())
	content, err := os.ReadFile("private")
	must(err)
	info, err := os.Stat("private")
	must(err)
	entries, err := os.ReadDir(".")
	must(err)
	if string(old) != "old" || string(content) != "new" || info.Mode() != 0o600 || len(entries) != 2 {
		t.Errorf("%q became %q with mode %v, among %v", old, content, info.Mode(), entries)
	}
}
