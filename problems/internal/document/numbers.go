package document

import (
	"errors"
	"strconv"
	"strings"
	"unicode"
)

const digits = "0123456789"

// bareValue reads a value that has no quotes or brackets: a number, a boolean or a date.
func (s *scanner) bareValue(node *Node) error {
	rest := s.text[s.at:]
	length := strings.IndexAny(rest, ",]}#\n")
	if length < 0 {
		length = len(rest)
	}
	word := strings.TrimRightFunc(rest[:length], isBlank)
	if word == "" {
		return s.fail(node, "the value is missing")
	}
	if s.isDecimalComma(node, word, rest[len(word):]) {
		return s.fail(node, "a number cannot hold a comma: for a decimal comma write a point (1.5), and leave out thousands separators (1500)")
	}
	strict, cause := strictWord(word)
	if cause != "" {
		return s.fail(node, "%s", cause)
	}
	if strict == "true" || strict == "false" {
		node.Kind, node.True = Boolean, strict == "true"
	} else if number, err := strconv.ParseFloat(strict, 64); err == nil {
		node.Number = number
	} else {
		s.intricate = true
	}
	s.strict.WriteString(strict)
	s.at += len(word)
	return nil
}

// isDecimalComma reports whether the comma after word is inside a number, rather than after it.
func (s *scanner) isDecimalComma(node *Node, word, after string) bool {
	if len(after) < 2 || after[0] != ',' || !isDigit(after[1]) || !isDigit(word[len(word)-1]) {
		return false
	}
	beyond := strings.TrimLeft(after[1:], digits)
	if node.Parent.Kind == Array {
		// Only [1,05] and [0,5; 1,5] cannot be lists of whole numbers.
		return after[1] == '0' && len(after)-len(beyond) > 2 || strings.HasPrefix(beyond, ";")
	}
	// In an inline table, a key may start with a digit.
	beyond = strings.TrimLeftFunc(strings.TrimLeftFunc(beyond, isKeyRune), isBlank)
	return !strings.HasPrefix(beyond, "=")
}

// hasDecimalCommas reports whether the inside of an array is spaced like "0,8, 1, 1,5".
func hasDecimalCommas(inside string) bool {
	if !strings.Contains(inside, ", ") {
		return false
	}
	pairs := false
	for item := range strings.SplitSeq(inside, ", ") {
		whole, fraction, isPair := strings.Cut(strings.Trim(item, "-−, \t\n"), ",")
		if !allDigits(whole) || isPair && !allDigits(fraction) {
			return false
		}
		pairs = pairs || isPair
	}
	return pairs
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func allDigits(text string) bool {
	for i := range len(text) {
		if !isDigit(text[i]) {
			return false
		}
	}
	return text != ""
}

// strictWord returns a bare value as TOML spells it, or else why it is not a value.
func strictWord(word string) (strict, cause string) {
	word = strings.Map(plainRune, word)
	sign, unsigned := "", word
	if strings.HasPrefix(word, "-") || strings.HasPrefix(word, "+") {
		sign, unsigned = word[:1], word[1:]
	}
	switch {
	case word == "true", word == "false", unsigned == "nan", isDate(word), hasBase(word):
		return word, ""
	case unsigned == "infinity", unsigned == "∞":
		return sign + "inf", ""
	}
	value, err := strconv.ParseFloat(word, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return "", "this number is too large; the largest is about 1.8e308, and no limit is written inf"
	case err != nil:
		return "", whyNotNumber(unsigned)
	case unsigned == "inf":
		return word, ""
	}
	// This mends .5, 5. and 007, and keeps a long whole number from overflowing an integer.
	return strconv.FormatFloat(value, 'e', -1, 64), ""
}

// plainRune maps the dashes and full-width forms of pasted numbers to ASCII, in lower case.
func plainRune(r rune) rune {
	switch {
	case r < unicode.MaxASCII:
	case r == '−' || '‐' <= r && r <= '—':
		return '-'
	case '！' <= r && r <= '～':
		r += '!' - '！'
	case unicode.Is(unicode.Cf, r):
		return -1
	}
	return unicode.ToLower(r)
}

// hasBase reports whether the word looks like 0xff, 0o17 or 0b11, for the library to judge.
func hasBase(word string) bool {
	return len(word) > 2 && word[0] == '0' && strings.ContainsAny(word[1:2], "xob") && strings.Trim(word[2:], digits+"abcdef_") == ""
}

// isDate reports whether the word starts like 2024-01-31 or 12:30, for the library to judge.
func isDate(word string) bool {
	starts := len(word) >= 10 && allDigits(word[:4]) && word[4] == '-' || len(word) >= 5 && allDigits(word[:2]) && word[2] == ':'
	return starts && strings.Trim(word, digits+"-+:.tz ") == ""
}

func whyNotNumber(word string) string {
	switch {
	case word == "yes" || word == "no" || word == "on" || word == "off":
		return "write true or false"
	case word == "" || !isDigit(word[0]) && word[0] != '.':
	case strings.HasSuffix(word, "%"):
		return "a number cannot have a percent sign; write 5% as 0.05"
	case strings.Contains(word, "="):
		return "expected a comma between entries, or quotes around a formula"
	case strings.Contains(word, ";"):
		return "a number cannot be followed by a semicolon; a list takes commas, and a comment starts with #"
	case !strings.ContainsFunc(word, func(r rune) bool { return !isBlank(r) && !strings.ContainsRune(digits+".'’_", r) }):
		return "this is not one number: leave out thousands separators, and put commas between the numbers of a list"
	default:
		return `this is not a plain number: leave out any unit, and put a formula or text in "quotes"`
	}
	return `a formula or text needs "quotes"`
}
