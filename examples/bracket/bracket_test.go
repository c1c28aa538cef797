package bracket_test

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/problems"
	"github.com/ateam-solver/ateam/sandbox"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestSolve(t *testing.T) {
	t.Setenv("ATEAM_CACHE", "off")
	file, err := problems.Load(t.Context(), "bracket.toml", problems.Options{})
	must(t, err)
	defer func() { must(t, file.Close()) }()
	reference, err := problems.ReadReference("bracket.toml")
	must(t, err)
	result, err := host.Solve(t.Context(), file.Problem, host.Options{Workers: 1})
	must(t, err)
	if result.Status != host.Optimal || math.Abs(result.Objective/reference.Objective-1) > 1e-6 {
		t.Errorf("got %s at %v, want %v", result.Status, result.Objective, reference.Objective)
	}
}

// The source must give the values of the file that is shipped, and that file's gradient must fit them.
func TestTheSourceMatchesTheAgent(t *testing.T) {
	t.Setenv("ATEAM_CACHE", "off")
	rebuilt := filepath.Join(t.TempDir(), "sag.wasm")
	if output, err := exec.Command("sh", "build.sh", rebuilt).CombinedOutput(); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatalf("%v\n%s", err, output)
		}
		t.Skipf("this needs clang (.ci/toolchains installs it): %v\n%s", err, output)
	}
	open := func(path string) *sandbox.Module {
		module, err := sandbox.Open(t.Context(), path, sandbox.Options{})
		must(t, err)
		t.Cleanup(func() { must(t, module.Close()) })
		return module
	}
	shipped, fresh := open("sag.wasm"), open(rebuilt)
	x, gradient := []float64{50, 80, 4, 600, 1200}, make([]float64, 5)
	must(t, shipped.Gradient(t.Context(), x, gradient))
	for i, middle := range x {
		step, ends := 1e-5*middle, make([]float64, 2)
		x[i] = middle - step
		must(t, shipped.Value(t.Context(), x, ends[:1]))
		x[i] = middle + step
		must(t, fresh.Value(t.Context(), x, ends[1:]))
		x[i] = middle
		if slope := (ends[1] - ends[0]) / (2 * step); math.Abs(slope/gradient[i]-1) > 1e-6 {
			t.Errorf("input %d: the gradient is %v, and the slope %v", i, gradient[i], slope)
		}
	}
}
