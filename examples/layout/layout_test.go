package main

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/ateam-solver/ateam/host"
)

func TestBothLayoutsAreFeasibleAndDrawn(t *testing.T) {
	target := 600.0
	s := settings{folder: filepath.Join(t.TempDir(), "new")}
	s.Options = host.Options{Workers: 1, Seed: 1, Target: &target, Time: 4 * time.Minute}
	var output bytes.Buffer
	if err := run(t.Context(), s, &output); err != nil {
		t.Fatalf("%v, after:\n%s", err, &output)
	}
	_, after, _ := strings.Cut(output.String(), "after: ")
	if !strings.Contains(after, "compass within its limit, radio within its limit") || !strings.Contains(after, "pass inspection") {
		t.Error(&output)
	}
	for _, name := range []string{"before.svg", "after.svg"} {
		text, err := os.ReadFile(filepath.Join(s.folder, name))
		if err != nil {
			t.Fatal(err)
		}
		if err := xml.Unmarshal(text, new(struct{})); err != nil || bytes.Count(text, []byte(`class="part`)) != 13 {
			t.Errorf("%v in:\n%s", err, text)
		}
	}
}

func mustOpen(t *testing.T, path string) supplier {
	t.Helper()
	vendor, err := openSupplier(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = vendor.Close() })
	return vendor
}

func mustModel(t *testing.T, a *assembly, specialists ...func(*model)) *model {
	t.Helper()
	m, err := newModel(a, a.inRows(), specialists)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func (a *assembly) named(name string) *part {
	return a.parts[slices.IndexFunc(a.parts, func(p *part) bool { return p.name == name })]
}

func TestJoiningChangesNoOtherSpecialist(t *testing.T) {
	before := mustModel(t, controller(), inHouse()...).problem
	after := mustModel(t, controller(), append(inHouse(), mustOpen(t, "").join)...).problem
	count := len(before.Constraints)
	if len(after.Constraints) != count+2 {
		t.Fatalf("%d constraints became %d", count, len(after.Constraints))
	}
	after.Constraints, after.Modules = after.Constraints[:count], nil
	if !reflect.DeepEqual(before, after) {
		t.Error("the rest of the problem changed")
	}
}

func TestSupplierFileGivesTheFields(t *testing.T) { checkFields(t, mustOpen(t, "")) }

func TestSupplierSourceGivesTheFields(t *testing.T) {
	rebuilt := filepath.Join(t.TempDir(), "interference.wasm")
	if output, err := exec.Command("sh", "supplier/build.sh", rebuilt).CombinedOutput(); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatalf("%v\n%s", err, output)
		}
		t.Skipf("this needs clang and wasi-libc (.ci/toolchains installs them): %v\n%s", err, output)
	}
	checkFields(t, mustOpen(t, rebuilt))
}

// checkFields compares two readings with a dipole's field on its axis and beside it.
func checkFields(t *testing.T, vendor supplier) {
	t.Helper()
	a := controller()
	l := layout{
		a.named("motor"): {angle: math.Pi / 2}, a.named("converter"): {origin: point{1e6, 0}},
		a.named("compass"): {origin: point{0, 30}}, a.named("radio"): {origin: point{100, 0}},
	}
	readings, err := vendor.measure(t.Context(), l)
	if err != nil {
		t.Fatal(err)
	}
	onAxis, beside := 4e5*math.Sqrt(1+3*900.0/925)/math.Pow(925, 1.5), 4e5/math.Pow(10025, 1.5)
	for k, want := range []float64{20 * math.Log10(onAxis), 20 * math.Log10(beside/2)} {
		if math.Abs(readings[k].value-want) > 1e-9 || readings[k].tooHigh() != (k == 0) {
			t.Errorf("got %v, want %v", readings[k], want)
		}
	}
}

