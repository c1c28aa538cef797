package problems_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/problems"
)

// path puts a file given as text beside the test modules.
const path = "testdata/p.toml"

// xy takes lines 1 to 3.
const xy = "[variables]\nx = { start = 2 }\ny = { start = 3 }\n"

func parse(t *testing.T, text string, options problems.Options) *problems.File {
	t.Helper()
	file, err := problems.Parse(t.Context(), path, []byte(text), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := file.Close(); err != nil {
			t.Error(err)
		}
	})
	return file
}

// refused checks that the message of a load's error holds each part of want, split at " ... ".
func refused(t *testing.T, text string, options problems.Options, want string) {
	t.Helper()
	_, err := problems.Parse(t.Context(), path, []byte(text), options)
	if e, ok := errors.AsType[*problems.Error](err); !ok || e.File != path {
		t.Errorf("%.300s\ngot %v, want an *Error with %q", text, err, want)
		return
	}
	for part := range strings.SplitSeq(want, " ... ") {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%.300s\n got %v\nwant %s", text, err, want)
			return
		}
	}
}

// summary describes a problem by its values at the start, one line for each part.
func summary(t *testing.T, p host.Problem) string {
	t.Helper()
	var lines []string
	var x []float64
	value := func(f host.Formula) float64 { return f.Value(x, make([]float64, f.ScratchSize())) }
	for _, v := range p.Variables {
		x = append(x, v.Start)
		line := fmt.Sprintf("%s = %v in [%v, %v]", v.Name, v.Start, v.Min, v.Max)
		if v.Integer {
			line += " integer"
		}
		if v.Values != nil {
			line += fmt.Sprint(" of ", v.Values)
		}
		lines = append(lines, line)
	}
	for _, m := range p.Modules {
		var inputs []float64
		for _, input := range m.Inputs {
			inputs = append(inputs, value(input))
		}
		outputs := make([]float64, len(m.Outputs))
		if err := m.Value(t.Context(), inputs, outputs); err != nil {
			t.Fatal(err)
		}
		x = append(x, outputs...)
		lines = append(lines, fmt.Sprintf("module %s %.6g -> %v %.6g", m.Name, inputs, m.Outputs, outputs))
	}
	for _, o := range p.Objectives {
		sense := map[bool]string{false: "minimize", true: "maximize"}[o.Maximize]
		lines = append(lines, fmt.Sprintf("%s %s = %.6g", sense, o.Name, value(o.Specialist.Formula)))
	}
	for _, c := range p.Constraints {
		lines = append(lines, fmt.Sprintf("%s: %.6g in [%v, %v]", c.Name, value(c.Specialist.Formula), c.Min, c.Max))
	}
	return strings.Join(lines, "\n")
}

// loadsAs checks the summary of a file, other than the lines of the variables in xy.
func loadsAs(t *testing.T, text string, options problems.Options, want ...string) {
	t.Helper()
	got := strings.Split(summary(t, parse(t, text, options).Problem), "\n")
	if strings.Contains(text, xy) {
		got = got[2:]
	}
	if !slices.Equal(got, want) {
		t.Errorf("%s\n got %s\nwant %s", text, strings.Join(got, "\n     "), strings.Join(want, "\n     "))
	}
}
