package host_test

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/ateam-solver/ateam/host"
)

func TestSolveNamesWhatIsIllFormed(t *testing.T) {
	type (
		P = *host.Problem
		O = *host.Options
	)
	nan := math.NaN()
	for want, spoil := range map[string]func(P, O){
		"no variables":                        func(p P, _ O) { p.Variables = nil },
		`variable "x": its Min 2 is above`:    func(p P, _ O) { p.Variables[0].Min = 2 },
		`variable "x": its Start is NaN`:      func(p P, _ O) { p.Variables[0].Start = nan },
		`variable "x": its Values hold +Inf`:  func(p P, _ O) { p.Variables[0].Values = []float64{math.Inf(1)} },
		"no whole number lies between":        func(p P, _ O) { p.Variables[0] = host.Variable{Min: 0.2, Max: 0.8, Integer: true} },
		`module "m": it has no Value`:         func(p P, _ O) { p.Modules[0].Value = nil },
		`module "m": it has no Outputs`:       func(p P, _ O) { p.Modules[0].Outputs = nil },
		`module "m": its Precision is NaN`:    func(p P, _ O) { p.Modules[0].Precision = nan },
		`module "m": input 0: it reads slot`:  func(p P, _ O) { p.Modules[0].Inputs[0] = host.Slot(1) },
		`constraint "c": its Min or Max`:      func(p P, _ O) { p.Constraints[0].Max = nan },
		`constraint "c": it reads slot 2`:     func(p P, _ O) { p.Constraints[0].Specialist.Formula = host.Slot(2) },
		"so it may not have Value":            func(p P, _ O) { p.Constraints[0].Specialist.Reads = []int{0} },
		`"objective[0]": its Specialist has`:  func(p P, _ O) { p.Objectives = []host.Objective{{}} },
		`unknown method "newton"`:             func(_ P, o O) { o.Method = "newton" },
		"which method aa4 does not run":       func(_ P, o O) { o.Method, o.Without = host.AA4, []string{"local"} },
		"option MaxCalls is -1":               func(_ P, o O) { o.MaxCalls = -1 },
		"option Tolerance is NaN":             func(_ P, o O) { o.Tolerance = nan },
		"option Target is NaN":                func(_ P, o O) { o.Target = &nan },
		"option TrendWeight is NaN, but must": func(_ P, o O) { o.TrendWeight = &nan },
	} {
		p, options := host.Problem{
			Variables: []host.Variable{{Name: "x", Max: 1}},
			Modules: []host.Module{{Name: "m", Inputs: []host.Formula{host.Slot(0)}, Outputs: []string{"out"},
				Value: func(context.Context, []float64, []float64) error { return nil }}},
			Constraints: []host.Constraint{host.AtMost("c", host.Specialist{Formula: host.Slot(1)}, 0)},
		}, host.Options{}
		spoil(&p, &options)
		if _, err := host.Solve(t.Context(), p, options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q", err, want)
		}
	}
}