func TestUnfitSuppliersAreRefused(t *testing.T) {
	for want, wasm := range map[string][]byte{
		`"rotor.x" is not a variable`: bytes.Replace(interferenceWasm, []byte("motor.x"), []byte("rotor.x"), 1),
		"does not name its inputs":    bytes.Replace(interferenceWasm, []byte("ateam_describe"), []byte("other_describe"), 1),
		"other.wasm":                  []byte("text"),
	} {
		s := settings{folder: t.TempDir(), supplier: filepath.Join(t.TempDir(), "other.wasm")}
		if err := os.WriteFile(s.supplier, wasm, 0o600); err != nil {
			t.Fatal(err)
		}
		var output bytes.Buffer
		if err := run(t.Context(), s, &output); err == nil || !strings.Contains(err.Error(), want) || output.Len() > 0 {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestPolygonDistance(t *testing.T) {
	u := controller().named("heatsink").outline
	for _, c := range []struct {
		name  string
		other block
		want  float64
	}{
		{"in the notch", block{-10, -3, 10, 5}, 2},
		{"corner to corner", block{23, 16, 30, 30}, 5},
		{"in line with a side", block{22, -12, 30, 0}, 2},
		{"crossing, with no corner inside", block{-30, 0, 30, 1}, 0},
		{"within", block{-1, -10, 1, -8}, 0},
		{"around", block{-50, -50, 50, 50}, 0},
	} {
		for angle := range 7 {
			at := pose{point{3, 4}, float64(angle)}
			g, h := u.placed(at), c.other.outline().placed(at)
			if math.Abs(g.distance(h)-c.want) > 1e-9 || math.Abs(h.distance(g)-c.want) > 1e-9 {
				t.Errorf("%s: got %v, want %v", c.name, g.distance(h), c.want)
			}
		}
	}
}

// This also shows that the blocks cover the outlines.
func TestGapFormulaIsSafeAndClose(t *testing.T) {
	random, a := rand.New(rand.NewPCG(1, 1)), controller()
	m := mustModel(t, a, overlap)
	x := make([]float64, len(m.problem.Variables))
	for range 80 {
		for k, v := range m.problem.Variables {
			x[k] = v.Min + random.Float64()*(v.Max-v.Min)
		}
		gaps, l := map[string][]float64{}, m.layoutAt(x)
		for _, c := range m.problem.Constraints {
			pair, _, _ := strings.Cut(c.Name, ",")
			f := c.Specialist.Formula
			gaps[pair] = append(gaps[pair], f.Value(x, make([]float64, f.ScratchSize())))
		}
		for k, p := range a.parts {
			for _, q := range a.parts[k+1:] {
				gap := slices.Min(gaps[fmt.Sprintf("overlap: %s and %s", p.name, q.name)])
				distance := p.outline.placed(l[p]).distance(q.outline.placed(l[q]))
				if gap > distance+1e-9 || distance > 0 && gap < distance/math.Sqrt2-2 {
					t.Fatalf("%s and %s are %v apart, and the formula says %v", p.name, q.name, distance, gap)
				}
			}
		}
	}
}

func TestInspectionFindsEachKindOfFault(t *testing.T) {
	p, q := box("p", 10, 10), box("q", 10, 10)
	a := &assembly{
		width: 100, height: 100, clearance: 1, parts: []*part{p, q},
		spacings: []spacing{{p, q, 5}},
		wires:    []wire{{p.at(0, 0), q.at(0, 0), 50}},
		sockets:  []socket{{p, [2]point{{-5, -5}, {5, -5}}, 2}},
		hatches:  []hatch{{p, 5, -5, 5}},
	}
	for want, at := range map[string][2]point{
		"":                     {{30, 6}, {30, 30}},
		"q is too near a wall": {{30, 6}, {5.5, 30}},
		"lack clearance":       {{30, 6}, {30, 16.5}},
		"lack separation":      {{30, 6}, {30, 20}},
		"is too long":          {{30, 6}, {30, 60}},
		"p is out of reach":    {{30, 8}, {30, 30}},
		"q blocks p":           {{30, 6}, {60, 10}},
	} {
		got := strings.Join(a.inspect(layout{p: {origin: at[0]}, q: {origin: at[1]}}), "; ")
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
