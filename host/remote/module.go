package remote

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/ateam-solver/ateam/host"
)

const (
	defaultTimeout = 60 * time.Second
	// censusWindow lets every worker on a local network answer. One that answers later still joins.
	censusWindow = 100 * time.Millisecond
	// leastConcurrency leaves room for those who join a solve that began with one small worker.
	leastConcurrency = 16
)

// Open finds the workers that serve a name, and returns their module and the names of its inputs.
// The caller sets the module's Inputs. Its Outputs and the input names are nil if the module does
// not describe itself. A call may take as long as timeout (zero means a minute), not counting its
// wait for a free worker.
//
// Open waits three seconds for a first worker. It fails if there is none, or if two serve different
// code under the name. Later on, either makes a call's error Fatal. A timeout is Transient, and so
// is a call that loses three workers.
func (c *Connection) Open(ctx context.Context, name string, timeout time.Duration) (module host.Module, inputs []string, err error) {
	k := &caller{
		Connection: c, subjects: subjectsOf(name), timeout: cmp.Or(timeout, defaultTimeout),
		roster: &roster{name: name, stale: c.pulse * time.Duration(c.silence-1), workers: map[string]member{}},
	}
	statuses, err := c.nats.Subscribe(k.subjects.status(), k.roster.hear)
	if err != nil {
		return module, nil, c.closedError()
	}
	described, err := k.discover(ctx)
	if err != nil {
		_ = statuses.Unsubscribe() // It fails only if the connection has taken the subscription with it.
		return module, nil, err
	}
	slots, _ := k.roster.capacity()
	module = host.Module{
		Name: name, Outputs: described.Outputs, Hash: k.roster.view().hash,
		Concurrency: min(max(2*slots, leastConcurrency), mostSlots),
	}
	module.Value = func(ctx context.Context, inputs, outputs []float64) error {
		k.outputs.Store(int64(len(outputs)))
		return k.call(ctx, request{kind: kindValue, inputs: inputs, outputs: len(outputs)}, outputs)
	}
	if described.Gradient {
		module.Gradient = func(ctx context.Context, inputs, jacobian []float64) error {
			if len(inputs) == 0 {
				return nil
			}
			return k.call(ctx, request{kind: kindGradient, inputs: inputs, outputs: len(jacobian) / len(inputs)}, jacobian)
		}
	}
	if described.Direction {
		module.Direction = func(ctx context.Context, inputs []float64, output int, direction []float64) error {
			outputs := cmp.Or(len(described.Outputs), max(int(k.outputs.Load()), output+1))
			return k.call(ctx, request{kind: kindDirection, inputs: inputs, outputs: outputs, output: output}, direction)
		}
	}
	return module, described.Inputs, nil
}

// discover holds a census, and has one of the workers describe the module.
func (k *caller) discover(ctx context.Context) (description, error) {
	if err := k.nats.Publish(k.subjects.census(), nil); err != nil {
		return description{}, k.closedError()
	}
	for lost, waited := 0, time.Duration(0); ; waited += censusWindow {
		select {
		case <-ctx.Done():
			return description{}, ctx.Err()
		case <-time.After(censusWindow):
		}
		if err := k.roster.view().conflict; err != nil {
			return description{}, err
		}
		_, worker := k.roster.capacity()
		if worker == "" {
			if waited >= k.pulse*time.Duration(k.silence) {
				return description{}, k.nobody()
			}
			continue
		}
		data, err := k.attempt(ctx, worker, request{kind: kindDescribe, timeout: k.timeout}.message())
		if err == nil {
			return parseDescription(k.roster.name, data)
		}
		if lost++; lost == mostLosses || !errors.Is(err, errLost) && !errors.Is(err, errRefused) {
			return description{}, fmt.Errorf("no worker described %q: %w", k.roster.name, err)
		}
		k.roster.lose(worker)
	}
}

func parseDescription(name string, data []byte) (description, error) {
	var d description
	if json.Unmarshal(data, &d) != nil {
		return d, fmt.Errorf("a worker's description of %q is malformed", name)
	}
	for _, text := range slices.Concat(d.Inputs, d.Outputs) {
		if !oneLine(text) {
			return d, fmt.Errorf("a worker's description of %q has a name that cannot be printed: %.40q", name, text)
		}
	}
	return d, nil
}
