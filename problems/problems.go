// Package problems reads problem files.
//
// A problem file is TOML: parameters, variables, named formulas, sandboxed modules, objectives and
// constraints. [Load] turns one into a [host.Problem], ready for [host.Solve]:
//
//	file, err := problems.Load(ctx, "bracket.toml", problems.Options{})
//	if err != nil {
//		return err
//	}
//	defer file.Close()
//	result, err := host.Solve(ctx, file.Problem, host.Options{})
//
// A mistake in the file is an [*Error] that gives the line, the key and the cause. The format is
// described in docs/problem-file.md.
package problems

import (
	"context"
	"errors"
	"time"

	"github.com/ateam-solver/ateam/host"
)

// Options changes how a file is loaded. The zero value loads it as it is written.
type Options struct {
	// Set overrides parameters, in order. Each entry is NAME=VALUE, where the value is a number or
	// an array in square brackets.
	Set []string
	// Join lists the paths of self-describing agents. Each of their outputs becomes a constraint
	// "output <= 0", and their inputs are matched by name.
	Join []string
	// Remote connects to the module that workers serve under a name. Without it, a file that has
	// a remote module is refused.
	Remote func(ctx context.Context, request RemoteRequest) (RemoteModule, error)
}

// RemoteRequest is what a problem file says about a remote module.
type RemoteRequest struct {
	// Name is the name that workers serve the module under.
	Name string
	// Timeout limits one call.
	Timeout time.Duration
	// SHA256 is the lower-case hexadecimal hash that the served file must have, or is empty.
	// [Options.Remote] must refuse any other file.
	SHA256 string
}

// RemoteModule is a module that runs elsewhere.
type RemoteModule struct {
	// Module has its functions, Hash and Concurrency set. The loader fills in the rest.
	Module host.Module
	// Inputs and Outputs are the names that the module describes itself with, if it does.
	Inputs, Outputs []string
}

// File is a loaded problem file.
type File struct {
	Problem host.Problem
	// Warnings lists what is allowed but probably not meant, one line each, with its place.
	Warnings []string

	closers []func() error
}

// Close releases the file's modules. The problem cannot be solved afterwards.
func (f *File) Close() error {
	var errs []error
	for _, release := range f.closers {
		errs = append(errs, release())
	}
	f.closers = nil
	return errors.Join(errs...)
}

// Load reads the problem file at path. Paths in the file are relative to its folder.
func Load(ctx context.Context, path string, options Options) (*File, error) {
	return nil, errors.ErrUnsupported
}

// Parse is [Load] for a file that is already in memory. The name stands for its path.
func Parse(ctx context.Context, name string, data []byte, options Options) (*File, error) {
	return nil, errors.ErrUnsupported
}

// Reference is the known answer that a file records in [reference], to judge a solver by.
type Reference struct {
	// Objective is the best known value, if HasObjective is set.
	Objective    float64
	HasObjective bool
	// Tolerance is how much worse than Objective an answer may be. It is zero if not given.
	Tolerance float64
	// Status is "infeasible" or "unbounded" for a problem with no optimum, and otherwise empty.
	Status string
}

// ReadReference returns the [Reference] of the problem file at path, or nil if it has none.
func ReadReference(path string) (*Reference, error) {
	return nil, errors.ErrUnsupported
}

// Error is a mistake in a problem file, or in the options that it was loaded with.
type Error struct {
	File string
	// Line counts from 1. It is 0 for a mistake that is on no one line.
	Line int
	// Key is the dotted path of the entry, such as "constraints.strength", or is empty.
	Key   string
	Cause string
	// Excerpt is the text around the mistake and, on a second line, a caret under it. It may be empty.
	Excerpt string
}

func (e *Error) Error() string { return e.File + ": " + e.Cause }
