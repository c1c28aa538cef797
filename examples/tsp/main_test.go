package main

import (
	"bytes"
	"context"
	"encoding/json"
	"encoding/xml"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/ateam-solver/ateam/examples/tsp/internal/tsplib"
)

func save(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "cities.tsp")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func mustRun(t *testing.T, arguments ...string) string {
	t.Helper()
	var output bytes.Buffer
	if err := run(t.Context(), arguments, &output); err != nil {
		t.Fatal(err)
	}
	return output.String()
}

// checkedLength returns the length that -json printed, if it is that of the tour printed.
func checkedLength(t *testing.T, instance *tsplib.Instance, output string) int64 {
	t.Helper()
	var printed struct {
		Length int64
		Tour   []int
	}
	if err := json.Unmarshal([]byte(output), &printed); err != nil {
		t.Fatal(err)
	}
	for k, number := range printed.Tour {
		city, found := slices.BinarySearch(instance.Numbers, number)
		if !found {
			t.Fatalf("the file has no city %d", number)
		}
		printed.Tour[k] = city
	}
	checkPermutation(t, printed.Tour, instance.Size())
	if length := instance.Length(printed.Tour); length != printed.Length {
		t.Fatalf("a tour of %d is printed as %d", length, printed.Length)
	}
	return printed.Length
}

// gridFile has an optimum of 100 for each city, if side is even.
func gridFile(side int) string {
	shuffled := rand.New(rand.NewPCG(1, 1)).Perm(side * side)
	return pointFile("EUC_2D", side*side, func(k int) (int, int) { return shuffled[k] % side * 100, shuffled[k] / side * 100 })
}

func TestSmallProblemsAreSolvedExactly(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 120 {
		text := randomFile(random, 1+trial%12)
		instance := read(t, text)
		want := optimum(instance)
		output := mustRun(t, "-json", "-time", "1m", "-target", strconv.FormatInt(want, 10), save(t, text))
		if got := checkedLength(t, instance, output); got != want {
			t.Fatalf("length %d, want %d, for:\n%s", got, want, text)
		}
	}
}

func TestAProofEndsTheRun(t *testing.T) {
	output := mustRun(t, save(t, gridFile(16)), "-time", "2m", "-workers", "8")
	for _, want := range []string{"length           25600\n", "25600 (the tour is optimal)", "\nCLK ", "\nD3 "} {
		if !strings.Contains(output, want) {
			t.Errorf("no %q in:\n%s", want, output)
		}
	}
}

func TestOneWorkerRepeatsItself(t *testing.T) {
	path := save(t, gridFile(12))
	with := func(seed string) string {
		return mustRun(t, "-json", "-time", "2m", "-workers", "1", "-seed", seed, path)
	}
	if first := with("1"); first != with("1") || first == with("2") {
		t.Error("the seed does not select the tour")
	}
}

func TestTimeLimitHoldsOnLargeFiles(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for _, text := range []string{scatterFile(random, "EUC_2D", 60000, 1e6), scatterFile(random, "GEO", 20000, 3)} {
		instance, path := read(t, text), save(t, text)
		for _, limit := range []string{"1ns", "500ms"} {
			start := time.Now()
			output := mustRun(t, "-json", "-time", limit, path)
			if elapsed := time.Since(start); elapsed > 10*time.Second {
				t.Errorf("-time %s took %v", limit, elapsed)
			}
			checkedLength(t, instance, output)
		}
	}
}

func TestInterruptStillPrintsATour(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var output bytes.Buffer
	if err := run(ctx, []string{"-json", save(t, gridFile(6))}, &output); err != nil {
		t.Fatal(err)
	}
	checkedLength(t, read(t, gridFile(6)), output.String())
}

func TestAgentsFlag(t *testing.T) {
	output := mustRun(t, "-agents", "ai, lk", "-time", "2m", "-target", "3600", save(t, gridFile(6)))
	if !strings.Contains(output, "\nLK ") || strings.Contains(output, "CLK") || !strings.Contains(output, "none proved") {
		t.Error(output)
	}
}

func TestPicture(t *testing.T) {
	for _, side := range []int{1, 4} {
		path := filepath.Join(t.TempDir(), "tour.svg")
		mustRun(t, "-svg", path, save(t, gridFile(side)))
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		var picture struct {
			Title   string `xml:"title"`
			Polygon struct {
				Points string `xml:"points,attr"`
			} `xml:"polygon"`
		}
		err = xml.Unmarshal(text, &picture)
		if points := picture.Polygon.Points; err != nil || !strings.HasPrefix(picture.Title, "<a & b>") ||
			len(strings.Fields(points)) != side*side || strings.Contains(points, "NaN") {
			t.Errorf("%v in:\n%s", err, text)
		}
	}
}

func TestStudyPrintsBothTables(t *testing.T) {
	output := mustRun(t, "-study", "-time", "100ms", save(t, gridFile(4))+"=1600")
	for _, want := range []string{"| team | cities |", "| + TM |", "| all but MI |", "| two workers |", "\n| cities |"} {
		if !strings.Contains(output, want) {
			t.Errorf("no %q in:\n%s", want, output)
		}
	}
}

func TestBadUsage(t *testing.T) {
	path := save(t, gridFile(2))
	matrix := save(t, "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n5")
	for want, arguments := range map[string][]string{
		"want one TSPLIB file":  {},
		"absent.tsp":            {"absent.tsp"},
		"cities.tsp: line 1":    {save(t, "TYPE: CVRP")},
		"-time must":            {"-time", "0", path},
		"-workers must":         {"-workers", "-1", path},
		"-target":               {"-target", "short", path},
		`"GA" is not one of`:    {"-agents", "AI,GA", path},
		"lacks AI":              {"-agents", "LK", path},
		"no coordinates":        {"-svg", "tour.svg", matrix},
		"want FILE=OPTIMUM":     {"-study", path},
		"not defined: -unknown": {path, "-unknown"},
	} {
		var output bytes.Buffer
		if err := run(t.Context(), arguments, &output); err == nil || !strings.Contains(err.Error(), want) || output.Len() > 0 {
			t.Errorf("%v: got %v, want %q", arguments, err, want)
		}
	}
}
