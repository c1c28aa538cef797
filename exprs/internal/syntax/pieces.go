package syntax

import (
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/file"
)

// The parser's tree takes over a kilobyte for each term of a sum. So runs of terms are cut out of a long
// sum and parsed one at a time, and only our own far smaller tree ever holds them all.

// pieceLength is about how many characters are parsed at once.
const pieceLength = 16 << 10

// passage is text for the parser, with the way from its rune offsets to byte offsets in the original.
type passage struct {
	text   string
	locate func(int) int
	// pieces are the runs of terms that were cut out, by the offset of the name that stands in their place.
	// Each reads "0 + a - b ...".
	pieces map[int]passage
}

// cut replaces each long run of terms by "+_".
func cut(whole *tidied, length int) passage {
	if len(whole.text) < 2*length {
		return passage{text: whole.text, locate: whole.original}
	}
	var (
		rest       = whole.text
		read, kept int // runes taken from whole, and written to frame
		frame      strings.Builder
		shifts     anchors
		pieces     = map[int]passage{}
	)
	take := func(upTo int) string {
		size := 0
		for ; read < upTo; read++ {
			_, n := utf8.DecodeRuneInString(rest[size:])
			size += n
		}
		taken := rest[:size]
		rest = rest[size:]
		return taken
	}
	for _, run := range longRuns(whole.text, length) {
		kept += run.From - read + len("+_")
		frame.WriteString(take(run.From))
		frame.WriteString("+_")
		pieces[kept-1] = passage{text: "0" + take(run.To), locate: func(at int) int { return whole.original(run.From + max(0, at-1)) }}
		shifts = append(shifts, anchor{int32(kept), int32(run.To)})
	}
	frame.WriteString(rest)
	return passage{frame.String(), func(at int) int { return whole.original(shifts.original(at)) }, pieces}
}

// longRuns finds stretches of text, in order and apart, that reach from one + or - between terms to
// another in the same sum. None holds #, which does not parse away from its call.
func longRuns(text string, length int) (runs []file.Location) {
	const none = -1
	var (
		starts       = []int{none} // where the present run starts, for each open bracket
		earliest     int           // where a run may start
		afterOperand bool
	)
	for at := 0; text != ""; { // at counts runes
		token := text[:max(1, wordLength(text))]
		start, operandEnds := &starts[len(starts)-1], false
		switch first := token[0]; {
		case strings.IndexByte(" \t\r\n", first) >= 0:
			operandEnds = afterOperand
		case first == '(' || first == '[' || first == '{':
			starts = append(starts, none)
		case first == ')' || first == ']' || first == '}':
			starts, operandEnds = starts[:len(starts)-1], true
		case afterOperand && (first == '+' || first == '-'):
			if *start < earliest {
				*start = at
			} else if at-*start >= length {
				runs = append(runs, file.Location{From: *start, To: at})
				*start, earliest = at, at
			}
		case first == '#':
			earliest = at + 1
		case first >= utf8.RuneSelf || isWordRune(rune(first)):
			// The sign after 1e, or after the e of 1.e, belongs to the number.
			last := token[len(token)-1]
			operandEnds = (last != 'e' && last != 'E') || (len(token) > 1 && !isDigit(rune(first)))
			if isKeyword(token) {
				*start, operandEnds = none, false
			}
		case strings.IndexByte("+-*/%^.", first) < 0 || strings.HasPrefix(text, ".."):
			*start = none
		}
		afterOperand, text, at = operandEnds, text[len(token):], at+utf8.RuneCountInString(token)
	}
	return runs
}
