package sqp

import (
	"fmt"
	"os"
	"strconv"

	"github.com/ateam-solver/ateam/host/internal/dense"
)

func T(name string, v float64) float64 {
	if s := os.Getenv("T_" + name); s != "" {
		v, _ = strconv.ParseFloat(s, 64)
	}
	return v
}

var tracing = os.Getenv("TRACE") != ""
var lastLength float64

func (s *Solver) trace(residual float64) {
	b := &s.sub
	fmt.Printf("%3d a=%.1e f=%.10g v=%.1e sv=%.1e rem=%.1e res=%.0e |d|=%.1e rad=%.0e sh=%.0e st=%.0e pen=%.0e load=%.0e sat=%v os=%.0e act=%d", s.iterations, lastLength, s.problem.Objective(s.here.values), s.problem.Violation(s.here.values), b.violation, b.remaining, residual, dense.MaxAbs(b.solver.X), s.search.radius, b.curvature.shift, b.curvature.stiffness, b.program.Penalty, b.curvature.load, b.saturated, b.objectiveScale, len(b.solver.Active))
	if os.Getenv("TRACE") == "2" {
		fmt.Printf(" %.3g", s.here.x)
	}
	fmt.Println()
}
