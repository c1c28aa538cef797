package tsplib

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

func mustRead(t *testing.T, text string) *Instance {
	t.Helper()
	in, err := Read(strings.NewReader(text))
	if err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return in
}

func TestDistances(t *testing.T) {
	for _, c := range []struct {
		kind, a, b string
		want       int64
	}{
		{"EUC_2D", "0 0", "3 4", 5},
		{"EUC_2D", "0 0", "1 1", 1},
		{"EUC_2D", "0 0", "2.5 0", 3},
		{"EUC_2D", "-3e10 0", "0 4E+10", 5e10},
		{"CEIL_2D", "0 0", "1 1", 2},
		{"CEIL_2D", "0 0", "3 4", 5},
		{"ATT", "0 0", "10 0", 4},
		{"ATT", "0 0", "30 10", 10},
		// A degree of a great circle is 111.32 km, and the format adds one before it truncates.
		{"GEO", "0 0", "0 1", 112},
		{"GEO", "0.30 0", "-0.30 0", 112},
		{"GEO", "0.59 0", "1.00 0", 2},
		{"GEO", "60 0", "60 180", 6680},
		{"GEO", "12.34 56.07", "12.34 56.07", 1},
	} {
		in := mustRead(t, fmt.Sprintf("DIMENSION: 2\nEDGE_WEIGHT_TYPE: %s\nNODE_COORD_SECTION\n1 %s\n2 %s", c.kind, c.a, c.b))
		if in.Distance(0, 1) != c.want || in.Distance(1, 0) != c.want || in.measure(0, 1) != c.want {
			t.Errorf("%v: got %d", c, in.Distance(0, 1))
		}
	}
}

const triangle = `NAME : three: a triangle
COMMENT : one
COMMENT : two
TYPE : TSP (with a remark)
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
EDGE_WEIGHT_FORMAT : FUNCTION
NODE_COORD_TYPE : TWOD_COORDS
NODE_COORD_SECTION
 70 0 0
0 3.0e+00 0
005 3 4
EOF
`

func TestSpellings(t *testing.T) {
	for _, change := range [][2]string{
		{"", ""}, {" : ", ": "}, {" : ", ":"}, {"\n", "\r\n"}, {"\n", " \n\n"}, {"EOF\n", ""}, {"\nEOF\n", ""},
		{"NAME", "\ufeffNAME"}, {"3 4", "3\t  4"}, {"SECTION", "SECTION :"}, {"EOF\n", "EOF\nanything"},
	} {
		in := mustRead(t, strings.ReplaceAll(triangle, change[0], change[1]))
		if in.Name != "three: a triangle" || !slices.Equal(in.Numbers, []int{70, 0, 5}) || in.Length([]int{0, 1, 2}) != 12 {
			t.Errorf("%q: got %+v", change, in)
		}
	}
}

func matrixFile(format, weights string) string {
	return "DIMENSION: 4\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: " + format + "\nEDGE_WEIGHT_SECTION\n" + weights + "\n"
}

