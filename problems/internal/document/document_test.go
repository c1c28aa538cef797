package document

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/BurntSushi/toml"
)

// plain turns a tree into the maps and slices that the library gives.
func plain(n *Node) any {
	switch n.Kind {
	case Table:
		table := map[string]any{}
		for _, child := range n.Children {
			table[child.Key] = plain(child)
		}
		return table
	case Array:
		array := []any{}
		for _, child := range n.Children {
			array = append(array, plain(child))
		}
		return array
	case String:
		return n.Text
	case Number:
		return fmt.Sprint("number ", n.Number+0)
	case Boolean:
		return n.True
	}
	return "date"
}

// strict parses text with the library alone, to the same form as plain.
func strict(text string) (any, error) {
	var root map[string]any
	_, err := toml.Decode(text, &root)
	var convert func(any) any
	convert = func(value any) any {
		switch v := reflect.ValueOf(value); v.Kind() {
		case reflect.Map:
			table := map[string]any{}
			for key, child := range value.(map[string]any) {
				table[key] = convert(child)
			}
			return table
		case reflect.Slice:
			array := []any{}
			for i := range v.Len() {
				array = append(array, convert(v.Index(i).Interface()))
			}
			return array
		case reflect.Int64:
			return fmt.Sprint("number ", float64(v.Int()))
		case reflect.Float64:
			return fmt.Sprint("number ", v.Float()+0)
		case reflect.Struct:
			return "date"
		}
		return value
	}
	return convert(root), err
}

func wide(text string, width int, bigEndian bool) string {
	units := []rune(text)
	if width == 2 {
		units = nil
		for _, unit := range utf16.Encode([]rune(text)) {
			units = append(units, rune(unit))
		}
	}
	var out []byte
	for _, unit := range units {
		for i := range width {
			if bigEndian {
				i = width - 1 - i
			}
			out = append(out, byte(unit>>(8*i)))
		}
	}
	return string(out)
}

const everyFeature = `# a comment with "quotes" and [brackets]
title = "a \"b\" # c \u00e9 \\"
'quoted key' = 'C:\dir'
"esc\u0061ped" = ""
dotted . key = 1_000
long = """
one "two" \
  three""""
raw = '''it's
here'''
numbers = [ 1, -2.5e3, 0xFF, 0o17, 0b11, inf, -inf, nan, +7, 9007199254740993 ] # more
dates = [1979-05-27T07:32:00Z, 1979-05-27 07:32:00, 1979-05-27, 07:32:00]
nested = [[1,2],[3,4],[], [{a = true}]]
inline = { a.b = 1,2 = 3, c = { d = false },
  # across lines
}
[a.b]
c = 1
[a]
d = 2
[[list]]
x = 1
[list.sub]
y = 2
[[list]]
x = 3
`

