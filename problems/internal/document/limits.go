package document

import (
	"fmt"
	"strings"
	"unicode/utf8"
)

// The limits keep the library's time and memory in proportion: both are quadratic in depth.
const (
	MaxBytes  = 64 << 20
	maxDepth  = 16
	maxKeys   = 1_000_000
	maxValues = 5_000_000
	// The library copies a key's whole path for every key below it.
	maxKeyBytes = 256
)

// TooLarge is the refusal of a file of more than [MaxBytes].
func TooLarge() *Error {
	return &Error{Cause: fmt.Sprintf("the file is larger than the limit of %d MiB", MaxBytes>>20)}
}

func tooManyKeys() *Error {
	return &Error{Cause: fmt.Sprintf(`the file holds more than the limit of %d keys; arrays and "for" say the same in fewer`, maxKeys)}
}

func tooManyValues() *Error {
	return &Error{Cause: fmt.Sprintf("the file holds more than the limit of %d values", maxValues)}
}

// checkCounts refuses a file with too many keys or values before any memory goes to its tree. It
// counts only the punctuation that each needs, so the scanner has the last word.
func checkCounts(text string) error {
	if strings.Count(text, "=")+strings.Count(text, "[") <= maxKeys && strings.Count(text, ",") <= maxValues {
		return nil
	}
	s := &scanner{text: text}
	keys, commas, depth, previous := 0, 0, 0, '\n'
	for s.skipBlanks(); s.peek() != end; s.skipBlanks() {
		next := s.peek()
		if !isQuote(next) {
			s.at += utf8.RuneLen(next)
		} else if _, _, err := s.quoted(&Node{}); err != nil {
			break // The scanner will report it, with its key.
		}
		if isHeader := next == '[' && depth == 0 && previous == '\n'; isHeader || next == '=' {
			keys++
		}
		switch previous = next; next {
		case '[':
			depth++
		case ']':
			depth--
		case ',':
			commas++
		}
		if keys > maxKeys {
			return tooManyKeys()
		}
		if commas > maxValues {
			return tooManyValues()
		}
	}
	return nil
}
