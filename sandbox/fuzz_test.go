package sandbox_test

import (
	"context"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"

	"github.com/ateam-solver/ateam/sandbox"
	"github.com/ateam-solver/ateam/sandbox/internal/assemble"
	"github.com/ateam-solver/ateam/sandbox/internal/rewrite"
)

func addFiles(f *testing.F) {
	paths, err := filepath.Glob("testdata/*.wasm")
	must(f, err)
	for _, path := range paths {
		f.Add(read(f, path))
	}
}

// FuzzRewrite checks that the vetting never panics, and that a file's growth is bounded.
func FuzzRewrite(f *testing.F) {
	addFiles(f)
	f.Fuzz(func(t *testing.T, wasm []byte) {
		module, err := rewrite.Rewrite(wasm)
		if err != nil {
			wantPrintable(t, err)
		} else if len(module.Binary) > 500+20*len(wasm) {
			t.Errorf("%d bytes became %d", len(wasm), len(module.Binary))
		}
	})
}

func wantPrintable(t *testing.T, err error) {
	if err != nil && strings.ContainsFunc(err.Error(), unicode.IsControl) {
		t.Errorf("a control character in %q", err)
	}
}

var fuzzOptions = sandbox.Options{Timeout: 5 * time.Millisecond, Memory: 4 << 20}

// FuzzLoad calls whatever loads. Each call must return.
func FuzzLoad(f *testing.F) {
	addFiles(f)
	f.Fuzz(func(t *testing.T, wasm []byte) {
		whole, err := sandbox.Load(t.Context(), wasm, fuzzOptions)
		if wantPrintable(t, err); err != nil {
			return
		}
		defer func() { must(t, whole.Close()) }()
		wantPrintable(t, whole.Value(t.Context(), []float64{1, 2}, make([]float64, 2)))
		for _, export := range whole.Info().Exports {
			options := fuzzOptions
			options.Export = export.Name
			if module, err := sandbox.Load(t.Context(), wasm, options); err == nil {
				info := module.Info()
				wantPrintable(t, module.Value(t.Context(), make([]float64, info.Parameters), make([]float64, info.Results)))
				must(t, module.Close())
			}
		}
	})
}

// FuzzMetering compares a function, given as its body, before and after metering.
func FuzzMetering(f *testing.F) {
	f.Add([]byte("\x03\x40\x20\x01\x20\x00\x6a\x21\x01\x20\x00\x41\x01\x6b\x22\x00\x0d\x00\x0b\x20\x01"), uint16(60000))
	f.Add([]byte("\x20\x00\x04\x7f\x20\x00\x41\x01\x6b\x10\x00\x23\x00\x6a\x05\x41\x07\x0b"), uint16(100))
	f.Add([]byte("\x41\x00\x20\x00\x20\x00\xfc\x0b\x00\x41\x09\x41\x01\x20\x00\xfc\x0a\x00\x00\x41\x08\x28\x02\x00"), uint16(300))
	f.Add([]byte("\x41\x00\xd2\x00\x26\x00\x20\x00\x03\x00\x02\x40\x20\x00\x0e\x01\x00\x00\x0b\x0b\xfd\x11\xfd\x1b\x02"), uint16(3))
	f.Fuzz(func(t *testing.T, body []byte, input uint16) {
		wasm := assemble.Module{
			Functions: []assemble.Function{{Name: "f", Parameters: "\x7f", Results: "\x7f", Locals: 2, Body: string(body)}},
			Tables:    assemble.List("\x70\x01\x01\x08"),
			Globals:   assemble.List("\x7f\x01\x41\x05\x0b"),
		}.Bytes()
		options := fuzzOptions
		options.Export, options.Timeout = "f", 50*time.Millisecond
		module, err := sandbox.Load(t.Context(), wasm, options)
		if err != nil {
			return
		}
		got := []float64{math.NaN()}
		err = module.Value(t.Context(), []float64{float64(input)}, got)
		must(t, module.Close())
		if transient(err) || err != nil && strings.Contains(err.Error(), "stack overflow") {
			return // the original might never end
		}

		ctx := context.Background()
		runtime := wazero.NewRuntimeWithConfig(ctx, wazero.NewRuntimeConfig().WithMemoryLimitPages(uint32(options.Memory>>16)))
		defer func() { must(t, runtime.Close(ctx)) }()
		original, invalid := runtime.Instantiate(ctx, wasm)
		if invalid != nil {
			return // the engine does not read some longer encodings, which the rewriter shortens
		}
		want, trap := original.ExportedFunction("f").Call(ctx, uint64(input))
		if (err == nil) != (trap == nil) || err == nil && got[0] != float64(api.DecodeI32(want[0])) {
			t.Errorf("got %v, %v; before metering %v, %v", got, err, want, trap)
		}
	})
}
