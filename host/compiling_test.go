package host_test

import (
	"context"
	"testing"
	"time"

	"github.com/ateam-solver/ateam/exprs"
	"github.com/ateam-solver/ateam/host"
)

// endless is a formula whose second derivatives take for ever to compile.
type endless struct {
	*exprs.Function
	begun func()
}

func (f endless) AbridgedHessian(ctx context.Context) ([][2]int, func(x, hessian, scratch []float64)) {
	f.begun()
	<-ctx.Done()
	return nil, func(_, _, _ []float64) {}
}

func TestARunThatEndsWhileAHessianCompilesReportsTheStart(t *testing.T) {
	for _, stop := range []host.Stop{host.StopTime, host.StopInterrupted} {
		ctx, interrupt := context.WithCancel(t.Context())
		defer interrupt()
		scope := exprs.NewScope()
		if err := scope.Slot("x", 0); err != nil {
			t.Fatal(err)
		}
		square, err := scope.Compile("x^2")
		if err != nil {
			t.Fatal(err)
		}
		formula, options := endless{square, interrupt}, host.Options{Method: host.Local}
		if stop == host.StopTime {
			formula.begun, options.Time = func() {}, 10*time.Millisecond
		}
		result, err := host.Solve(ctx, host.Problem{
			Variables:  []host.Variable{host.Free("x", 3)},
			Objectives: []host.Objective{{Specialist: host.Specialist{Formula: formula}}},
		}, options)
		if err != nil || result.Status != host.Feasible || result.Stop != stop || result.Objective != 9 {
			t.Errorf("%v: got %v, %v with objective %v, %v", stop, result.Status, result.Stop, result.Objective, err)
		}
	}
}
