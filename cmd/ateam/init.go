package main

import (
	"context"
	"embed"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/ateam-solver/ateam/host/report"
	"github.com/ateam-solver/ateam/wasmagents"
)

//go:embed starter
var starter embed.FS

func initCommand() command {
	return command{
		name:      "init",
		arguments: "[DIR] [--agent LANGUAGE]",
		summary:   "write a small working problem, or agent, to start from",
		details: `Writes a small working problem into DIR, or into the current folder. With --agent it
writes the source of an agent, a script that builds it and a problem that uses it.
It never overwrites a file.`,
		examples: []string{
			"ateam init demo && ateam solve demo/problem.toml",
			"ateam init supplier --agent go && sh supplier/build.sh",
		},
		define: func(flags *flag.FlagSet) action {
			var language string
			flags.Func("agent", "`LANGUAGE`: "+strings.Join(wasmagents.Languages(), ", "), func(text string) (err error) {
				language, err = choose(text, wasmagents.Languages())
				return err
			})
			return func(_ context.Context, c console, arguments []string) error {
				return initialise(c, arguments, language)
			}
		},
	}
}

func initialise(c console, arguments []string, language string) error {
	if len(arguments) > 1 {
		return fmt.Errorf("init takes one folder, but got %d", len(arguments))
	}
	folder := filepath.Clean(strings.Join(arguments, ""))
	if hasExtension(folder, ".toml") {
		return fmt.Errorf(`init takes a folder, not a file; did you mean "ateam init %s"?`, strings.TrimSuffix(folder, filepath.Ext(folder)))
	}
	inside := func(name string) string { return shellWord(filepath.Join(folder, name)) }
	template, err := fs.Sub(starter, "starter")
	steps := []string{"ateam solve " + inside("problem.toml")}
	if language != "" {
		template, err = wasmagents.Template(language)
		steps = []string{"sh " + inside("build.sh"), "ateam check " + inside("agent.wasm"), steps[0]}
	}
	if err != nil {
		return err
	}
	paths, err := unusedPaths(folder, template)
	if err != nil {
		return err
	}
	if err := os.CopyFS(folder, template); err != nil {
		return err
	}
	return c.print("Wrote:\n  " + strings.Join(paths, "\n  ") + "\nNext:\n  " + strings.Join(steps, "\n  ") + "\n")
}

// unusedPaths lists the files that a copy of the template would make. It fails if any is in the
// way, so that the copy is whole or is not begun.
func unusedPaths(folder string, template fs.FS) (paths []string, err error) {
	err = fs.WalkDir(template, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		path := filepath.Join(folder, name)
		if info, err := os.Stat(path); err == nil && info.IsDir() && entry.IsDir() {
			return nil
		}
		if _, err := os.Lstat(path); err == nil {
			return fmt.Errorf("%s already exists, so nothing was written; name another folder", path)
		} else if !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		if !entry.IsDir() {
			paths = append(paths, report.Printable(path))
		}
		return nil
	})
	return paths, err
}

// shellWord quotes a path, if it needs that to be pasted into a shell.
func shellWord(path string) string {
	if path = report.Printable(path); strings.ContainsAny(path, " '\"`$&|;<>()[]{}*?!#~") {
		return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
	}
	return path
}
