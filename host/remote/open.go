package remote

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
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

// Options says how a service is called.
type Options struct {
	// Timeout limits one call, not counting its wait for a free worker. Zero means a minute.
	Timeout time.Duration
}

// Open finds the workers that serve a name. Set the Inputs of the result's Module, and its Outputs
// if the workers name none, and it is ready for a [host.Problem].
//
// Open waits three seconds for a first worker. It fails if there is none that speaks this version of
// the protocol, or if two serve different code under the name. Later on, either makes a call's error
// Fatal. A timeout is Transient, and so is a call that loses three workers.
func (c *Connection) Open(ctx context.Context, name string, options Options) (Service, error) {
	if options.Timeout < 0 {
		return Service{}, errors.New("a module's timeout must not be negative")
	}
	k := &caller{
		Connection: c, subjects: subjectsOf(name), timeout: cmp.Or(options.Timeout, defaultTimeout),
		roster: &roster{name: name, stale: c.pulse * time.Duration(c.silence-1), workers: map[string]member{}},
	}
	statuses, err := c.nats.Subscribe(k.subjects.everyStatus(), k.roster.hear)
	if err != nil {
		return Service{}, c.closedError()
	}
	// A module has no Close, so it listens for as long as anything can call it.
	runtime.AddCleanup(k, unsubscribe, statuses)
	described, err := k.discover(ctx)
	if err != nil {
		return Service{}, err
	}
	return Service{Module: k.module(described), InputNames: described.Inputs}, nil
}

func (k *caller) module(described description) host.Module {
	slots, _ := k.roster.capacity()
	module := host.Module{
		Name: k.roster.name, Outputs: described.Outputs, Hash: k.roster.view().hash,
		Concurrency: min(max(2*slots, leastConcurrency), mostSlots),
	}
	module.Value = func(ctx context.Context, inputs, outputs []float64) error {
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
			return k.call(ctx, request{kind: kindDirection, inputs: inputs, output: output}, direction)
		}
	}
	return module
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