func sameMeanings() [][2]string {
	const text = "a = \"é×\"\nb = '''\n1\n2'''\n"
	return [][2]string{
		{everyFeature, everyFeature},
		{"\ufeff" + text, text},
		{strings.ReplaceAll(text, "\n", "\r\n"), text},
		{strings.ReplaceAll(text, "\n", "\r"), text},
		{strings.TrimSpace(text), text},
		{text + "\x1a", text},
		{wide("\ufeff"+text, 2, false), text},
		{wide("\ufeff"+text, 2, true), text},
		{wide(text, 2, false), text},
		{wide(text, 2, true), text},
		{wide("\ufeff"+text, 4, false), text},
		{wide("\ufeff"+text, 4, true), text},
		{"a = \x93\xd7\xb2 \xe9\x94", `a = "×² é"`},
		{"\u00a0a\u00a0=\u202f[1,\u3000 2\u00a0]\u200b", "a = [1, 2]"},
		{"a = \"x\u00a0“y” − ’\"", "a = \"x\u00a0“y” − ’\""},
		{`a = “x <= 1” # “note”`, `a = "x <= 1"`},
		{`a = { b = „x“, “c d” = «y» }`, `a = { b = "x", "c d" = "y" }`},
		{`a = [“x", "y”]`, `a = ["x", "y"]`},
		{`a = ‘it’s’`, `a = "it’s"`},
		{`a = “the “best” one”`, `a = "the “best” one"`},
		{"a = “““\nx\n”””", `a = "x\n"`},
		{`a = “”`, `a = ""`},
		{"σ = 1\nΔp.größe = 2", "'σ' = 1\n'Δp'.'größe' = 2"},
		{"a = [.5, -.5, 5., 5.e2, 007, 1E3, −3, –4, 1e−5, １２]", "a = [0.5, -0.5, 5, 500, 7, 1000, -3, -4, 1e-5, 12]"},
		{"a = [Inf, -Infinity, −∞, True, FALSE]", "a = [inf, -inf, -inf, true, false]"},
		{"a = 100000000000000000000000", "a = 1e23"},
		{`wasm = "dir\new\test.wasm"`, `wasm = 'dir\new\test.wasm'`},
		{`m = { Wasm = "C:\Users\\caf\u00e9.wasm" }`, `m = { Wasm = 'C:\Users\café.wasm' }`},
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for _, pair := range sameMeanings() {
		want, err := strict(pair[1])
		if err != nil {
			t.Fatalf("%q: %v", pair[1], err)
		}
		root, _, err := Parse([]byte(pair[0]))
		if err != nil {
			t.Errorf("%q: %v", pair[0], err)
		} else if got := plain(root); !reflect.DeepEqual(got, want) {
			t.Errorf("%q:\n got %q\nwant %q", pair[0], got, want)
		}
	}
}

func TestOrderAndLines(t *testing.T) {
	root, _, err := Parse([]byte("z.max = 2\n\ny = [\n  'a',\n  \"\"\"\n  p + \\\n  q +\n\n  r\"\"\"]\nz.min = 1\n[\"a b\"]\n"))
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	var walk func(*Node)
	walk = func(n *Node) {
		for _, child := range n.Children {
			got = append(got, fmt.Sprint(child.Path(), "@", child.Line))
			walk(child)
		}
	}
	walk(root)
	if want := `z@1 z.max@1 z.min@10 y@3 y[0]@4 y[1]@5 "a b"@11`; strings.Join(got, " ") != want {
		t.Errorf("got %v, want %v", got, want)
	}
	long := root.Children[1].Children[1]
	for name, want := range map[string]int{"p": 6, "q": 7, "r": 9} {
		if line := long.LineAt(strings.Index(long.Text, name)); line != want {
			t.Errorf("%s is on line %d, want %d", name, line, want)
		}
	}
	if line := long.LineAt(math.MaxInt); line != 9 {
		t.Errorf("the end is on line %d, want 9", line)
	}
}

func TestMistakes(t *testing.T) {
	for _, c := range []struct {
		text  string
		line  int
		cause string
	}{
		{"a = 1\nb = 0,5", 2, "decimal comma"},
		{"b = { min = 0,5, max = 1 }", 1, "decimal comma"},
		{"b = { max = 1,5e3 }", 1, "decimal comma"},
		{"b = [0,5; 1,5]", 1, "decimal comma"},
		{"b = [1,000, 2,000]", 1, "thousands"},
		{"b = 1.200,5", 1, "decimal comma"},
		{"b = 1\u00a0200", 1, "thousands"},
		{"b = 1'200", 1, "thousands"},
		{"b = 5%", 1, "percent"},
		{"b = 10 mm", 1, "unit"},
		{"b = 1e999", 1, "too large"},
		{"b = w * h", 1, "quotes"},
		{"b = yes", 1, "true or false"},
		{"b = 1;", 1, "semicolon"},
		{"b = { min = 0 max = 1 }", 1, "comma between"},
		{"b =\nc = 1", 1, "missing"},
		{"b: 1", 1, "colon"},
		{"wall thickness = 1", 1, "space"},
		{"// note", 1, "starts with #"},
		{"[constraints]\nx + y <= 1", 2, "needs a name"},
		{"[constraints]\nx == 1", 2, "needs a name"},
		{"[constraints]\n\"x <= 1\"", 2, "needs a name"},
		{"a = 1\nb = \"x\nc = 2", 2, `closing "`},
		{"a = { b = 1\nc = 2", 1, "closing }"},
		{"a = [1,\n2,\n", 1, "closing ]"},
		{"[a\nb = 1", 1, "expected ]"},
		{"a = 'x' b = 2", 1, "line of its own"},
		{"a = 1\n\na = 2", 3, "first is on line 1"},
		{"a.b = 1\na = 2", 2, "twice"},
		{"a = 1\n[a]", 2, "twice"},
		{"[a]\n[b]\n[a]", 3, "twice"},
		{"\na = \"C:\\Users\"", 2, "backslash"},
		{"a = 1\nb = \"\x1b\"", 2, "control"},
		{"\ufeffa = 1\nb = '\xe9'", 2, "UTF-8"},
		{"a = 'éè'\nb = '\xe9'", 2, "0xE9"},
		{"a = \"\x83\x5c\x83\"", 1, "read as Windows-1252"},
		{"```toml\na = 1\n```", 1, "code fence"},
		{"a = [" + strings.Repeat("1,", maxValues+1) + "]", 0, "5000000 values"},
		{strings.Repeat("[a]\n", maxKeys+1), 0, "1000000 keys"},
		{strings.Repeat("a='='\n", maxKeys+1), 0, "1000000 keys"},
		{"a = 1\n\x00", 2, "zero byte"},
		{"\x00asm\x01\x00\x00\x00", 0, "WebAssembly"},
		{"a = " + strings.Repeat("[", 3_000_000), 1, "nested deeper"},
		{"a = " + strings.Repeat("{a=", 4000), 1, "nested deeper"},
		{strings.Repeat("a.", 8000) + "a = 1", 1, "nested deeper"},
		{"[" + strings.Repeat("a.", 8000) + "a]", 1, "nested deeper"},
		{strings.Repeat("k", 300) + " = 1", 1, "longer than"},
		{strings.Repeat(" ", MaxBytes+1), 0, "64 MiB"},
	} {
		_, _, err := Parse([]byte(c.text))
		if e, ok := errors.AsType[*Error](err); !ok || e.Line != c.line || !strings.Contains(e.Cause, c.cause) {
			t.Errorf("%.40q: got %v, want line %d and %q", c.text, err, c.line, c.cause)
		}
	}
}

func TestPunctuationInTextIsNotCounted(t *testing.T) {
	many := strings.Repeat("=[", maxKeys)
	if err := checkCounts("a = '" + many + "' # " + many + "\nb = [" + strings.Repeat("\n[],", maxKeys) + "]"); err != nil {
		t.Error(err)
	}
}

func TestWarnings(t *testing.T) {
	for text, want := range map[string]string{
		"a = [0,8, 1, 1,5]":      "decimal commas",
		"a = 'caf\xe9'":          "Windows-1252",
		"a = [1,2,3]":            "",
		"a = [1, 2, 3,]":         "",
		"a = [[1,2], [3,4]]":     "",
		"a = [0.5,1.5, 2.5,3.5]": "",
	} {
		_, warnings, err := Parse([]byte(text))
		if err != nil || (want == "") != (len(warnings) == 0) || !strings.Contains(fmt.Sprint(warnings), want) {
			t.Errorf("%q: got %v, %v, want %q", text, warnings, err, want)
		}
	}
}

// FuzzParse checks that tolerance never changes the meaning of what is TOML already.
func FuzzParse(f *testing.F) {
	for _, pair := range sameMeanings() {
		f.Add(pair[0])
	}
	f.Fuzz(func(t *testing.T, text string) {
		root, _, err := Parse([]byte(text))
		if err != nil {
			if _, ok := errors.AsType[*Error](err); !ok {
				t.Fatalf("%T is not an *Error", err)
			}
			return
		}
		// Line endings, UTF-16 and Windows paths differ on purpose.
		if strings.ContainsAny(text, "\r\ufffd") || strings.Contains(strings.ToLower(text), "wasm") {
			return
		}
		if want, err := strict(text); err == nil && !reflect.DeepEqual(plain(root), want) {
			t.Fatalf("got %q\nwant %q", plain(root), want)
		}
	})
}

// FuzzPlainFiles checks that the library would have agreed wherever it is not asked.
func FuzzPlainFiles(f *testing.F) {
	for _, pair := range sameMeanings() {
		f.Add(pair[0])
	}
	f.Add("a = [1_000, -0, inf, nan, true, 'b', [], {},]\n'c d' = { e = \"\"\"\n\tf\n\"\"\",\n}\n[g]\na = '\ufffd'\n[h]")
	f.Add("a=1\nb=2\nc=3\nd=4\ne=5\nf=6\ng=7\nh=8\ni=9\ni=10")
	f.Fuzz(func(t *testing.T, data string) {
		text, _, err := decode([]byte(data))
		s := newScanner(text)
		if err != nil || s.document() != nil || s.intricate {
			return
		}
		if want, err := strict(s.strict.String()); err != nil || !reflect.DeepEqual(plain(s.root), want) {
			t.Fatalf("got %q\nwant %q, %v", plain(s.root), want, err)
		}
	})
}
