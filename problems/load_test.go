package problems_test

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/problems"
)

func TestWholeFormat(t *testing.T) {
	file, err := problems.Load(t.Context(), "testdata/bracket.toml", problems.Options{})
	if err != nil {
		t.Fatal(err)
	}
	p := file.Problem
	want := `width = 0.1 in [0.01, 0.5]
bolts = 2 in [2, 12] integer
gauge = 0.8 in [0.8, 2] of [0.8 1 1.5 2]
t[0] = 0.04 in [0.001, 0.05]
t[1] = 0.02 in [0.001, 0.04]
t[2] = 0.01 in [0.001, 0.03]
module beam [0.1 1200] -> [stress sag] [12000 1199.9]
module vendor [0.04 0.02 0.01 -2] -> [value] [-1.93]
module heat [0.1 12] -> [value] [12.1]
minimize mass = 55.75
strength: 12000 in [-Inf, 2.5e+08]
taper[0]: -0.02 in [-Inf, 0]
taper[1]: -0.01 in [-Inf, 0]
fit: 0.01 in [-Inf, 0.2]
vendor: -1.93 in [-Inf, 0]
heat: 12.1 in [10, 80]`
	if got := summary(t, p); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
	if p.Name != "bracket" || p.Variables[0].Array != "" || p.Variables[5].Array != "t" || len(file.Warnings) > 0 {
		t.Errorf("name %q, variables %v, warnings %q", p.Name, p.Variables, file.Warnings)
	}
	beam, vendor := p.Modules[0], p.Modules[1]
	if beam.Cost != host.Expensive || beam.Precision != 1e-6 || beam.Gradient != nil || beam.Direction != nil {
		t.Errorf("beam is %+v", beam)
	}
	if vendor.Cost != host.Measured || vendor.Gradient == nil {
		t.Errorf("vendor is %+v", vendor)
	}
	if err := errors.Join(file.Close(), file.Close()); err != nil {
		t.Error(err)
	}
	if beam.Value(t.Context(), []float64{1, 1}, []float64{0, 0}) == nil {
		t.Error("a module still runs after Close")
	}
}

func TestVariables(t *testing.T) {
	const parameters = "[parameters]\nn = 2\nlow = [1, 2]\ntwice = '2*n'\n[define]\nhalf = 'n/2'\n[variables]\n"
	for text, want := range map[string][]string{
		"x = {}":                                                  {"x = 0 in [-Inf, +Inf]"},
		"x = { min = -inf, max = -1 }":                            {"x = -1 in [-Inf, -1]"},
		"x = { min = 1, max = 2, start = 9 }":                     {"x = 2 in [1, 2]"},
		"x = { min = 'half', max = 'twice' }":                     {"x = 1 in [1, 4]"},
		"z.max = 2\na = {}\nz.min = 1":                            {"z = 1 in [1, 2]", "a = 0 in [-Inf, +Inf]"},
		"[variables.x]\nmin = 3":                                  {"x = 3 in [3, +Inf]"},
		"x = { size = 1 }":                                        {"x[0] = 0 in [-Inf, +Inf]"},
		"x = { size = 'n', min = 'low', max = [5, 'n+4'] }":       {"x[0] = 1 in [1, 5]", "x[1] = 2 in [2, 6]"},
		"x = { size = 2.0, start = 'map(0..n-1, #/2)' }":          {"x[0] = 0 in [-Inf, +Inf]", "x[1] = 0.5 in [-Inf, +Inf]"},
		"x = { integer = true, min = -0.5, max = 2.5 }":           {"x = 0 in [0, 2] integer"},
		"x = { integer = true, start = -0.3 }":                    {"x = 0 in [-Inf, +Inf] integer"},
		"x = { integer = true, min = '(0.1+0.2)*10' }":            {"x = 3 in [3, +Inf] integer"},
		"x = { values = [3, 1, 3, 7], start = 5.1 }":              {"x = 7 in [1, 7] of [1 3 7]"},
		"x = { values = 'low' }":                                  {"x = 1 in [1, 2] of [1 2]"},
		"x = { values = [1, 2, 3], size = 2, max = [2, 1.5] }":    {"x[0] = 1 in [1, 2] of [1 2]", "x[1] = 1 in [1, 1] of [1]"},
		"σ = { Min = .5, MAX = 5., Start = 1 }\nmin = {max = −1}": {"σ = 1 in [0.5, 5]", "min = -1 in [-Inf, -1]"},
	} {
		loadsAs(t, parameters+text, problems.Options{}, want...)
	}
}

