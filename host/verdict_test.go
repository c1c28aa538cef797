package host_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/ateam-solver/ateam/host"
)

func TestMultipliersPredictTheEffectOfMovingALimit(t *testing.T) {
	const text = `
[parameters]
ball = 4
floor = 0.9
plane = 0.5
band = 0.2
loose = 50
[variables]
x = { size = 5, start = 0.5 }
[%s]
goal = "%s(300*(x[0] - 3)^2 + 200*(x[1] - 2)^2 + 100*x[2]^2 + 50*x[3] + 70*(x[4] - 1)^2)"
[constraints]
c_ball = "x[0]^2 + x[1]^2 + x[3]^2 <= ball"
c_floor = "1000*x[2] >= 1000*floor"
c_plane = "x[0] - x[1] == plane"
c_band = "-1 <= x[4] <= band"
c_loose = "x[0] + x[4] <= loose"`
	limits := []struct {
		name        string
		value, unit float64
	}{{"ball", 4, 1}, {"floor", 0.9, 1000}, {"plane", 0.5, 1}, {"band", 0.2, 1}, {"loose", 50, 1}}
	for _, text := range []string{fmt.Sprintf(text, "minimize", ""), fmt.Sprintf(text, "maximize", "-")} {
		result := mustSolve(t, parseProblem(t, text), host.Options{})
		for k, limit := range limits {
			const step = 1e-3
			at := func(value float64) float64 {
				return mustSolve(t, parseProblem(t, text, fmt.Sprintf("%s=%v", limit.name, value)), host.Options{Method: host.Local}).Objective
			}
			want, got := (at(limit.value+step)-at(limit.value-step))/(2*step*limit.unit), result.Constraints[k]
			if !within(got.Multiplier, want, 1e-4) || got.Active != (limit.name != "loose") {
				t.Errorf("%s: multiplier %g, active %v; moving the limit gives %g", limit.name, got.Multiplier, got.Active, want)
			}
		}
	}
}

func TestConflictsAreSmall(t *testing.T) {
	for name, want := range map[string][]string{
		"infeasible_triangle": {"first", "second", "room"},
		"infeasible_ray":      {"ahead", "behind"},
		"infeasible_parity":   {"odd"},
	} {
		result := mustSolve(t, shippedProblem(t, "awkward/"+name+".toml"), host.Options{Workers: 1})
		if result.Status != host.Infeasible || !slices.Equal(result.Conflict, want) {
			t.Errorf("%s: %s with conflict %v, want %v", name, result.Status, result.Conflict, want)
		}
	}
}

func TestRunawayVariablesAreNamed(t *testing.T) {
	for _, name := range []string{"unbounded_curve", "unbounded_wedge"} {
		for _, method := range []host.Method{host.Local, host.Team} {
			result := mustSolve(t, shippedProblem(t, "awkward/"+name+".toml"), host.Options{Method: method})
			if result.Status != host.Unbounded || !slices.Equal(result.Runaway, []string{"a", "b"}) || result.MaxViolation > 1e-6 {
				t.Errorf("%s, %s: %s along %v, violation %g", name, method, result.Status, result.Runaway, result.MaxViolation)
			}
		}
	}
}

func TestOptimalIsNotClaimedOfAnUnfinishedDescent(t *testing.T) {
	for _, objective := range []string{"(a - 5)^4", "1e-12*(a - 5)^4", "1e12 + (a - 5)^4", "1e12*b^2 + (a - 5)^4"} {
		problem := parseProblem(t, fmt.Sprintf("minimize = %q\n[variables]\na = {}\nb = {}", objective+" + 0*b"))
		result := mustSolve(t, problem, host.Options{Method: host.Local, MaxEvaluations: 2})
		if result.Status != host.Feasible {
			t.Errorf("%s: %s at %v", objective, result.Status, result.X)
		}
	}
}

func TestAFunctionThatIsNeverDefinedFails(t *testing.T) {
	result := mustSolve(t, parseProblem(t, `
[variables]
a = { min = 0, max = 1 }
[minimize]
root = "sqrt(-1 - a)"`), host.Options{})
	if result.Status != host.Failed || result.X != nil || len(result.Undefined) != 1 || result.Undefined[0].Name != "root" {
		t.Errorf("got %s at %v, undefined %v", result.Status, result.X, result.Undefined)
	}
}

