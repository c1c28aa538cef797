package problems_test

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/problems"
)

// FuzzParse checks that a file is either refused with its place, or gives a problem that host accepts.
func FuzzParse(f *testing.F) {
	for text := range mistakes() {
		f.Add(text)
	}
	f.Add(chain(4, `, gradient = { "t[i+1]" = "2*t[i+1]", "t[i]" = -1 }`))
	f.Add(withGradient("abs(x) <= r", `x = "sign(x) - 2*x", y = "-2*y"`, ""))
	whole, err := os.ReadFile("testdata/bracket.toml")
	if err != nil {
		f.Fatal(err)
	}
	f.Add(string(whole))
	f.Fuzz(func(t *testing.T, text string) {
		// A generated path must not lead out of testdata.
		if strings.Contains(strings.ToLower(text), "wasm") && strings.ContainsAny(strings.ReplaceAll(text, " / ", ""), `/\`) {
			t.Skip()
		}
		file, err := problems.Parse(t.Context(), path, []byte(text), problems.Options{})
		if err != nil {
			e, ok := errors.AsType[*problems.Error](err)
			if !ok || e.File != path || e.Cause == "" || e.Line > 1+strings.Count(text, "\n")+strings.Count(text, "\r") {
				t.Fatalf("%#v", err)
			}
			return
		}
		if len(file.Problem.Variables) < 100 {
			if _, err := host.Check(t.Context(), file.Problem); err != nil {
				t.Error(err)
			}
		}
		if err := file.Close(); err != nil {
			t.Error(err)
		}
	})
}
