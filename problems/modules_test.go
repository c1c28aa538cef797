package problems_test

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/problems"
)

func TestModulesAreSortedByWhatTheyRead(t *testing.T) {
	loadsAs(t, xy+`
[define]
twice = "2 * first.sum"
[modules]
last = { wasm = "beam.wasm", inputs = ["first.sum", "middle.sum"], outputs = ["a", "b"] }
middle = { wasm = '..\testdata\total.wasm', inputs = ["twice", 10], outputs = "sum" }
first = { wasm = "./total.wasm", inputs = "[x, y]", outputs = ["sum"] }
[constraints]
first = { wasm = "total.wasm", inputs = ["last.a", "last.b", "twice"] }
`, problems.Options{},
		"module first [2 3] -> [sum] [5]",
		"module middle [10 10] -> [sum] [20]",
		"module last [5 20] -> [a b] [4 15]",
		"module first (2) [4 15 10] -> [value] [29]",
		"first: 29 in [-Inf, 0]")
}

func TestPlainFunctions(t *testing.T) {
	text := xy + `
[modules.m]
wasm = "library.wasm"
export = "swap"
inputs = ["x", "y"]
outputs = ["a", "b"]
expensive = false
[constraints]
p = { wasm = "library.wasm", export = "product", inputs = ["x", "y"], max = 7 }
d = { wasm = "library.wasm", export = "difference", inputs = ["m.a", "m.b"], min = 0 }
`
	loadsAs(t, text, problems.Options{},
		"module m [2 3] -> [a b] [3 2]", "module p [2 3] -> [value] [6]", "module d [3 2] -> [value] [1]",
		"p: 6 in [-Inf, 7]", "d: 1 in [0, +Inf]")
	modules := parse(t, text, problems.Options{}).Problem.Modules
	if modules[1].Hash == modules[2].Hash || modules[0].Cost != host.Cheap {
		t.Errorf("a journal could confuse two exports, or the cost is lost: %+v", modules)
	}
	const constraint = xy + "[constraints]\nc = { wasm = 'library.wasm', "
	for rest, want := range map[string]string{
		"inputs = 'x' }":                        `constraints.c.wasm ... add export = "product"`,
		"inputs = 'x', export = 'product' }":    `gives 1 input, but the function "product" takes 2`,
		"inputs = ['x', 'y'], export = 'swap'}": "has 2 outputs",
		"inputs = 'x', export = 'prodcut' }":    `constraints.c ... prodcut ... product`,
	} {
		refused(t, constraint+rest, problems.Options{}, want)
	}
}

func TestHashIsChecked(t *testing.T) {
	wasm, err := os.ReadFile("testdata/total.wasm")
	if err != nil {
		t.Fatal(err)
	}
	const text = xy + "[constraints]\na = { wasm = 'total.wasm', inputs = 'x' }\nb = { wasm = 'total.wasm', inputs = 'y', sha256 = '%X' }"
	parse(t, fmt.Sprintf(text, sha256.Sum256(wasm)), problems.Options{})
	refused(t, fmt.Sprintf(text, sha256.Sum256(nil)), problems.Options{}, fmt.Sprintf(":6: constraints.b ... %x", sha256.Sum256(wasm)))
}

func TestModuleMistakes(t *testing.T) {
	const (
		total = "[modules.m]\nwasm = 'total.wasm'\ninputs = ['x']\noutputs = ['v']\n"
		beam  = "[modules.m]\nwasm = 'beam.wasm'\n"
	)
	for text, want := range map[string]string{
		"[modules]\nwasm = 'beam.wasm'":                  "a table for each module",
		"[modules.m]":                                    ":4: modules.m: a module needs wasm",
		"[modules.m]\nwasm = ''":                         "this is empty",
		"[modules.m]\nwasm = 'bean.wasm'":                `:5: modules.m.wasm ... bean.wasm ... does not exist; did you mean "beam.wasm"?`,
		"[modules.m]\nwasm = 'beam'":                     `did you mean "beam.wasm"?`,
		"[modules.m]\nwasm = 'beam.wat'":                 ":5: modules.m.wasm ... beam.wat",
		"[modules.m]\nwasm = 'total.wasm'":               "does not describe its inputs",
		"[modules.m]\nwasm = 'total.wasm'\ninputs = 'x'": "does not describe its outputs",
		"[modules.m]\nremote = 'beam'":                   ":5: modules.m.remote ... --nats",
		"[modules.x]\nwasm = 'beam.wasm'":                "already used",
		total + "remote = 'beam'":                        `cannot go with "remote"`,
		total + "timeout = 10":                           ":8: modules.m.timeout ... with its unit",
		total + "timeout = '0s'":                         "above zero",
		total + "timeout = '1,5s'":                       "decimal comma",
		total + "memory = '256'":                         "with its unit",
		total + "memory = '8GiB'":                        "between 64KiB and 4GiB",
		total + "sha256 = 'abc'":                         "64 hexadecimal digits",
		total + "expensive = 'yes'":                      "true or false",
		total + "precision = 6":                          "relative noise",
		total + "[minimize]\nf = 'm.w'":                  `:9: minimize.f: unknown name "m.w"; did you mean "m.v"?`,
		beam:                                             `input "width" is not a variable`,
		beam + "inputs = ['x',\n'yy']":                   `:7: modules.m.inputs[1]: unknown name "yy"`,
		beam + "inputs = ['x']":                          `gives 1 input, but the module takes 2 ("width", "load")`,
		beam + "inputs = []":                             "at least one input",
		beam + "inputs = ['x', 'm.sag']":                 "cycle: m -> m",

		beam + "inputs = ['x', 'y']\noutputs = ['a']":             "names 1 output, but the module has 2",
		beam + "inputs = ['x', 'y']\noutputs = []":                "at least one output",
		beam + "inputs = ['x', 'y']\noutputs = ['a', 'a']":        "named twice",
		beam + "inputs = ['x', 'y']\noutputs = ['a', 'b c']":      "cannot be a name",
		beam + "inputs = ['x', 'y']\noutputs = ['sag', 'stress']": "another order",
		beam + "inputs = ['x', 'y']\noutputs = ['sag', 'other']":  `"sag" is the module's output 2`,

		"[define]\nd = 'b.sag'\n[modules]\na = { wasm = 'beam.wasm', inputs = ['x', 'd'] }\nb = { wasm = 'beam.wasm', inputs = ['x', 'a.sag'] }": ":7: modules.a.inputs ... cycle: a -> b -> a",

		"[constraints]\nc = { wasm = 'beam.wasm', inputs = ['x', 'y'] }":                 "has 2 outputs",
		"[constraints]\nc = { wasm = 'total.wasm', inputs = 'x', outputs = ['a'] }":      "under [modules]",
		"[constraints]\nc = { wasm = 'total.wasm', inputs = 'x', gradient = { x = 1 } }": "belongs to a formula",
	} {
		refused(t, xy+text, problems.Options{}, want)
	}
}

