package syntax

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

const (
	useArrays    = "write repeated terms with arrays and sum"
	percentSign  = "% is the remainder; write 5% as 0.05"
	decimalComma = "a decimal comma? Write 1.5 with a point, and 1000 with no separator"
)

func tooDeep(offset int) *Error {
	return errorAt(offset, "name some of its parts as definitions", "the formula is nested more than %d deep", MaxNesting)
}

// strangeCharacter explains a character that no formula may hold.
func strangeCharacter(source string, offset int) *Error {
	r := runeAt(source, offset)
	hint := ""
	switch {
	case r == utf8.RuneError:
		return errorAt(offset, "save the text as UTF-8", "a character here is damaged")
	case r >= '₀' && r <= '₉':
		hint = fmt.Sprintf("write x[%d] for an element of an array, or x%[1]d for a name", r-'₀')
	case strings.ContainsRune("\"'`“”‘’", r):
		hint = "a formula holds numbers and names, with no quotes"
	case r == '√':
		hint = "write sqrt(x)"
	case r == '∑':
		hint = "write sum(0..n-1, x[#])"
	case r == '∏':
		hint = "write prod(0..n-1, x[#])"
	case r == '°':
		hint = "angles are in radians: write 30 * pi / 180"
	case r == '∞':
		hint = "leave out a limit that is infinite"
	case r == '\\':
		hint = "write plain text and not LaTeX: a / b, sqrt(x), x <= 1"
	case r >= '！' && r <= '～':
		hint = fmt.Sprintf("this is the full-width form of %q", r-'！'+'!')
	}
	return errorAt(offset, hint, "unexpected character %q", r)
}

// explain turns the parser's complaint about the token from start to end into one for a user.
func explain(source string, start, end int, complaint string) *Error {
	switch {
	case strings.Contains(complaint, "nesting depth"):
		return tooDeep(start)
	case strings.HasSuffix(complaint, "EOF") || strings.Contains(complaint, "end of expression"):
		return errorAt(len(strings.TrimRightFunc(source, unicode.IsSpace)), unfinishedHint(source), "the formula ends too soon")
	case strings.HasPrefix(complaint, "bad number") || strings.Contains(complaint, "literal"):
		return badNumber(source, start, complaint)
	case strings.HasPrefix(complaint, "expected at least"):
		return errorAt(start, "as in map(0..n-1, x[#]^2)", "an argument is missing")
	case strings.HasPrefix(complaint, "expected name"):
		return errorAt(start, "", "a name must follow the dot")
	}
	start = min(start, len(source)-1)
	token := source[start:min(len(source), max(end, start+utf8.RuneLen(runeAt(source, start))))]
	before := strings.TrimRightFunc(source[:start], unicode.IsSpace)
	return errorAt(start, tokenHint(before, token, source[start+len(token):]), "unexpected %q", Shorten(token))
}

func unfinishedHint(source string) string {
	switch {
	case strings.Count(source, "?") > strings.Count(source, ":"):
		return "a choice is written c ? a : b"
	case hasWord(source, "if"):
		return "a choice is written if c { a } else { b }"
	case hasWord(source, "let"):
		return "a local name is written let a = 1; a * x"
	case strings.HasSuffix(strings.TrimSpace(source), "%"):
		return percentSign
	}
	return ""
}

func hasWord(text, word string) bool {
	for found := range strings.FieldsFuncSeq(text, func(r rune) bool { return !isWordRune(r) }) {
		if found == word {
			return true
		}
	}
	return false
}

// badNumber explains a malformed number. The lexer places its error at the letter that follows the
// digits. The parser places its own at the next token, and quotes the number.
func badNumber(source string, start int, complaint string) *Error {
	if _, quoted, ok := strings.Cut(complaint, `parsing "`); ok {
		number, _, _ := strings.Cut(quoted, `"`)
		if at := strings.LastIndex(source[:min(len(source), start+1)], number); at >= 0 {
			start = at
		}
		if strings.Contains(complaint, "out of range") {
			return errorAt(start, "the largest is about 1.8e308", "the number %s is too large", Shorten(number))
		}
	}
	start = len(strings.TrimRightFunc(source[:start], func(r rune) bool { return isWordRune(r) || r == '.' }))
	if dots := strings.LastIndex(source[start:][:numberLength(source[start:])], ".."); dots >= 0 {
		start += dots + len("..")
	}
	rest := source[start:]
	digits := numberLength(rest)
	name := rest[digits:][:wordLength(rest[digits:])]
	hint := ""
	switch {
	case digits == 0 || name == "":
	case strings.EqualFold(name[:1], "d") && (len(name) > 1 && isDigit(rune(name[1]))):
		hint = "write the exponent with e, as in 1.5e3"
	default:
		hint = fmt.Sprintf("to multiply, write %s*%s; a number takes no unit", Shorten(rest[:digits]), Shorten(name))
	}
	return errorAt(start, hint, "%q is not a number", Shorten(rest[:digits]+name))
}

