package sandbox

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// A program may print this much, and this much more for each output: "%f" can take 317 bytes.
const (
	outputAllowance = 64 << 10
	outputPerNumber = 512
)

// prepareProgram sets up the streams for one run of a program.
func (in *instance) prepareProgram(r *request) {
	line := make([]byte, 0, 25*len(r.inputs)+1)
	for i, x := range r.inputs {
		if i > 0 {
			line = append(line, ' ')
		}
		format := byte('g')
		if x == math.Trunc(x) && math.Abs(x) < 1e18 {
			format = 'f' // so that it can be read as an integer: 1000000, not 1e+06
		}
		line = strconv.AppendFloat(line, x, format, -1, 64)
	}
	line = append(line, '\n')
	s := &in.system
	s.input, s.output, s.outputLimit = line, s.output[:0], outputAllowance+outputPerNumber*len(r.outputs)
}

func (in *instance) callProgram(r *request) *callError {
	in.prepareProgram(r)
	if failure := in.run(in.function(valueRequest)); failure != nil && !in.system.succeeded {
		return failure
	}
	count := 0
	for word := range bytes.FieldsSeq(in.system.output) {
		number, ok := parseNumber(string(word))
		if !ok {
			return &callError{cause: fmt.Sprintf(`it printed "%s", which is not a number`, brief(string(word)))}
		}
		if count < len(r.outputs) {
			r.outputs[count] = number
		}
		count++
	}
	if count != len(r.outputs) {
		return &callError{cause: fmt.Sprintf("it printed %d numbers, not %d", count, len(r.outputs))}
	}
	return nil
}

// parseNumber also reads C's "-nan" and Fortran's "1.5D+03".
func parseNumber(word string) (float64, bool) {
	number, err := strconv.ParseFloat(word, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		word = strings.ToLower(word)
		if strings.HasPrefix(strings.TrimLeft(word, "+-"), "nan") {
			return math.NaN(), true
		}
		number, err = strconv.ParseFloat(strings.Replace(word, "d", "e", 1), 64)
	}
	return number, !errors.Is(err, strconv.ErrSyntax)
}