func TestJoin(t *testing.T) {
	const text = xy + "[parameters]\nload = 12\n[define]\nwidth = 'x + y - 1'\n"
	join := func(paths ...string) problems.Options { return problems.Options{Join: paths} }
	loadsAs(t, text, join("testdata/beam.wasm", "testdata/beam.wasm"),
		"module beam [4 12] -> [stress sag] [3 8]", "beam.stress: 3 in [-Inf, 0]", "beam.sag: 8 in [-Inf, 0]")
	refused(t, text, join("testdata/total.wasm"), "p.toml: --join testdata/total.wasm: ... ateam_describe")
	refused(t, text, join("beam.wasm"), "--join beam.wasm ... does not exist")
	refused(t, strings.Replace(text, "load", "loads", 1), join("testdata/beam.wasm"), `--join ... input "load" ... did you mean "loads"?`)
}

func TestRemote(t *testing.T) {
	var requests []problems.RemoteRequest
	inputs := []string{"t", "t[1]", "x"}
	hash := strings.Repeat("ab", 32)
	errNoWorker := errors.New("no worker")
	options := problems.Options{Remote: func(_ context.Context, request problems.RemoteRequest) (problems.RemoteModule, error) {
		requests = append(requests, request)
		if request.Name != "count" {
			return problems.RemoteModule{}, errNoWorker
		}
		count := func(_ context.Context, inputs, outputs []float64) error {
			outputs[0] = float64(len(inputs))
			return nil
		}
		module := host.Module{Value: count, Outputs: []string{"n"}, Hash: hash + ":f", Concurrency: 7}
		return problems.RemoteModule{Module: module, InputNames: inputs}, nil
	}}
	settings := "remote = 'count', timeout = '2 min', sha256 = '" + strings.ToUpper(hash) + "'"
	text := xy + "t = { size = 2, start = [5, 6] }\n[modules]\nm = { " + settings + ", precision = 0.01 }\n[constraints]\nc = { " + settings + " }"

	p := parse(t, text, options).Problem
	if want := "module m [5 6 6 2] -> [n] [4]\nmodule c [5 6 6 2] -> [n] [4]\nc: 4 in [-Inf, 0]"; !strings.HasSuffix(summary(t, p), want) {
		t.Errorf("got\n%s", summary(t, p))
	}
	if m := p.Modules[0]; m.Hash != hash+":f" || m.Concurrency != 7 || m.Precision != 0.01 {
		t.Errorf("got %+v", m)
	}
	if want := (problems.RemoteRequest{Name: "count", Timeout: 2 * time.Minute}); len(requests) != 1 || requests[0] != want {
		t.Errorf("got requests %v, want only %v", requests, want)
	}
	if _, err := problems.Parse(t.Context(), path, []byte(xy+"[modules.m]\nremote = 'other'"), options); !errors.Is(err, errNoWorker) {
		t.Errorf("got %v", err)
	}
	refused(t, strings.ReplaceAll(text, "ABAB", "ABCD"), options, "modules.m.remote ... whose SHA-256 is "+hash)
	// A module names what it needs. It does not get to run formulas, or to take e for 2.718.
	for _, name := range []string{"e", "x + y", "t[0] + y", "t[0]..9", "m.n + 1"} {
		inputs = []string{name}
		refused(t, text, options, "is not a variable, parameter or definition")
	}
}
