package main

import (
	"cmp"
	"context"
	_ "embed" // for the supplier's file
	"errors"
	"fmt"

	"github.com/ateam-solver/ateam/host"
	"github.com/ateam-solver/ateam/problems"
	"github.com/ateam-solver/ateam/sandbox"
)

//go:embed supplier/interference.wasm
var interferenceWasm []byte

// supplier is a module that describes itself: its inputs name variables, and each of its outputs
// must be at most zero. Nothing here knows what it computes.
type supplier struct {
	*sandbox.Module
	cost host.Cost
}

// openSupplier loads the file at path, or the interference model if path is empty.
func openSupplier(ctx context.Context, path string) (s supplier, err error) {
	if path == "" {
		s.cost = host.Cheap // left to be measured, it could make two runs with one seed differ
		s.Module, err = sandbox.Load(ctx, interferenceWasm, sandbox.Options{})
	} else {
		s.Module, err = sandbox.Open(ctx, path, sandbox.Options{})
	}
	if err == nil && (len(s.Info().Inputs) == 0 || len(s.Info().Outputs) == 0) {
		err = errors.Join(fmt.Errorf("%s does not name its inputs and outputs", path), s.Close())
	}
	return s, err
}

// join is the supplier's specialist.
func (s supplier) join(m *model) {
	info := s.Info()
	module := problems.HostModule(s.Module)
	module.Name, module.Cost = cmp.Or(info.Name, "supplier"), s.cost
	for _, name := range info.Inputs {
		slot, found := m.slots[name]
		if !found {
			m.err = cmp.Or(m.err, fmt.Errorf("the supplier's input %q is not a variable of the layout", name))
		}
		module.Inputs = append(module.Inputs, host.Slot(slot))
	}
	m.problem.Modules = append(m.problem.Modules, module)
	// The outputs of the only module take the slots after the variables.
	for k, name := range info.Outputs {
		output := host.Specialist{Formula: host.Slot(len(m.problem.Variables) + k)}
		m.require(host.AtMost(module.Name+": "+name, output, 0))
	}
}

// reading is one of the supplier's outputs.
type reading struct {
	name  string
	value float64
}

func (r reading) tooHigh() bool { return r.value > allowance }

// measure asks the module about a layout, without the solver.
func (s supplier) measure(ctx context.Context, l layout) (readings []reading, err error) {
	values := map[string]float64{}
	for p, at := range l {
		values[p.name+".x"], values[p.name+".y"], values[p.name+".angle"] = at.origin.x, at.origin.y, at.angle
	}
	info := s.Info()
	inputs, outputs := make([]float64, len(info.Inputs)), make([]float64, len(info.Outputs))
	for k, name := range info.Inputs {
		inputs[k] = values[name]
	}
	if err := s.Value(ctx, inputs, outputs); err != nil {
		return nil, fmt.Errorf("the supplier's module: %w", err)
	}
	for k, name := range info.Outputs {
		readings = append(readings, reading{name, outputs[k]})
	}
	return readings, nil
}
