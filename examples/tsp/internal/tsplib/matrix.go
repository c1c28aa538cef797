package tsplib

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// rows gives the columns, from first up to but not including end, that a format lists in one row of n.
type rows func(row, n int) (first, end int)

// rowsOf returns nil for an unknown format. By symmetry, the columns of one triangle are the rows of the other.
func rowsOf(format string) rows {
	switch format {
	case "FULL_MATRIX":
		return func(_, n int) (int, int) { return 0, n }
	case "UPPER_ROW", "LOWER_COL":
		return func(row, n int) (int, int) { return row + 1, n }
	case "UPPER_DIAG_ROW", "LOWER_DIAG_COL":
		return func(row, n int) (int, int) { return row, n }
	case "LOWER_ROW", "UPPER_COL":
		return func(row, _ int) (int, int) { return 0, row }
	case "LOWER_DIAG_ROW", "UPPER_DIAG_COL":
		return func(row, _ int) (int, int) { return 0, row + 1 }
	}
	return nil
}

// matrix reads an EDGE_WEIGHT_SECTION, in which line breaks mean nothing.
func (r *reader) matrix() ([]int32, error) {
	n, columns := r.dimension, rowsOf(r.weightFormat)
	if r.weightType != "EXPLICIT" || columns == nil {
		return nil, errors.New("EDGE_WEIGHT_SECTION must follow EDGE_WEIGHT_TYPE EXPLICIT and the EDGE_WEIGHT_FORMAT of a matrix")
	}
	// Checked first, so that a wrong DIMENSION cannot exhaust memory.
	if float64(n)*float64(n-1)/2 > float64(len(r.rest)) {
		return nil, fmt.Errorf("the file is too short for a matrix of DIMENSION %d", n)
	}
	table := make([]int32, n*n)
	var fields []string
	for row := range n {
		for column, end := columns(row, n); column < end; column++ {
			if len(fields) == 0 {
				if !r.advanceInSection() {
					return nil, fmt.Errorf("the matrix ends in row %d of %d", row+1, n)
				}
				fields = strings.Fields(r.line)
			}
			field := fields[0]
			fields = fields[1:]
			weight, err := strconv.ParseFloat(field, 64)
			if err == nil && row == column {
				continue // no tour uses the diagonal, and files put anything there
			}
			if err != nil || weight != math.Trunc(weight) || math.Abs(weight) > math.MaxInt32 {
				return nil, fmt.Errorf("weight %.40q is not a whole number of 32 bits", field)
			}
			if mirror := table[column*n+row]; r.weightFormat == "FULL_MATRIX" && column < row && mirror != int32(weight) {
				return nil, fmt.Errorf("the matrix is not symmetric: %d to %d is %s, but the way back is %d", row+1, column+1, field, mirror)
			}
			table[row*n+column], table[column*n+row] = int32(weight), int32(weight)
		}
	}
	if len(fields) > 0 {
		return nil, fmt.Errorf("more weights than a %s of DIMENSION %d holds", r.weightFormat, n)
	}
	return table, nil
}