func TestObjectives(t *testing.T) {
	for text, want := range map[string][]string{
		`minimize = "x*y"` + "\n" + xy:                                {"minimize objective = 6"},
		`Maximise = "x"` + "\n" + `minimize = "y"` + "\n" + xy:        {"maximize maximize = 2", "minimize minimize = 3"},
		xy + "[maximize]\nb = 'x'\n[minimize]\nc = 'y'\na = '-y'":     {"maximize b = 2", "minimize c = 3", "minimize a = -3"},
		xy + "[minimize]\nformula = 'x^2'\ngradient.x = '2*x'":        {"minimize objective = 4"},
		xy + "[minimize]\nf = { formula = 'x^k', for = 'k in 1..2' }": {"minimize f[1] = 2", "minimize f[2] = 4"},
		"minimize = { wasm = 'total.wasm', inputs = ['x', 'y'] }\n" + xy: {
			"module objective [2 3] -> [value] [5]", "minimize objective = 5"},
	} {
		loadsAs(t, text, problems.Options{}, want...)
	}
}

func TestConstraints(t *testing.T) {
	for text, want := range map[string][]string{
		`c = "x + y >= 1"`:                      {"c: 5 in [1, +Inf]"},
		`"σ ≤ limit" = "1 = x"`:                 {"σ ≤ limit: 2 in [1, 1]"},
		`c = "0 <= x + y <= 92"`:                {"c: 5 in [0, 92]"},
		`c = "0 <= x <= y"`:                     {"c.left: 2 in [0, +Inf]", "c.right: -1 in [-Inf, 0]"},
		`c = “2 × x² − y ≤ .5”`:                 {"c: 5 in [-Inf, 0.5]"},
		`c = { formula = "x", min = 1 }`:        {"c: 2 in [1, +Inf]"},
		`c = { formula = "x", equals = "2*4" }`: {"c: 2 in [8, 8]"},
		`c = { formula = "x", min = -inf, max = "i", for = "i in [0.5, -1, -1]" }`: {
			"c[0.5]: 2 in [-Inf, 0.5]", "c[-1]: 2 in [-Inf, -1]", "c[-1] (2): 2 in [-Inf, -1]"},
		`c = { formula = "i*x <= j", for = ["i in 1..2", "j in i..2"] }`: {
			"c[1][1]: 2 in [-Inf, 1]", "c[1][2]: 2 in [-Inf, 2]", "c[2][2]: 4 in [-Inf, 2]"},
		`c = { wasm = "total.wasm", inputs = ["x", "i"], equals = "i", for = "i in 0..1" }`: {
			"module c[0] [2 0] -> [value] [2]", "module c[1] [2 1] -> [value] [3]", "c[0]: 2 in [0, 0]", "c[1]: 3 in [1, 1]"},
	} {
		loadsAs(t, xy+"[Constraints]\n"+text, problems.Options{}, want...)
	}
}

func TestSet(t *testing.T) {
	const text = "[parameters]\nn = 1\nw = [[1]]\nm = 'n+1'\n[variables]\nt = { size = 'n', start = 'm * w[0][0]' }\n"
	set := func(settings ...string) problems.Options { return problems.Options{Set: settings} }
	loadsAs(t, text, set("n=3", " n = 2 ", "w=[[−.5, 2]]"), "t[0] = -1.5 in [-Inf, +Inf]", "t[1] = -1.5 in [-Inf, +Inf]")
	loadsAs(t, text, set("m=1e3"), "t[0] = 1000 in [-Inf, +Inf]")
	for setting, want := range map[string]string{
		"n":         "NAME=VALUE",
		"N=2":       `--set N: unknown parameter "N"; did you mean "n"?`,
		"speed=2":   `the file has "n", "w", "m"`,
		"t=2":       "is in [variables]",
		"n=":        "expected a number",
		"n=two":     "expected a number",
		"n=nan":     "expected a number",
		"n=2 # 3":   "expected a number",
		"n=2\nw=3":  "expected a number",
		"n=1,5":     "decimal comma",
		"n=[1]":     "the file has a number here, on line 2",
		"w=1":       "the file has an array here",
		"w=[['a']]": "expected a number",
		"n=2.5":     "p.toml:6: variables.t.size ... not 2.5",
	} {
		refused(t, text, set(setting), want)
	}
	refused(t, xy, set("n=1"), "no [parameters]")
}

