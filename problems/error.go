package problems

import (
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/ateam-solver/ateam/exprs"
	"github.com/ateam-solver/ateam/problems/internal/document"
)

// Error is a mistake in a problem file, or in the options that it was loaded with.
type Error struct {
	File string
	// Line counts from 1. It is 0 for a mistake that is on no one line.
	Line int
	// Key is the dotted path of the entry, such as "constraints.strength", or is empty.
	Key   string
	Cause string
	// Excerpt is the text around the mistake and, on a second line, a caret under it. It may be empty.
	Excerpt string

	wrapped error
}

// Error returns "file:line: key: cause", with the excerpt indented below. Control characters are
// escaped, so it is safe to print on a terminal.
func (e *Error) Error() string {
	place := e.File
	if e.Line > 0 {
		place += fmt.Sprint(":", e.Line)
	}
	if e.Key != "" {
		place += ": " + e.Key
	}
	cause, more, _ := strings.Cut(e.Cause+"\n"+e.Excerpt, "\n")
	text := printable(place + ": " + cause)
	for line := range strings.Lines(more) {
		text += "\n    " + printable(strings.TrimSuffix(line, "\n"))
	}
	return text
}

// Unwrap returns the error of the file system, the sandbox or [Options.Remote] behind this one, if any.
func (e *Error) Unwrap() error { return e.wrapped }

// mistake reports a cause at a node. The file's name is added where the error leaves the package.
func mistake(node *document.Node, format string, args ...any) *Error {
	return &Error{Line: node.Line, Key: node.Path(), Cause: fmt.Sprintf(format, args...)}
}

// failure reports another package's error at a node.
func failure(node *document.Node, err error) *Error {
	e := mistake(node, "%v", err)
	e.wrapped = err
	return e
}

func fromDocument(e *document.Error) *Error {
	converted := &Error{Line: e.Line, Key: e.Key, Cause: e.Cause}
	if e.Source != "" {
		converted.Excerpt = excerpt(e.Source, e.Offset)
	}
	return converted
}

// excerpt shows a place in any text as a mistake in a formula is shown.
func excerpt(text string, offset int) string {
	return (&exprs.Error{Formula: text, Offset: offset}).Excerpt()
}

// inFile turns any error into an Error that names the file.
func inFile(name string, err error) *Error {
	e, ok := errors.AsType[*Error](err)
	if inText, isInText := errors.AsType[*document.Error](err); isInText {
		e = fromDocument(inText)
	} else if !ok {
		e = &Error{Cause: err.Error(), wrapped: err}
	}
	e.File = name
	return e
}

// didYouMean returns the end of a message that suggests one of the candidates, or "".
func didYouMean(name string, candidates []string) string {
	if near := exprs.Suggest(name, candidates); near != "" {
		return fmt.Sprintf("; did you mean %q?", near)
	}
	return ""
}

// printable escapes what a terminal would act on.
func printable(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(fmt.Sprintf("%+q", r), "'"))
		}
	}
	return b.String()
}

// quoteAll lists names for a message, and stops short of a long list.
func quoteAll(names []string) string {
	const most = 12
	quoted := make([]string, min(len(names), most))
	for i := range quoted {
		quoted[i] = fmt.Sprintf("%q", names[i])
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}

// count writes "1 input" or "3 inputs".
func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