func TestAnUndefinedFunctionIsNamedWithAPoint(t *testing.T) {
	result := mustSolve(t, host.Problem{
		Variables: []host.Variable{{Name: "a", Min: -5, Max: 5, Start: 4}},
		Objectives: []host.Objective{{Name: "fussy", Specialist: host.Specialist{Value: func(x []float64) (float64, error) {
			if x[0] < 0 {
				return 0, errors.New("negative")
			}
			return (x[0] - 1) * (x[0] - 1), nil
		}}}},
	}, host.Options{})
	wantOptimum(t, result, 0, 1e-9)
	if u := result.Undefined; len(u) != 1 || u[0].Name != "fussy" || u[0].X[0] >= 0 || u[0].Cause != "negative" {
		t.Errorf("undefined: %v", u)
	}
}

func TestAStartNearZeroIsNotTakenForTheVariablesScale(t *testing.T) {
	for _, start := range []string{"1e-300", "1e-16", "1e-11", "1e-7"} {
		for _, constraint := range []string{"x >= 0", "x + y <= 9", "x >= 0.5"} {
			problem := parseProblem(t, fmt.Sprintf(`
minimize = "(x - 1)^2 + (y - 2)^2"
[variables]
x = { start = %s, min = 0 }
y = { start = 1 }
[constraints]
limit = %q`, start, constraint))
			for _, problem := range []host.Problem{problem, hide(t, problem, false, unspoilt)} {
				if result := mustSolve(t, problem, host.Options{Method: host.Local}); result.Status != host.Optimal || result.Objective > 1e-12 {
					t.Errorf("from %s with %s: %s at %v", start, constraint, result.Status, result.X)
				}
			}
		}
	}
}

func TestOptimalIsNotClaimedOfAnObjectiveWithNoLimit(t *testing.T) {
	for objective, variables := range map[string]string{
		"log(a)":          "a = { min = 0, max = 1, start = 0.5 }",
		"-1/a":            "a = { min = 0, max = 1, start = 0.5 }",
		"(b - a)^2 - a":   "a = {}\nb = {}",
		"(b - a^2)^2 - a": "a = {}\nb = {}",
		"a":               "a = { integer = true }",
	} {
		problem := parseProblem(t, fmt.Sprintf("minimize = %q\n[variables]\n%s", objective, variables))
		if result := mustSolve(t, problem, host.Options{Method: host.Local}); result.Status == host.Optimal {
			t.Errorf("%s: optimal at %v", objective, result.X)
		}
	}
}

func TestCancellingTermsDoNotHideAConflict(t *testing.T) {
	result := mustSolve(t, parseProblem(t, `
minimize = "a"
[variables]
a = {}
b = {}
[constraints]
least = "1e-9*(a + b) >= 2e-9"
most = "1e-9*(a + b) <= 1e-9"`), host.Options{Method: host.Local})
	if result.Status != host.Infeasible {
		t.Errorf("got %s at %v", result.Status, result.X)
	}
}

func TestHugeVariablesThatStartAtZeroAreNotTakenToBeFlat(t *testing.T) {
	for _, unit := range []string{"1e6", "1e9", "1e12"} {
		for _, bounds := range []string{"", "min = 0", `min = 0, max = "50*unit"`} {
			for _, test := range []struct {
				objective, constraint string
				want                  float64
			}{
				{"(a/unit - 3)^2 + (c - 1)^2 + 0*b", "c <= 5", 0},
				{"(a/unit - 3)^2 + (b/unit - 1)^2 + (c - 1)^2", "a <= b", 2},
				{"(c - 4)^2 + 0*b", "c == a/unit", 0},
				{"-a/unit - b/unit + c^2", "(a/unit)^2 + (b/unit)^2 <= 2", -2},
			} {
				problem := parseProblem(t, fmt.Sprintf(
					"minimize = %q\n[parameters]\nunit = %s\n[variables]\na = {%s}\nb = {%[3]s}\nc = {}\n[constraints]\nlimit = %q",
					test.objective, unit, bounds, test.constraint))
				for hidden, problem := range []host.Problem{problem, hide(t, problem, false, unspoilt)} {
					result := mustSolve(t, problem, host.Options{Method: host.Local})
					if result.Status != host.Optimal || !within(result.Objective, test.want, 1e-7) {
						t.Errorf("%v, unit %s, {%s}, hidden %d: %s, %g at %v", test, unit, bounds, hidden, result.Status, result.Objective, result.X)
					}
				}
			}
		}
	}
}

func TestNoBudgetTurnsADistantOptimumIntoARunaway(t *testing.T) {
	problem := shippedProblem(t, "awkward/distant_optimum.toml")
	for budget := 1; budget <= 300; budget++ {
		for _, method := range []host.Method{host.Local, host.Team} {
			result := mustSolve(t, problem, host.Options{Method: method, Workers: 1, MaxEvaluations: budget})
			if result.Status == host.Unbounded || result.Status == host.Optimal && !within(result.Objective, -1e20, 1e-6) {
				t.Fatalf("%s with %d points: %s at %g", method, budget, result.Status, result.X)
			}
		}
	}
}
