package report

import (
	"bufio"
	"encoding/csv"
	"io"
	"slices"
	"strings"
	"unicode"

	"github.com/ateam-solver/ateam/host"
)

// CSV writes the answer, or each point of a front, as a row: the objectives, the variables and the
// status, under a row of their names. A failed run has only that row. The text is UTF-8 with a byte
// order mark and CRLF, which spreadsheets need in order to read it rightly.
func CSV(w io.Writer, problem host.Problem, result host.Result) error {
	a, out := newAnswer(problem, result), bufio.NewWriter(w)
	_, _ = out.WriteString("\ufeff") // a write error is kept for Flush
	rows := [][]string{a.csvHeading()}
	points := result.Front
	if len(points) == 0 && result.X != nil {
		points = []host.FrontPoint{{Objectives: a.objectives(), X: result.X}}
	}
	for _, point := range points {
		row := slices.Concat(csvCells(point.Objectives, len(problem.Objectives)), csvCells(point.X, len(problem.Variables)))
		rows = append(rows, append(row, string(result.Status)))
	}
	table := csv.NewWriter(out)
	table.UseCRLF = true
	if err := table.WriteAll(rows); err != nil {
		return err
	}
	return out.Flush()
}

// csvCells returns so many cells, of which those with no finite value are empty.
func csvCells(values []float64, count int) []string {
	cells := make([]string, count)
	for i := range cells {
		if value := at(values, i); finite(value) {
			cells[i] = exact(value)
		}
	}
	return cells
}

func (a answer) csvHeading() []string {
	var heading []string
	taken := map[string]bool{}
	add := func(name string) {
		for name = inert(name); taken[name]; {
			name += "_"
		}
		taken[name] = true
		heading = append(heading, name)
	}
	for _, objective := range a.problem.Objectives {
		add(objective.Name)
	}
	for _, variable := range a.problem.Variables {
		add(variable.Name)
	}
	add("status")
	return heading
}

// inert puts an apostrophe before whatever a spreadsheet could take for a formula. That includes
// text after a semicolon, which is where a spreadsheet in many countries starts a new cell.
func inert(name string) string {
	parts := strings.Split(Printable(name), ";")
	for i, part := range parts {
		start := strings.TrimLeftFunc(part, func(r rune) bool { return unicode.IsSpace(r) || r == '"' })
		if strings.IndexAny(start, "=+-@＝＋－＠") == 0 {
			parts[i] = "'" + part
		}
	}
	return strings.Join(parts, ";")
}
