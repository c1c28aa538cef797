package suppliers_test

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/problems"
)

func TestThreeLanguagesInOneTeam(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("ATEAM_CACHE", "off")
	folder := t.TempDir()
	if output, err := exec.Command("sh", "build.sh", folder).CombinedOutput(); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatalf("%v\n%s", err, output)
		}
		t.Skipf("this needs clang and a Rust for wasm32 (.ci/toolchains installs them): %v\n%s", err, output)
	}
	text, err := os.ReadFile("cooling.toml")
	must(err)
	file, err := problems.Parse(t.Context(), filepath.Join(folder, "cooling.toml"), text, problems.Options{})
	must(err)
	defer func() { must(file.Close()) }()
	reference, err := problems.ReadReference("cooling.toml")
	must(err)

	result, err := host.Solve(t.Context(), file.Problem, host.Options{Workers: 2})
	must(err)
	if !(math.Abs(result.Objective/reference.Objective-1) < 1e-6 && result.MaxViolation <= 1e-6) {
		t.Errorf("got %v with a violation of %v, want %v", result.Objective, result.MaxViolation, reference.Objective)
	}
}
