package syntax

import (
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser/lexer"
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
		tokens       = lexer.New()
		starts       = []int{none} // where the present run starts, for each open bracket
		earliest     int           // where a run may start
		afterOperand bool
	)
	tokens.Reset(file.NewSource(text))
	for {
		token, err := tokens.Next()
		if err != nil { // the end, or a mistake that the parser will report
			return runs
		}
		start, operandEnds := &starts[len(starts)-1], false
		switch {
		case token.Kind == lexer.Identifier || token.Kind == lexer.Number:
			operandEnds = true
		case token.Is(lexer.Bracket, "(", "[", "{"):
			starts = append(starts, none)
		case token.Kind == lexer.Bracket:
			starts, operandEnds = starts[:len(starts)-1], true
		case afterOperand && token.Is(lexer.Operator, "+", "-"):
			if *start < earliest {
				*start = token.From
			} else if token.From-*start >= length {
				runs = append(runs, file.Location{From: *start, To: token.From})
				*start, earliest = token.From, token.From
			}
		case token.Value == "#":
			earliest = token.To
		case !token.Is(lexer.Operator, "+", "-", "*", "/", "%", "^", "**", "."):
			*start = none
		}
		afterOperand = operandEnds
	}
}
