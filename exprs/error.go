package exprs

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// Error is a mistake in a formula, or a warning about one.
type Error struct {
	// Formula is the text that holds the mistake, as it was written, and Offset its place in bytes.
	Formula string
	Offset  int
	// Definition names the definition whose text Formula is. It is empty if the mistake lies in the
	// formula that was being parsed or compiled.
	Definition string
	Message    string
	// Hint says what to write instead, such as `did you mean "width"?`. It may be empty.
	Hint string
	// Unknown is the name that the scope lacks, if that is the mistake.
	Unknown string
}

// Error returns the message and the hint on one line, without the place.
func (e *Error) Error() string {
	text := e.Message
	if e.Definition != "" {
		text = "in the definition of " + e.Definition + ": " + text
	}
	if e.Hint != "" {
		text += "; " + e.Hint
	}
	return text
}

// Excerpt returns two lines with no final newline: the line of text that holds a byte offset, and a
// caret under that place. Of a long line it shows only the part around the caret.
func Excerpt(text string, offset int) string {
	const width, lead = 76, 48 // in characters: the most shown, and the most before the caret of a long line
	offset = max(0, min(offset, len(text)))
	for offset > 0 && offset < len(text) && !utf8.RuneStart(text[offset]) {
		offset--
	}
	start := strings.LastIndexByte(text[:offset], '\n') + 1
	rest, _, _ := strings.Cut(text[offset:], "\n")
	const enough = (width + 2) * utf8.UTFMax
	before := printable(text[max(start, offset-enough):offset])
	after := printable(strings.TrimRight(rest[:min(len(rest), enough)], "\r"))
	if keep := max(lead, width-len(after)); len(before) > keep {
		before = append([]rune("..."), before[len(before)-keep:]...)
	}
	if keep := max(width-lead, width-len(before)); len(after) > keep {
		after = append(after[:keep], []rune("...")...)
	}
	column := 0
	for _, r := range before {
		column += columns(r)
	}
	return string(before) + string(after) + "\n" + strings.Repeat(" ", column) + "^"
}

// printable replaces whatever a terminal would act on, or would not show, by a space.
func printable(text string) []rune {
	runes := []rune(text)
	for i, r := range runes {
		if !unicode.IsPrint(r) {
			runes[i] = ' '
		}
	}
	return runes
}

// columns returns the width of a character on a terminal.
func columns(r rune) int {
	switch {
	case unicode.Is(unicode.Mn, r):
		return 0
	case unicode.In(r, unicode.Han, unicode.Hiragana, unicode.Katakana, unicode.Hangul), r >= '！' && r <= '～':
		return 2
	}
	return 1
}

// longestSlip is the length of the longest name worth a guess, which takes quadratic time.
const longestSlip = 100

// Suggest returns the candidate that name is most likely a slip for, or "" if none is near. It
// forgives any difference in case, and about one wrong, missing, extra or swapped letter in three.
// The order of the candidates does not matter.
func Suggest(name string, candidates []string) string {
	if len(name) > longestSlip {
		return ""
	}
	typed := []rune(strings.ToLower(name))
	best, least := "", min((len(typed)+1)/3, 3)
	for _, candidate := range candidates {
		if gap := utf8.RuneCountInString(candidate) - len(typed); candidate == name || max(gap, -gap) > least {
			continue
		}
		distance := editDistance(typed, []rune(strings.ToLower(candidate)))
		if distance < least || (distance == least && (best == "" || candidate < best)) {
			best, least = candidate, distance
		}
	}
	return best
}

// editDistance counts insertions, deletions, changes and swaps of neighbours (optimal string alignment).
func editDistance(a, b []rune) int {
	n := len(b) + 1
	cells := make([]int, 3*n)
	older, previous, row := cells[:n], cells[n:2*n], cells[2*n:]
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, previous, row = previous, row, older
		row[0] = i + 1
		for j := range b {
			row[j+1] = 1 + min(previous[j], previous[j+1], row[j])
			if a[i] == b[j] {
				row[j+1] = previous[j]
			} else if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}

func didYouMean(name string, candidates []string) string {
	if near := Suggest(name, candidates); near != "" {
		return `did you mean "` + near + `"?`
	}
	return ""
}
