package main

import (
	"regexp"
	"strings"
	"testing"
)

func TestEmbed(t *testing.T) {
	t.Setenv("ATEAM_CACHE", "off")
	var out strings.Builder
	if err := run(t.Context(), "../bracket/sag.wasm", &out); err != nil {
		t.Fatal(err)
	}
	// The mass is that of examples/bracket, which states the same problem as a file.
	for _, want := range []string{`\d+ points: `, `\(interrupted\): 1\.8537 kg`, `thinner +[1-9]\d* steps`} {
		if !regexp.MustCompile(want).MatchString(out.String()) {
			t.Errorf("no %q in:\n%s", want, &out)
		}
	}
}
