package problems

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/ateam-solver/ateam/exprs"
	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/problems/internal/document"
	"github.com/ateam-solver/ateam/sandbox"
)

// source is the code behind a module: a file in the sandbox, or a service of remote workers.
type source struct {
	// functions has the functions, Hash and Concurrency set.
	functions host.Module
	// info holds only the described names for a remote module.
	info sandbox.Info
}

// HostModule returns a sandboxed module as part of a [host.Problem], with the given inputs. It has
// the module's functions and hash, and its name and outputs if it describes itself; otherwise set
// those two. The sandboxed module must stay open while the result is in use.
func HostModule(module *sandbox.Module, inputs ...host.Formula) host.Module {
	info := module.Info()
	m := host.Module{Name: info.Name, Inputs: inputs, Outputs: slices.Clone(info.Outputs), Value: module.Value, Hash: info.Hash}
	if info.HasGradient {
		m.Gradient = module.Gradient
	}
	if info.HasDirection {
		m.Direction = module.Direction
	}
	return m
}

// open returns the source that an entry names, which it opens on first use.
func (l *loader) open(ctx context.Context, keys fields, at location) (*source, error) {
	if at.wasm != "" {
		at.wasm = l.resolve(at.wasm)
	}
	if opened := l.sources[at]; opened != nil {
		return opened, nil
	}
	var opened *source
	var err error
	if at.remote != "" {
		opened, err = l.connect(ctx, keys["remote"], at)
	} else if opened, err = l.openFile(ctx, at.wasm, at.sandbox); err != nil {
		err = failure(keys["wasm"], err)
	} else if opened.info.Shape == sandbox.Library {
		err = mistake(keys["wasm"], "%s is not an agent (it does not export ateam_value) or a WASI program%s", at.wasm, plainExports(opened.info))
	}
	if err != nil {
		return nil, err
	}
	l.sources[at] = opened
	return opened, nil
}

// resolve returns where a path in the file points. Backslashes part folders on every system, so
// that a file written on Windows works elsewhere.
func (l *loader) resolve(path string) string {
	path = filepath.FromSlash(strings.ReplaceAll(path, `\`, "/"))
	if filepath.IsAbs(path) {
		return path
	}
	// Not filepath.Join, which would take "link/.." for "." where link is a symbolic link.
	folder, _ := filepath.Split(l.path)
	return folder + strings.TrimPrefix(path, "."+string(filepath.Separator))
}

func (l *loader) openFile(ctx context.Context, path string, options sandbox.Options) (*source, error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: %w%s", path, fs.ErrNotExist, similarFile(path))
	}
	module, err := sandbox.Open(ctx, path, options)
	if err != nil {
		return nil, err
	}
	l.file.closers = append(l.file.closers, module.Close)
	return &source{HostModule(module), module.Info()}, nil
}

// similarFile suggests a module in the same folder as one that is missing.
func similarFile(path string) string {
	folder, name := filepath.Split(path)
	entries, _ := os.ReadDir(folder + ".") // A folder that cannot be read has nothing to suggest.
	var stems []string
	for _, entry := range entries {
		if stem, ok := strings.CutSuffix(entry.Name(), ".wasm"); ok {
			stems = append(stems, stem)
		}
	}
	stem := strings.TrimSuffix(name, filepath.Ext(name))
	if !slices.Contains(stems, stem) {
		stem = exprs.Suggest(stem, stems)
	}
	if stem == "" || stem+".wasm" == name {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", stem+".wasm")
}

// plainExports ends a message with the functions that "export" could name.
func plainExports(info sandbox.Info) string {
	var names []string
	for _, export := range info.Exports {
		if export.Plain {
			names = append(names, export.Name)
		}
	}
	if len(names) == 0 {
		return ", and it exports no function of numbers"
	}
	return fmt.Sprintf("; to call one of its functions, add export = %q. It has %s", names[0], quoteAll(names))
}

func (l *loader) connect(ctx context.Context, node *document.Node, at location) (*source, error) {
	if l.options.Remote == nil {
		return nil, mistake(node, "the module %q runs on a worker; give the address of the workers' server with --nats URL", at.remote)
	}
	l.connecting.Lock()
	defer l.connecting.Unlock()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	remote, err := l.options.Remote(ctx, RemoteRequest{Name: at.remote, Timeout: at.sandbox.Timeout})
	if err != nil {
		return nil, failure(node, err)
	}
	if served, _, _ := strings.Cut(remote.Module.Hash, ":"); at.sandbox.SHA256 != "" && served != at.sandbox.SHA256 {
		return nil, mistake(node, "the workers for %q serve a file whose SHA-256 is %s, not %s", at.remote, served, at.sandbox.SHA256)
	}
	return &source{remote.Module, sandbox.Info{Name: at.remote, Inputs: remote.InputNames, Outputs: remote.Module.Outputs}}, nil
}