func numberLength(text string) int { return len(text) - len(strings.TrimLeft(text, "0123456789._")) }

// tokenHint guesses what was meant by a token that cannot stand between before and after.
func tokenHint(before, token, after string) string {
	last, _ := utf8.DecodeLastRuneInString(before)
	first, next := runeAt(token, 0), runeAt(after, 0)
	afterOperand := isWordRune(last) || superscript(last) != 0 || strings.ContainsRune(")]#", last)
	switch {
	case token == "," && openBracket(before) == '[':
		if isDigit(last) && isDigit(next) {
			return "write x[1][2] for an array of arrays"
		}
		return "write x[i][j] for an array of arrays"
	case token == "," && isDigit(last) && isDigit(next):
		return decimalComma
	case isDigit(first) && last == ',' && len(before) > 1 && isDigit(rune(before[len(before)-2])):
		return decimalComma
	case token == "}" && !hasWord(before, "if"):
		return "group with round brackets"
	case token == "," && hasWord(before, "if"):
		return "a choice is written c ? a : b"
	case token == ":" && !strings.Contains(before, "?") && openBracket(before) != '[':
		return "a range is written 0..n"
	case last == '%' && strings.ContainsRune("*/)<>=", first):
		return percentSign
	case token == "," && openBracket(before) == 0:
		return "write one formula at a time"
	case token == "|" || token == "||" || last == '|':
		return "write abs(x) for |x|"
	case token == "if" && afterOperand, token == "then":
		return "a choice is written c ? a : b"
	case token == "if" || token == "let":
		return "put brackets around the whole " + token
	case token == "for":
		return `a sum is written sum(0..n-1, x[#]), and a constraint is repeated by for = "i in 0..n-1" beside its formula`
	case token == "#":
		return "# is the current element inside sum, prod, map, filter or reduce, as in max(map(x, #^2)); a comment is /* ... */"
	case token == "&" || strings.EqualFold(token, "and") || strings.EqualFold(token, "or"):
		return "conditions are joined by and, or, && and ||"
	case token == "!" && afterOperand:
		return "write prod(1..n) for a factorial"
	case first == '.' && len(token) == 1:
		return "a range is written 0..n"
	case last == '.' && strings.ContainsRune("*/^", first):
		return "arithmetic is on numbers; for arrays write map(0..n-1, a[#] * b[#])"
	case isDigit(last) && isDigit(first):
		return "write a number with no spaces, as 1000 or 1_000"
	case unicode.IsLetter(last) && isWordRune(first):
		return "an operator is missing; to multiply, write *; a function needs brackets, as in sin(x)"
	case afterOperand && (isWordRune(first) || first == '('):
		return "an operator is missing; to multiply, write *"
	}
	return ""
}

// openBracket returns the innermost bracket that text leaves open, or 0.
func openBracket(text string) byte {
	depth := 0
	for i := len(text) - 1; i >= 0; i-- {
		switch text[i] {
		case ')', ']', '}':
			depth++
		case '(', '[', '{':
			if depth--; depth < 0 {
				return text[i]
			}
		}
	}
	return 0
}

// CommaHint returns a hint if two neighbouring arguments read as one number with a decimal comma.
func CommaHint(source string, args []Node) string {
	for i := 1; i < len(args); i++ {
		if at := int(args[i].Offset); at >= 2 && at < len(source) &&
			isDigit(rune(source[at])) && source[at-1] == ',' && isDigit(rune(source[at-2])) {
			return decimalComma
		}
	}
	return ""
}