func TestWarnings(t *testing.T) {
	const goal = "[minimize]\nf = 'x + y'\n"
	for text, want := range map[string]string{
		xy + goal: "",
		"minimize = 'x'\n[variables]\nx = { min = 1, start = 0 }":                  ":3: variables.x.start: x cannot be 0, which is outside its bounds, so it starts at 1",
		"minimize = 'x'\n[variables]\nx = { integer = true, start = 1.4 }":         "not a whole number, so it starts at 1",
		"minimize = 'x'\n[variables]\nx = { values = [1, 3], start = 2.5 }":        "not one of its values, so it starts at 3",
		"minimize = 'x[0]'\n[variables]\nx = { size = 9, min = 1, start = 0 }":     "x[0] cannot be 0",
		xy + "[minimize]\nf = 'x + y // 2'":                                        ":5: minimize.f:",
		xy + "[minimize]\nf = 'x'":                                                 ":3: variables.y: no objective or constraint depends on this variable",
		xy + "t = { size = 2 }\n" + goal:                                           ":4: variables.t: no objective",
		xy + goal + "[maximize]":                                                   "holds no objective",
		xy + goal + "[constraints]\nc = { formula = 'x<1', for = 'i in 1..0' }":    "the range is empty",
		xy + goal + "[constraints]\nc = { formula = 'x<i', for = 'i in 0..4//2' }": "constraints.c.for: // starts a comment",
		xy + goal + "[modules.m]\nwasm = 'beam.wasm'\ninputs = ['x', 'y']":         ":6: modules.m: no objective",
		xy: "no objective and no constraint",
		xy + "[define]\nload = 'x'\nwidth = 'y'\n[minimize]\nf = 'm.sag'\n[modules.m]\nwasm = 'beam.wasm'\ninputs = ['load', 'width']": "another order",
		xy + "[minimize]\nf = { formula = 'sqrt(-1 - x^2) + y', gradient = {} }":                                                       "could not be checked",
	} {
		got := parse(t, text, problems.Options{}).Warnings
		if len(got) != min(len(want), 1) || !strings.Contains(strings.Join(got, ""), want) {
			t.Errorf("%s\n got %q\nwant %q", text, got, want)
		}
	}
	many := parse(t, "minimize = '1'\n"+manyVariables(50), problems.Options{}).Warnings
	if len(many) != 21 || !strings.HasSuffix(many[20], "and 30 more warnings") {
		t.Errorf("got %q", many)
	}
}

func write(t *testing.T, text string) string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "p.toml")
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return name
}

func TestReference(t *testing.T) {
	for text, want := range map[string]problems.Reference{
		"objective = 0": {HasObjective: true},
		"Objective = -2\ntolerance = 1e-3\nx = 1": {Objective: -2, HasObjective: true, Tolerance: 1e-3},
		"status = 'infeasible'":                   {Status: "infeasible"},
	} {
		if got, err := problems.ReadReference(write(t, xy+"[reference]\n"+text)); err != nil || *got != want {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	if got, err := problems.ReadReference(write(t, xy)); got != nil || err != nil {
		t.Errorf("with no reference: got %v, %v", got, err)
	}
	for _, text := range []string{"objective = 'low'", "objective = nan", "tolerance = -1", "status = 'hard'"} {
		text = xy + "[reference]\n" + text
		if _, err := problems.ReadReference(write(t, text)); err == nil || !strings.Contains(err.Error(), "p.toml:5: reference.") {
			t.Errorf("%s: got %v", text, err)
		}
		parse(t, text, problems.Options{}) // A solve does not look.
	}
}

func TestFilesThatCannotBeRead(t *testing.T) {
	_, err := problems.Load(t.Context(), "testdata/absent.toml", problems.Options{})
	if !errors.Is(err, fs.ErrNotExist) || strings.Count(err.Error(), "absent.toml") != 1 {
		t.Errorf("a missing file: %v", err)
	}
	huge := write(t, "")
	if err := os.Truncate(huge, 65<<20); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"testdata": "folder", "testdata/beam.wasm": "WebAssembly", huge: "64 MiB"} {
		_, err := problems.Load(t.Context(), name, problems.Options{})
		if err == nil || !strings.HasPrefix(err.Error(), name+": ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", name, err, want)
		}
	}
}

func TestLoadingStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := problems.Parse(ctx, path, []byte(xy), problems.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestTheManualsExampleLoads(t *testing.T) {
	page, err := os.ReadFile("../docs/problem-file.md")
	if err != nil {
		t.Fatal(err)
	}
	_, example, _ := strings.Cut(string(page), "```toml")
	example, _, _ = strings.Cut(example, "```")
	if file := parse(t, example, problems.Options{}); len(file.Problem.Constraints) != 5 || len(file.Warnings) > 0 {
		t.Errorf("%d constraints, and warnings %q", len(file.Problem.Constraints), file.Warnings)
	}
}
