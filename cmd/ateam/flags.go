package main

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
)

// parse sets the flags and returns the other arguments. Unlike FlagSet.Parse it lets the two mix,
// and it suggests a flag for a mistyped one. Everything after "--" is an argument.
func parse(flags *flag.FlagSet, words []string) (arguments []string, err error) {
	for len(words) > 0 {
		word := words[0]
		words = words[1:]
		if word == "--" {
			return append(arguments, words...), nil
		}
		// A word processor turns "--" into a dash.
		bare := strings.TrimLeft(word, "-–—")
		if bare == word || bare == "" {
			arguments = append(arguments, word)
			continue
		}
		name, value, hasValue := strings.Cut(bare, "=")
		f := flags.Lookup(name)
		switch {
		case name == "help" || name == "h":
			return nil, flag.ErrHelp
		case f == nil:
			return nil, unknownFlag(flags, name)
		case hasValue:
		case isSwitch(f):
			value = "true"
		case len(words) > 0 && !strings.HasPrefix(words[0], "--"):
			value, words = words[0], words[1:]
		}
		if err := set(flags, f, value); err != nil {
			return nil, err
		}
	}
	return arguments, nil
}

func set(flags *flag.FlagSet, f *flag.Flag, value string) error {
	if value == "" && !isSwitch(f) {
		placeholder, _ := placeholderAndUsage(f)
		return fmt.Errorf("--%s needs a value: --%[1]s %s", f.Name, placeholder)
	}
	err := flags.Set(f.Name, value)
	switch {
	case err == nil:
		return nil
	case isSwitch(f):
		return fmt.Errorf("--%s takes no value", f.Name)
	}
	return fmt.Errorf("--%s: %w", f.Name, err)
}

func isSwitch(f *flag.Flag) bool {
	value, ok := f.Value.(interface{ IsBoolFlag() bool })
	return ok && value.IsBoolFlag()
}

func unknownFlag(flags *flag.FlagSet, name string) error {
	var names, owners []string
	flags.VisitAll(func(f *flag.Flag) { names = append(names, f.Name) })
	for _, cmd := range commands() {
		theirs := flag.NewFlagSet(cmd.name, flag.ContinueOnError)
		if cmd.define(theirs); theirs.Lookup(name) != nil {
			owners = append(owners, cmd.name)
		}
	}
	if len(name) == 1 {
		if i := slices.IndexFunc(names, func(full string) bool { return full[0] == name[0] }); i >= 0 {
			return fmt.Errorf("unknown flag -%s for %s: flags are whole words, such as --%s", name, flags.Name(), names[i])
		}
	}
	problem := fmt.Errorf("unknown flag --%s for %s", name, flags.Name())
	if len(owners) > 0 {
		problem = fmt.Errorf("%w; it belongs to %s", problem, strings.Join(owners, ", "))
	}
	if near := nearest(name, names); near != "" {
		return fmt.Errorf("%w; did you mean --%s?", problem, near)
	}
	return fmt.Errorf(`%w; "ateam help %s" lists the flags`, problem, flags.Name())
}

// given reports whether a flag was on the command line.
func given(flags *flag.FlagSet, name string) (found bool) {
	flags.Visit(func(f *flag.Flag) { found = found || f.Name == name })
	return found
}

// The functions below each return the reader of one kind of value, for FlagSet.Func.

// count reads a whole number of at least 1, which may be written as 1e6 or 1_000_000.
func count(into *int) func(string) error {
	return func(text string) error {
		const most = min(math.MaxInt, 1<<53) // beyond this a float64 skips whole numbers
		value, err := strconv.ParseFloat(strings.ReplaceAll(text, "_", ""), 64)
		if value > most {
			return fmt.Errorf("%s is too large", text)
		}
		if err != nil || value < 1 || value != math.Trunc(value) {
			return fmt.Errorf("%q is not a whole number of at least 1", text)
		}
		*into = int(value)
		return nil
	}
}

func finiteNumber(text string) (float64, error) {
	value, err := strconv.ParseFloat(strings.ReplaceAll(text, "−", "-"), 64)
	switch {
	case err != nil && strings.Contains(text, ","):
		return 0, fmt.Errorf("%q is not a number: write it with a decimal point and no commas", text)
	case err != nil || math.IsNaN(value) || math.IsInf(value, 0):
		return 0, fmt.Errorf("%q is not a finite number", text)
	}
	return value, nil
}

// optionalNumber reads a finite number of at least least.
func optionalNumber(into **float64, least float64) func(string) error {
	return func(text string) error {
		value, err := finiteNumber(text)
		if err == nil && value < least {
			return fmt.Errorf("%s is less than %g", text, least)
		}
		*into = &value
		return err
	}
}

func positiveNumber(into *float64) func(string) error {
	return func(text string) (err error) {
		if *into, err = finiteNumber(text); err == nil && *into <= 0 {
			return fmt.Errorf("%s is not above zero", text)
		}
		return err
	}
}

func positiveDuration(into *time.Duration) func(string) error {
	return func(text string) (err error) {
		if value, err := finiteNumber(text); err == nil && value > 0 {
			return fmt.Errorf("%s needs a unit, as in %[1]ss or %[1]sm", text)
		}
		if *into, err = time.ParseDuration(text); err != nil || *into <= 0 {
			return fmt.Errorf("%q is not a time above zero, such as 500ms, 30s, 5m or 1h30m", text)
		}
		return nil
	}
}

func seed(into *uint64) func(string) error {
	return func(text string) (err error) {
		if *into, err = strconv.ParseUint(text, 10, 64); errors.Is(err, strconv.ErrRange) {
			return fmt.Errorf("%s is too large", text)
		} else if err != nil {
			return fmt.Errorf("%q is not a whole number of at least 0", text)
		}
		return nil
	}
}

func appendTo(into *[]string) func(string) error {
	return func(text string) error {
		*into = append(*into, text)
		return nil
	}
}