func TestMatrixFormats(t *testing.T) {
	for format, weights := range map[string]string{
		"FULL_MATRIX":    "1e30 12 13 14\n12 0 23 24 13 23\n0 34 14 24 3.4e1 9999",
		"UPPER_ROW":      "12 13 14 23 24 34",
		"LOWER_ROW":      "12 13 23 14 24 34",
		"UPPER_DIAG_ROW": "0 12 13 14 0 23 24 0 34 0",
		"LOWER_DIAG_ROW": "0 12 0 13 23 0 14 24 34 0",
		"UPPER_COL":      "12 13 23 14 24 34",
		"LOWER_COL":      "12 13 14 23 24 34",
		"UPPER_DIAG_COL": "0 12 0 13 23 0 14 24 34 0",
		"LOWER_DIAG_COL": "0 12 13 14 0 23 24 0 34 0",
	} {
		in := mustRead(t, matrixFile(format, weights)+"DISPLAY_DATA_SECTION\n2 2 0\n1 1 0\n3 3 0\n4 4 0\n")
		for b := range 4 {
			for a := range b {
				if want := int64(10*a + b + 11); in.Distance(a, b) != want || in.Distance(b, a) != want {
					t.Errorf("%s: %d to %d is %d", format, a+1, b+1, in.Distance(a, b))
				}
			}
			if in.Numbers[b] != b+1 || in.Drawing[b].X != float64(b+1) {
				t.Errorf("%s: city %d is drawn at %v", format, in.Numbers[b], in.Drawing[b])
			}
		}
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	with := func(old, replacement string) string { return strings.Replace(triangle, old, replacement, 1) }
	for _, c := range [][2]string{
		{"", "DIMENSION is missing"},
		{"<html>", `line 1: "<html>" is not a keyword`},
		{with("TSP", "ATSP"), `line 4: TYPE "ATSP`},
		{with("EUC_2D", "EUC_3D"), `"EUC_3D" is not supported`},
		{with("TWOD", "THREED"), "THREED_COORDS"},
		{with("FUNCTION", "UPPER_ROW"), "needs EDGE_WEIGHT_TYPE EXPLICIT"},
		{with("EDGE_WEIGHT_TYPE : EUC_2D", ""), "EDGE_WEIGHT_TYPE is missing"},
		{with("DIMENSION : 3", ""), "DIMENSION must come before"},
		{with(": 3", ": 0"), "not a positive whole number"},
		{with(": 3", ": 2"), "line 12: numbers outside a section"},
		{with(": 3", ": 2000000000"), "ends after 3 cities"},
		{with("EOF", "DIMENSION: 4"), "DIMENSION is given twice"},
		{with("EOF", "FIXED_EDGES_SECTION\n70 5\n-1"), `"FIXED_EDGES_SECTION" is not supported`},
		{with("005", "70"), "line 12: city 70 is given twice"},
		{with("005", "5.5"), "not a whole number"},
		{with("3 4", "3"), "two coordinates"},
		{with("3 4", "3 NaN"), `coordinate "NaN"`},
		{with("3 4", "3 1e200"), `coordinate "1e200"`},
		{with("NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"), "NODE_COORD_SECTION is missing"},
		{with("EUC_2D", "EXPLICIT"), "EDGE_WEIGHT_SECTION is missing"},
		{matrixFile("DIAGONAL", ""), `"DIAGONAL" is not one of`},
		{matrixFile("FUNCTION", ""), "EDGE_WEIGHT_FORMAT of a matrix"},
		{matrixFile("UPPER_ROW", "1 2 3 4 5\nEOF"), "ends in row 3"},
		{matrixFile("UPPER_ROW", "1 2 3 4 5 6 7"), "more weights"},
		{matrixFile("UPPER_ROW", "1 2 3 4 5 6.5"), `weight "6.5"`},
		{matrixFile("UPPER_ROW", "1 2 3 4 5 3e9"), `weight "3e9"`},
		{matrixFile("FULL_MATRIX", "0 1 1 1 2 0 1 1"), "not symmetric: 2 to 1"},
		{strings.Replace(matrixFile("UPPER_ROW", "1"), "4", "2000000000", 1), "too short"},
	} {
		if _, err := Read(strings.NewReader(c[0])); err == nil || !strings.Contains(err.Error(), c[1]) {
			t.Errorf("got %v, want %q", err, c[1])
		}
	}
}

func FuzzRead(f *testing.F) {
	f.Add(triangle)
	f.Add(strings.Replace(triangle, "EUC_2D", "GEO", 1))
	f.Add(matrixFile("LOWER_ROW", "1 2 3 4 5 6"))
	f.Fuzz(func(t *testing.T, text string) {
		in, err := Read(strings.NewReader(text))
		if err != nil {
			return
		}
		for city := 1; city < in.Size(); city++ {
			if d := in.Distance(0, city); d != in.Distance(city, 0) || in.Places != nil && d < 0 {
				t.Fatalf("distance %d", d)
			}
		}
	})
}
