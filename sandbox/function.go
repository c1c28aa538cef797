package sandbox

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/ateam-solver/ateam/sandbox/internal/rewrite"
)

// plain reports whether a function takes only numbers, and returns one at least.
func plain(t rewrite.Type) bool {
	numbers := string([]byte{rewrite.I32, rewrite.I64, rewrite.F32, rewrite.F64})
	return t.Results != "" && strings.Trim(t.Parameters+t.Results, numbers) == ""
}

// bindFunction checks the export that the options name.
func (m *Module) bindFunction() error {
	name := m.options.Export
	t, found := m.code.export(name)
	if !found {
		return fmt.Errorf("it exports no function %q; %s", name, m.plainExports(name))
	}
	if !plain(t) {
		return fmt.Errorf("its export %q has the type %s, and a plain function must take numbers and return one at least",
			name, brief(t.String()))
	}
	m.info.Shape, m.info.Parameters, m.info.Results = Function, len(t.Parameters), len(t.Results)
	m.info.Hash += ":" + name
	m.entries[valueRequest], m.signature = name, t
	return nil
}

// plainExports lists some functions that could be called, those most like the wanted one first.
func (m *Module) plainExports(wanted string) string {
	const shown = 8
	var names []string
	for _, export := range m.info.Exports {
		if export.Plain {
			names = append(names, export.Name)
		}
	}
	if len(names) == 0 {
		return "it has no function that takes and returns numbers"
	}
	slices.SortStableFunc(names, func(a, b string) int { return sharedEnds(b, wanted) - sharedEnds(a, wanted) })
	if len(names) > shown {
		names = append(names[:shown], fmt.Sprintf("and %d more", len(names)-shown))
	}
	return "its plain functions are " + strings.Join(names, ", ")
}

// sharedEnds counts the letters that two names share at the start and the end: nearly all, after one slip.
func sharedEnds(a, b string) int {
	a, b = strings.ToLower(a), strings.ToLower(b)
	most, first, last := min(len(a), len(b)), 0, 0
	for first < most && a[first] == b[first] {
		first++
	}
	for first+last < most && a[len(a)-1-last] == b[len(b)-1-last] {
		last++
	}
	return first + last
}

func (in *instance) callFunction(r *request) *callError {
	t := in.module.signature
	if len(r.inputs) != len(t.Parameters) || len(r.outputs) != len(t.Results) {
		return &callError{fatal: true, orderly: true, cause: fmt.Sprintf("%q has the type %s, but was given %d inputs and %d outputs",
			in.module.options.Export, brief(t.String()), len(r.inputs), len(r.outputs))}
	}
	for i, x := range r.inputs {
		var ok bool
		if in.stack[i], ok = encode(x, t.Parameters[i]); !ok {
			return &callError{orderly: true, cause: fmt.Sprintf("input %d is %v, which its integer parameter cannot hold", i, x)}
		}
	}
	if failure := in.run(in.function(valueRequest)); failure != nil {
		return failure
	}
	for i := range r.outputs {
		r.outputs[i] = decode(in.stack[i], t.Results[i])
	}
	return nil
}

// encode never rounds to an integer: that would answer for another point than the one asked about.
func encode(x float64, valueType byte) (bits uint64, ok bool) {
	switch valueType {
	case rewrite.I32:
		return uint64(uint32(int32(x))), x == math.Trunc(x) && x >= -1<<31 && x < 1<<31
	case rewrite.I64:
		return uint64(int64(x)), x == math.Trunc(x) && x >= -1<<63 && x < 1<<63
	case rewrite.F32:
		return uint64(math.Float32bits(float32(x))), true
	default:
		return math.Float64bits(x), true
	}
}

func decode(bits uint64, valueType byte) float64 {
	switch valueType {
	case rewrite.I32:
		return float64(int32(bits))
	case rewrite.I64:
		return float64(int64(bits))
	case rewrite.F32:
		return float64(math.Float32frombits(uint32(bits)))
	default:
		return math.Float64frombits(bits)
	}
}
