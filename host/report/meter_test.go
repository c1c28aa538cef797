package report_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/host/report"
)

// play shows a run of some length, ten times a second.
func play(meter report.Meter, length time.Duration) string {
	var out strings.Builder
	meter.Output = &out
	for elapsed := time.Duration(0); elapsed <= length; elapsed += 100 * time.Millisecond {
		meter.Update(host.Progress{Elapsed: elapsed, Objective: 12.5, Violation: 1e-9, Feasible: true, Points: 2500, Calls: 30})
	}
	meter.Clear()
	return out.String()
}

func columns(count int) func() int { return func() int { return count } }

func TestShortRunShowsNoProgress(t *testing.T) {
	for _, meter := range []report.Meter{{}, {Columns: columns(80)}} {
		if out := play(meter, 400*time.Millisecond); out != "" {
			t.Errorf("got %q", out)
		}
	}
}

func TestProgressInAPipeIsPlainAndSparse(t *testing.T) {
	out := play(report.Meter{Color: true}, 10*time.Minute)
	if !strings.HasPrefix(out, "0.5s  best 12.5  violation 1e-09  30 calls  2,500 points\n") ||
		strings.Count(out, "\n") != 16 || strings.ContainsAny(out, "\r\x1b") {
		t.Errorf("got:\n%s", out)
	}
}

func TestBarFollowsTheNearestLimit(t *testing.T) {
	out := play(report.Meter{Budget: host.Options{Time: time.Hour, MaxEvaluations: 10000, MaxCalls: 60}}, 500*time.Millisecond)
	if !strings.HasPrefix(out, "[########--------]  50%  0.5s") {
		t.Errorf("got %q", out)
	}
}

func TestProgressOnATerminalRedrawsOneLine(t *testing.T) {
	for _, width := range []int{0, 1, 20, 40, 80} {
		out := play(report.Meter{Columns: columns(width), Budget: host.Options{Time: time.Second}}, 2*time.Second)
		var screen string
		for drawn := range strings.SplitSeq(out, "\r") {
			if len(drawn) >= max(width, 1) || strings.ContainsAny(drawn, "\n\x1b") {
				t.Fatalf("%q does not fit %d plain columns", drawn, width)
			}
			screen = drawn + screen[min(len(drawn), len(screen)):]
		}
		if strings.TrimSpace(screen) != "" || width >= 40 && !strings.Contains(out, "100%  2.0s  best 12.5") {
			t.Errorf("%d columns: %q is left of %q", width, screen, out)
		}
	}
	if out := play(report.Meter{Columns: columns(80), Color: true}, time.Second); !strings.Contains(out, "\x1b[32m") {
		t.Errorf("no colour in %q", out)
	}
}

func TestProgressBeforeAnyPointAndOnAFront(t *testing.T) {
	var out strings.Builder
	meter := report.Meter{Output: &out}
	meter.Update(host.Progress{Elapsed: time.Second, Objective: math.NaN(), Violation: math.NaN()})
	meter.Update(host.Progress{Elapsed: 2 * time.Second, Front: 12, Points: 1})
	if want := "1.0s  no point yet  0 points\n2.0s  front of 12  1 point\n"; out.String() != want {
		t.Errorf("got %q", out.String())
	}
}

func TestClearRemovesTheEchoOfCtrlC(t *testing.T) {
	for _, width := range []int{30, 43, 80} {
		var out strings.Builder
		meter := report.Meter{Output: &out, Columns: columns(width)}
		meter.Update(host.Progress{Elapsed: time.Second, Objective: 1234.5678, Points: 1})
		meter.Update(host.Progress{Elapsed: time.Second, Objective: 1, Points: 1})
		out.WriteString("^C")
		meter.Clear()
		lines := strings.Split(out.String(), "\r")
		if echoed, cleared := lines[2], lines[3]; len(cleared) < len(echoed) || len(cleared) >= width {
			t.Errorf("%d columns: %q is cleared by %q", width, echoed, cleared)
		}
	}
}
