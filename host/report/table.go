package report

import (
	"bufio"
	"strings"
	"unicode"
	"unicode/utf8"
)

// lineWidth is where sentences wrap: the width of a plain terminal.
const lineWidth = 80

// sheet lays out text for a terminal. Its first write error is kept for Flush.
type sheet struct{ *bufio.Writer }

func (s sheet) line(text string) {
	_, _ = s.WriteString(strings.TrimRight(text, " ") + "\n")
}

// paragraph wraps a printable sentence.
func (s sheet) paragraph(text string) {
	line := ""
	for word := range strings.FieldsSeq(text) {
		if line != "" && width(line)+width(word) > lineWidth {
			s.line(line)
			line = ""
		}
		line += word + " "
	}
	s.line(line)
}

// quote sets a message from a file or a module apart, so that it cannot pass for our own words.
func (s sheet) quote(message string) {
	for _, line := range printableLines(message) {
		s.line("  | " + line)
	}
}

// table writes a blank line, then the rows in columns under the first. A row of one cell is a
// remark and spans the table. A column with nothing under its heading is left out.
func (s sheet) table(rows [][]string) {
	if len(rows) < 2 {
		return
	}
	widths, used := make([]int, len(rows[0])), make([]bool, len(rows[0]))
	for i, row := range rows {
		if i > 0 {
			row[0] = "  " + row[0]
		}
		for j := range row {
			row[j] = Printable(row[j])
			if len(row) > 1 {
				widths[j] = max(widths[j], min(width(row[j]), lineWidth/2))
				used[j] = used[j] || i > 0 && row[j] != ""
			}
		}
	}
	s.line("")
	for _, row := range rows {
		var line strings.Builder
		for j, cell := range row {
			if used[j] {
				line.WriteString(cell + strings.Repeat(" ", max(0, widths[j]-width(cell))+2))
			}
		}
		s.line(line.String())
	}
}

// width estimates the columns that text takes: East Asian letters take two, and accents none.
func width(text string) int {
	columns := 0
	for _, r := range text {
		switch {
		case r < utf8.RuneSelf:
			columns++
		case unicode.In(r, unicode.Han, unicode.Hangul, unicode.Hiragana, unicode.Katakana):
			columns += 2
		case !unicode.Is(unicode.Mn, r):
			columns++
		}
	}
	return columns
}
