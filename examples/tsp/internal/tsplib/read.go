package tsplib

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
)

// Read parses a file of TYPE TSP whose EDGE_WEIGHT_TYPE is EUC_2D, CEIL_2D, ATT, GEO or EXPLICIT.
// It refuses whatever it cannot honour, and names the line.
func Read(source io.Reader) (*Instance, error) {
	text, err := io.ReadAll(source)
	if err != nil {
		return nil, err
	}
	r := &reader{rest: strings.TrimPrefix(string(text), "\ufeff"), seen: map[string]bool{}}
	for r.advance() && r.line != "EOF" {
		if err := r.entry(); err != nil {
			return nil, fmt.Errorf("line %d: %w", r.lineNumber, err)
		}
	}
	return r.instance()
}

type reader struct {
	rest, line string
	lineNumber int
	seen       map[string]bool

	name, weightType, weightFormat string
	dimension                      int
	nodes, display                 coordinates
	table                          []int32
}

type coordinates struct {
	numbers []int
	points  []Point
	index   map[int]int // by city number
}

// advance moves to the next line that is not blank.
func (r *reader) advance() bool {
	for r.rest != "" {
		r.line, r.rest, _ = strings.Cut(r.rest, "\n")
		r.lineNumber++
		if r.line = strings.TrimSpace(r.line); r.line != "" {
			return true
		}
	}
	return false
}

// advanceInSection is false at the end of the file or at a keyword.
func (r *reader) advanceInSection() bool {
	return r.advance() && r.line != "EOF" && !strings.Contains(r.line, "_SECTION")
}

// entry reads the header line or the section that starts at the current line.
func (r *reader) entry() (err error) {
	key, value := r.line, ""
	if end := strings.IndexAny(key, ": \t"); end >= 0 {
		key, value = key[:end], strings.TrimSpace(strings.TrimPrefix(strings.TrimSpace(key[end:]), ":"))
	}
	if r.seen[key] && key != "COMMENT" {
		return fmt.Errorf("%s is given twice", key)
	}
	r.seen[key] = true
	if strings.HasSuffix(key, "_SECTION") {
		return r.section(key, value)
	}
	switch key {
	case "COMMENT", "DISPLAY_DATA_TYPE":
	case "NAME":
		r.name = value
	case "TYPE":
		// Some of the library's files add a remark after the type.
		if kind, _, _ := strings.Cut(value, " "); kind != "TSP" {
			return fmt.Errorf("TYPE %.40q is not supported: only TSP, the symmetric problem", value)
		}
	case "DIMENSION":
		if r.dimension, err = strconv.Atoi(value); err != nil || r.dimension < 1 {
			return fmt.Errorf("DIMENSION %.40q is not a positive whole number", value)
		}
	case "EDGE_WEIGHT_TYPE":
		if r.weightType = value; value != "EXPLICIT" && metricNamed(value) == nil {
			return fmt.Errorf("EDGE_WEIGHT_TYPE %.40q is not supported: only EUC_2D, CEIL_2D, ATT, GEO and EXPLICIT", value)
		}
	case "EDGE_WEIGHT_FORMAT":
		if r.weightFormat = value; value != "FUNCTION" && rowsOf(value) == nil {
			return fmt.Errorf("EDGE_WEIGHT_FORMAT %.40q is not one of TSPLIB's", value)
		}
	case "NODE_COORD_TYPE":
		if value != "TWOD_COORDS" && value != "NO_COORDS" {
			return fmt.Errorf("NODE_COORD_TYPE %.40q is not supported: only TWOD_COORDS and NO_COORDS", value)
		}
	default:
		if _, err := strconv.ParseFloat(key, 64); err == nil {
			return errors.New("numbers outside a section: is its heading missing, or DIMENSION too small?")
		}
		return fmt.Errorf("%.40q is not a keyword of a TSPLIB file of TYPE TSP", key)
	}
	return nil
}

func (r *reader) section(key, trailing string) (err error) {
	switch {
	case r.dimension == 0:
		return fmt.Errorf("DIMENSION must come before %.40q", key)
	case trailing != "":
		return fmt.Errorf("%.40q must be alone on its line", key)
	case key == "NODE_COORD_SECTION":
		r.nodes, err = r.coordinates()
	case key == "DISPLAY_DATA_SECTION":
		r.display, err = r.coordinates()
	case key == "EDGE_WEIGHT_SECTION":
		r.table, err = r.matrix()
	default:
		return fmt.Errorf("%.40q is not supported", key)
	}
	return err
}

func (r *reader) coordinates() (coordinates, error) {
	// This keeps the length of any tour below 2^53, so that it is exact in JSON and its multiples fit an int64.
	largest := float64(1<<51) / float64(r.dimension)
	c := coordinates{index: map[int]int{}}
	for len(c.points) < r.dimension {
		if !r.advanceInSection() {
			return c, fmt.Errorf("DIMENSION is %d, but the section ends after %d cities", r.dimension, len(c.points))
		}
		fields := strings.Fields(r.line)
		if len(fields) != 3 {
			return c, fmt.Errorf("want a city number and two coordinates, found %.60q", r.line)
		}
		number, err := strconv.Atoi(fields[0])
		if err != nil {
			return c, fmt.Errorf("city number %.40q is not a whole number", fields[0])
		}
		if _, repeated := c.index[number]; repeated {
			return c, fmt.Errorf("city %d is given twice", number)
		}
		var xy [2]float64
		for k, field := range fields[1:] {
			if xy[k], err = strconv.ParseFloat(field, 64); err != nil || math.IsNaN(xy[k]) || math.Abs(xy[k]) > largest {
				return c, fmt.Errorf("coordinate %.40q is not a number within ±%.3g", field, largest)
			}
		}
		c.index[number] = len(c.points)
		c.numbers, c.points = append(c.numbers, number), append(c.points, Point{xy[0], xy[1]})
	}
	return c, nil
}

func (r *reader) instance() (*Instance, error) {
	in := &Instance{Name: r.name, Numbers: r.nodes.numbers}
	switch {
	case r.dimension == 0:
		return nil, errors.New("DIMENSION is missing")
	case r.weightType == "":
		return nil, errors.New("EDGE_WEIGHT_TYPE is missing")
	case r.weightType == "EXPLICIT":
		if r.table == nil {
			return nil, errors.New("EDGE_WEIGHT_SECTION is missing")
		}
		in.table, in.Numbers = r.table, make([]int, r.dimension)
		for city := range in.Numbers {
			in.Numbers[city] = city + 1
		}
		in.Drawing = r.nodes.inOrder(in.Numbers)
	case cmp.Or(r.weightFormat, "FUNCTION") != "FUNCTION":
		return nil, fmt.Errorf("EDGE_WEIGHT_FORMAT %s needs EDGE_WEIGHT_TYPE EXPLICIT, not %s", r.weightFormat, r.weightType)
	case r.nodes.points == nil:
		return nil, errors.New("NODE_COORD_SECTION is missing")
	default:
		in.locate(r.weightType, r.nodes.points)
		in.tabulate()
	}
	if drawing := r.display.inOrder(in.Numbers); drawing != nil {
		in.Drawing = drawing
	}
	return in, nil
}

// inOrder returns the points of the numbered cities, or nil if one has none.
func (c coordinates) inOrder(numbers []int) []Point {
	var points []Point
	for _, number := range numbers {
		index, found := c.index[number]
		if !found {
			return nil
		}
		points = append(points, c.points[index])
	}
	return points
}
