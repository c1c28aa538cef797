// Package document reads TOML as people really save and type it, into a tree that keeps the order
// and the line of every entry.
//
// The TOML library keeps no positions, has no limits, and refuses what word processors and other
// locales produce. So one pass goes over the text first. It enforces the limits, outlines the tree
// and writes a strict copy with the same lines. Unless the file is so plain that the outline already
// holds its values, the library then parses that copy and supplies them.
package document

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/BurntSushi/toml"
)

// Kind is the type of a value.
type Kind uint8

// The kinds of value. Integers and floats are both numbers.
const (
	Table Kind = iota
	Array
	String
	Number
	Boolean
	Date
)

// Node is a value and its place in the file.
type Node struct {
	Kind Kind
	// True is the value of a Boolean.
	True bool
	Line int
	// Key is empty for the root and for an element of an array.
	Key    string
	Parent *Node
	// Children holds the entries of a table or the elements of an array, in the file's order.
	Children []*Node
	// Text is the value of a String.
	Text   string
	Number float64

	// written is a multi-line string as the file has it.
	written string
}

// Error is a mistake in the text, or a warning about it.
type Error struct {
	Line  int
	Key   string
	Cause string
	// Source is the line that has the mistake, if known, and Offset is the byte where it starts.
	Source string
	Offset int
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

// Parse returns the root table of a file, and warnings. Its error is always an [*Error].
func Parse(data []byte) (*Node, []*Error, error) {
	if len(data) > MaxBytes {
		return nil, nil, TooLarge()
	}
	text, guess, err := decode(data)
	if err != nil {
		return nil, nil, err
	}
	root, warnings, err := parseText(text)
	if guess == nil {
		return root, warnings, err
	}
	if e, ok := errors.AsType[*Error](err); ok {
		e.Cause += "\n" + guess.Cause
	}
	return root, append(warnings, guess), err
}

func parseText(text string) (*Node, []*Error, error) {
	if err := checkCounts(text); err != nil {
		return nil, nil, err
	}
	s := newScanner(text)
	if err := s.document(); err != nil {
		return nil, nil, err
	}
	if !s.intricate {
		return s.root, s.warnings, nil
	}
	var values map[string]any
	if _, err := toml.Decode(s.strict.String(), &values); err != nil {
		return nil, nil, libraryError(text, err)
	}
	s.root.fill(values)
	return s.root, s.warnings, nil
}

func libraryError(text string, err error) *Error {
	var parse toml.ParseError
	if !errors.As(err, &parse) {
		return &Error{Cause: err.Error()}
	}
	cause := parse.Message
	if strings.Contains(cause, "escape") || strings.Contains(cause, "hexadecimal digits after") {
		cause += `; to write a backslash, double it or put the text in 'single quotes'`
	}
	line := min(max(parse.Position.Line, 1), strings.Count(text, "\n")+1)
	return &Error{Line: line, Key: parse.LastKey, Cause: cause}
}

// fill copies the library's values into the outline.
func (n *Node) fill(value any) {
	switch value := value.(type) {
	case map[string]any:
		for _, child := range n.Children {
			child.fill(value[child.Key])
		}
	case []any:
		for i, element := range value[:min(len(value), len(n.Children))] {
			n.Children[i].fill(element)
		}
	case []map[string]any:
		for i, element := range value[:min(len(value), len(n.Children))] {
			n.Children[i].fill(element)
		}
	case string:
		n.Kind, n.Text = String, value
	case int64:
		n.Kind, n.Number = Number, float64(value)
	case float64:
		n.Kind, n.Number = Number, value
	case bool:
		n.Kind, n.True = Boolean, value
	default:
		n.Kind = Date
	}
}

// Path returns the node's dotted key, such as modules.beam.inputs[2].
func (n *Node) Path() string {
	if n.Parent == nil {
		return ""
	}
	parent := n.Parent.Path()
	if n.Parent.Kind == Array {
		return fmt.Sprintf("%s[%d]", parent, slices.Index(n.Parent.Children, n))
	}
	key := n.Key
	if key == "" || strings.ContainsFunc(key, func(r rune) bool { return !isKeyRune(r) }) {
		key = strconv.Quote(key)
	}
	if parent == "" {
		return key
	}
	return parent + "." + key
}

// LineAt returns the line of the file that holds a given byte of a string's Text.
func (n *Node) LineAt(offset int) int {
	// Escapes and line continuations shift offsets, but leave the other visible characters in order.
	visible := func(r rune) bool { return !unicode.IsSpace(r) && r != '\\' }
	before := 0
	for _, r := range n.Text[:min(max(offset, 0), len(n.Text))] {
		if visible(r) {
			before++
		}
	}
	line, lastVisible := n.Line, n.Line
	for _, r := range n.written {
		if r == '\n' {
			line++
		} else if visible(r) {
			lastVisible = line
			if before--; before < 0 {
				break
			}
		}
	}
	return lastVisible
}

// Describe names the node's kind for a message: "a table", "text".
func (n *Node) Describe() string {
	return [...]string{"a table", "an array", "text", "a number", "true or false", "a date or time"}[n.Kind]
}
