package report_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/host/report"
)

func Example() {
	cost := host.Specialist{Value: func(x []float64) (float64, error) { return 40 * x[0], nil }}
	problem := host.Problem{
		Name:       "fleet",
		Variables:  []host.Variable{{Name: "vans", Min: 3, Max: 9, Start: 5}},
		Objectives: []host.Objective{{Name: "cost", Specialist: cost}},
	}

	meter := report.Meter{Output: os.Stderr}
	result, err := host.Solve(context.Background(), problem, host.Options{Progress: meter.Update})
	meter.Clear()
	if err != nil {
		log.Fatal(err)
	}

	var text strings.Builder
	if err := report.Text(&text, problem, result); err != nil {
		log.Fatal(err)
	}
	answer, _, _ := strings.Cut(text.String(), "Evaluated") // the last line holds the time
	fmt.Print(answer)
	// Output:
	// fleet: optimal
	// Every constraint holds at this point, and the first-order conditions for an
	// optimum were verified there. That is a local claim: a better point may exist
	// elsewhere.
	//
	// Objective  value
	//   cost     120    minimised
	//
	// Variables  value  range
	//   vans     3      3 to 9  at min
}

func ExamplePrintable() {
	fmt.Println(report.Printable("σ \x1b[2J"))
	// Output: σ \x1b[2J
}
