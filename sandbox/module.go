// Package sandbox calls untrusted WebAssembly modules as numerical functions, under limits on
// time and memory, with no files, network, environment or real clock.
package sandbox

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"sync"

	"github.com/tetratelabs/wazero"
	"github.com/tetratelabs/wazero/api"
	"github.com/tetratelabs/wazero/imports/wasi_snapshot_preview1"
)

// Module is a loaded .wasm file. It is safe for concurrent use.
type Module struct {
	info     Info
	options  Options
	runtime  wazero.Runtime
	compiled wazero.CompiledModule
	mutex    sync.Mutex
	instance api.Module
	buffer   uint32
	size     int
}

// Open loads the module in a file. Its errors start with the path.
func Open(ctx context.Context, path string, options Options) (*Module, error) {
	wasm, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	module, err := Load(ctx, wasm, options)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return module, nil
}

// Load is [Open] for a module in memory. It does not keep the bytes.
func Load(ctx context.Context, wasm []byte, options Options) (*Module, error) {
	if options.Timeout == 0 {
		options.Timeout = DefaultTimeout
	}
	if options.Memory == 0 {
		options.Memory = DefaultMemory
	}
	sum := sha256.Sum256(wasm)
	m := &Module{options: options, info: Info{Shape: Agent, Hash: hex.EncodeToString(sum[:]), Size: len(wasm)}}
	if options.SHA256 != "" && !strings.EqualFold(options.SHA256, m.info.Hash) {
		return nil, fmt.Errorf("its SHA-256 is %s, not %s", m.info.Hash, options.SHA256)
	}
	m.runtime = wazero.NewRuntimeWithConfig(ctx, wazero.NewRuntimeConfig().
		WithCloseOnContextDone(true).WithMemoryLimitPages(uint32(min(options.Memory>>16, 1<<16))))
	if err := m.load(ctx, wasm); err != nil {
		return nil, errors.Join(err, m.Close())
	}
	return m, nil
}

func (m *Module) load(ctx context.Context, wasm []byte) (err error) {
	if _, err = wasi_snapshot_preview1.Instantiate(ctx, m.runtime); err != nil {
		return err
	}
	if m.compiled, err = m.runtime.CompileModule(ctx, wasm); err != nil {
		return err
	}
	exports := m.compiled.ExportedFunctions()
	if exports["ateam_value"] == nil || exports["ateam_alloc"] == nil {
		return errors.New("it does not export ateam_value and ateam_alloc")
	}
	m.info.HasGradient, m.info.HasDirection = exports["ateam_gradient"] != nil, exports["ateam_direction"] != nil
	ctx, cancel := context.WithTimeout(ctx, m.options.Timeout)
	defer cancel()
	if err = m.start(ctx); err != nil || exports["ateam_describe"] == nil {
		return err
	}
	address, err := m.instance.ExportedFunction("ateam_describe").Call(ctx)
	if err != nil {
		return err
	}
	memory := m.instance.Memory()
	text, _ := memory.Read(uint32(address[0]), memory.Size()-uint32(address[0]))
	var description struct {
		Name            string
		Inputs, Outputs []string
	}
	line, _, _ := strings.Cut(string(text), "\x00")
	err = json.Unmarshal([]byte(line), &description)
	m.info.Name, m.info.Inputs, m.info.Outputs = description.Name, description.Inputs, description.Outputs
	return err
}

func (m *Module) start(ctx context.Context) (err error) {
	m.size = 0
	m.instance, err = m.runtime.InstantiateModule(ctx, m.compiled,
		wazero.NewModuleConfig().WithName("").WithStartFunctions("_initialize"))
	return err
}

// Info returns what is known about the module.
func (m *Module) Info() Info { return m.info }

// Value writes the module's outputs at the inputs.
func (m *Module) Value(ctx context.Context, inputs, outputs []float64) error {
	return m.call(ctx, "ateam_value", inputs, outputs, len(outputs))
}

// Gradient writes the Jacobian, one row of len(inputs) for each output. It needs [Info].HasGradient.
func (m *Module) Gradient(ctx context.Context, inputs, jacobian []float64) error {
	return m.call(ctx, "ateam_gradient", inputs, jacobian, len(jacobian)/max(1, len(inputs)))
}

// Direction writes a way to lower one output, of any length. It needs [Info].HasDirection.
func (m *Module) Direction(ctx context.Context, inputs []float64, output int, direction []float64) error {
	return m.call(ctx, "ateam_direction", inputs, direction, output)
}

func (m *Module) call(ctx context.Context, name string, inputs, outputs []float64, k int) error {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	ctx, cancel := context.WithTimeout(ctx, m.options.Timeout)
	defer cancel()
	if m.instance == nil || m.instance.IsClosed() {
		if err := m.start(ctx); err != nil {
			return err
		}
	}
	if size := 8 * (len(inputs) + len(outputs)); size > m.size {
		address, err := m.instance.ExportedFunction("ateam_alloc").Call(ctx, uint64(size))
		if err != nil {
			return err
		}
		m.buffer, m.size = uint32(address[0]), size
	}
	memory, out := m.instance.Memory(), m.buffer+uint32(8*len(inputs))
	for i, x := range inputs {
		memory.WriteFloat64Le(m.buffer+uint32(8*i), x)
	}
	for i := range outputs {
		memory.WriteFloat64Le(out+uint32(8*i), math.NaN())
	}
	arguments := []uint64{uint64(m.buffer), uint64(len(inputs)), uint64(out), uint64(k)}
	if name == "ateam_direction" {
		arguments[2], arguments[3] = arguments[3], arguments[2]
	}
	status, err := m.instance.ExportedFunction(name).Call(ctx, arguments...)
	if err != nil {
		return errors.Join(err, m.instance.Close(ctx))
	}
	if status[0] != 0 {
		return fmt.Errorf("%s returned %d", name, int32(status[0]))
	}
	for i := range outputs {
		outputs[i], _ = memory.ReadFloat64Le(out + uint32(8*i))
	}
	return nil
}

// Close frees the module's instances and code. Later calls fail.
func (m *Module) Close() error { return m.runtime.Close(context.Background()) }
