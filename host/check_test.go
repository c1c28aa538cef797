package host_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/problems"
)

func TestCheckJudgesSuppliedGradients(t *testing.T) {
	type function = func(float64) float64
	constant := func(c float64) function { return func(float64) float64 { return c } }
	for name, c := range map[string]struct {
		value, slope function
		start        float64
		wrong        bool
	}{
		"right":              {math.Sin, math.Cos, 1, false},
		"right at a bound":   {math.Exp, math.Exp, 5, false},
		"flat":               {func(x float64) float64 { return x * x * x }, func(x float64) float64 { return 3 * x * x }, 0, false},
		"large offset":       {func(x float64) float64 { return 1e12 + x }, constant(1), 1, false},
		"steep":              {func(x float64) float64 { return math.Tanh(1e5 * x) }, func(x float64) float64 { return 1e5 / math.Pow(math.Cosh(1e5*x), 2) }, 0, false},
		"kink":               {math.Abs, func(x float64) float64 { return math.Copysign(1, x) }, 0, false},
		"jump":               {math.Floor, constant(0), 1, false},
		"ripple":             {func(x float64) float64 { return x + 1e-6*math.Sin(1e9*x) }, func(x float64) float64 { return 1 + 1e3*math.Cos(1e9*x) }, 1, false},
		"single precision":   {func(x float64) float64 { return float64(float32(100 + math.Exp(x))) }, math.Exp, 1, false},
		"wrong sign":         {math.Cos, math.Sin, 1, true},
		"wrong by 1%":        {math.Exp, func(x float64) float64 { return 1.01 * math.Exp(x) }, 1, true},
		"wrong at a bound":   {math.Exp, constant(1), 5, true},
		"wrong and tiny":     {func(x float64) float64 { return 1e-12 * x }, constant(2e-12), 1, true},
		"right only at zero": {func(x float64) float64 { return x * x }, func(x float64) float64 { return x }, 0, true},
		"not needed":         {constant(3), constant(1), 1, true},
	} {
		inspection, err := host.Check(t.Context(), host.Problem{
			Variables: []host.Variable{{Name: "x", Min: -5, Max: 5, Start: c.start}},
			Objectives: []host.Objective{{Name: "f", Specialist: host.Specialist{
				Value: func(x []float64) (float64, error) {
					if math.Abs(x[0]) > 5 {
						t.Errorf("%s: asked about %v", name, x)
					}
					return c.value(x[0]), nil
				},
				Gradient: func(x, gradient []float64) error { gradient[0] = c.slope(x[0]); return nil },
			}}},
		})
		if wrong := len(inspection.Findings) > 0 && inspection.Findings[0].WrongGradient; err != nil || wrong != c.wrong {
			t.Errorf("%s: %+v, %v", name, inspection.Findings, err)
		}
	}
}

func TestCheckWarnsOfFormulasAndGoesOn(t *testing.T) {
	file, err := problems.Parse(t.Context(), "p.toml", []byte(`
maximize = "x + 2"
[variables]
x = { min = 0, max = 1 }
y = { start = 1 }
[constraints]
hole = "log(x) <= 1"
cliff = "sqrt(x) <= 1"
step = "floor(y) <= 1"
fine = "y^2 >= 3"`), problems.Options{})
	if err != nil {
		t.Fatal(err)
	}
	p := file.Problem
	p.Constraints = append(p.Constraints, host.AtMost("broken", host.Specialist{Value: func([]float64) (float64, error) { return 0, errors.New("no licence") }}, 0))
	inspection, err := host.Check(t.Context(), p)
	if err != nil || inspection.Objectives[0] != 2 || inspection.Constraints[3].Violation != 2 || !math.IsNaN(inspection.Constraints[0].Value) {
		t.Fatalf("%+v, %v", inspection, err)
	}
	want := map[string]string{"hole": "is undefined", "cliff": "no finite gradient", "step": "along y", "broken": "no licence"}
	for _, finding := range inspection.Findings {
		if finding.WrongGradient || want[finding.Name] == "" || !strings.Contains(finding.Message, want[finding.Name]) {
			t.Errorf("unexpected %+v", finding)
		}
		delete(want, finding.Name)
	}
	if len(want) > 0 {
		t.Errorf("nothing was found for %v", want)
	}
}
