package syntax

import (
	"reflect"
	"strings"
	"testing"
)

func noFunctions(string) bool { return false }

// FuzzPieces checks that cutting a formula up changes neither its tree nor whether it is accepted.
func FuzzPieces(f *testing.F) {
	for _, text := range []string{
		"a + b - c*d + -e^2 - 1e-5 + 2.e+3 + σ − Δp² + f(g + h - i + j, k) + m.s + x[1+2+3+4] <= 1 + 2 + 3 + 4",
		"c > 0 ? a + b + c + d : a - b - c - d",
		"let t = a + b + c + d; t + t + t + t",
		"sum(0..n + 1 + 2 + 3, # + a + b + c + # + d + (e + f + #) + g)",
		"if a + b + c + d > 0 { a + b + c + d } else { 1 }",
		"a + b + c | f() + d + e + g",
		"a + not b + c + d and e + f + g + h in [1 + 2 + 3 + 4]",
		"e + 1.e-3 + rate - 1E+2 + 0x1e - 5. + e - x[1..2+3+4+5][0] + true + a",
		"a + b + 2x + d + e",
		"a + b + c d + e + f",
	} {
		f.Add(text, uint8(0))
		f.Add(text, uint8(7))
	}
	f.Fuzz(func(t *testing.T, text string, length uint8) {
		want, wantErr := parseInPieces(text, noFunctions, MaxBytes)
		got, gotErr := parseInPieces(text, noFunctions, 1+int(length))
		if (gotErr == nil) != (wantErr == nil) || !reflect.DeepEqual(got, want) {
			t.Fatalf("%q in pieces: %+v, %+v\nwhole: %+v, %+v", text, got, gotErr, want, wantErr)
		}
	})
}

func TestLongSumIsCutAndKeepsItsPositions(t *testing.T) {
	terms := strings.Repeat(" − σ²", 20_000)
	text, _ := tidy("sqrt(1"+terms+") <= 1", noFunctions)
	if frame := cut(text, pieceLength); len(frame.text) > 2*pieceLength {
		t.Errorf("%d bytes are left to parse at once", len(frame.text))
	}
	for _, wrong := range []string{"2x", "*"} {
		_, err := Parse("1"+terms+" + "+wrong+terms, noFunctions)
		if want := len("1" + terms + " + "); err == nil || err.Offset != want {
			t.Errorf("%s: got %+v, want an error at %d", wrong, err, want)
		}
	}
}
