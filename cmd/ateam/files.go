package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// writeFile replaces a file in one step, so that a failure leaves the old one whole. A device, a
// pipe or one of the console's own streams cannot be replaced, and is written to.
func (c console) writeFile(path string, content []byte) error {
	old, err := os.Stat(path)
	exists := err == nil
	if exists {
		if stream := c.stream(old); stream != nil {
			_, err := stream.Write(content)
			return err
		}
		if !old.Mode().IsRegular() {
			return os.WriteFile(path, content, 0)
		}
	}
	path, mode := resolve(path), fs.FileMode(0o666)
	if exists {
		mode = old.Mode().Perm()
	}
	temporary, err := writeNew(filepath.Dir(path), ".tmp", content, mode)
	if err != nil {
		return err
	}
	if exists {
		_ = os.Chmod(temporary, mode) // undoes the umask, where the file system has modes
	}
	if err := os.Rename(temporary, path); err != nil {
		return errors.Join(err, os.Remove(temporary))
	}
	return nil
}

// stream returns the console's stream that is this file, if either is.
func (c console) stream(info fs.FileInfo) io.Writer {
	for _, stream := range []io.Writer{c.stdout, c.stderr} {
		if file, ok := stream.(*os.File); ok {
			if own, err := file.Stat(); err == nil && os.SameFile(info, own) {
				return stream
			}
		}
	}
	return nil
}

// writeNew writes a file under an unused name in a folder. Unlike os.CreateTemp it takes a mode.
func writeNew(folder, extension string, content []byte, mode fs.FileMode) (string, error) {
	path := filepath.Join(folder, fmt.Sprintf("ateam-%016x%s", rand.Uint64(), extension))
	return path, create(path, content, mode)
}

// create writes a file that must not exist yet. A failure leaves nothing behind.
func create(path string, content []byte, mode fs.FileMode) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

// checkWritable finds out whether writeFile can be expected to work, and changes nothing.
func checkWritable(path string) error {
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist):
		if os.IsPathSeparator(path[len(path)-1]) {
			return errors.New("that names a folder")
		}
	case err != nil:
		return withoutPath(err)
	case info.IsDir():
		return errors.New("that is a folder")
	case !info.Mode().IsRegular():
		return nil // opening a pipe would wait for its reader
	default:
		file, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return withoutPath(err)
		}
		_ = file.Close() // nothing was written
	}
	folder := filepath.Dir(resolve(path))
	if _, err := os.Stat(folder); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the folder %s does not exist", filepath.Dir(path))
	}
	probe, err := writeNew(folder, ".tmp", nil, 0o600)
	if err != nil {
		return fmt.Errorf("cannot write in its folder: %w", withoutPath(err))
	}
	return os.Remove(probe)
}

// resolve returns the absolute path that a write would reach, which need not exist yet.
func resolve(path string) string {
	const mostLinks = 40 // as in Linux
	for range mostLinks {
		folder, name := filepath.Split(path)
		if resolved, err := filepath.EvalSymlinks(folder); err == nil {
			path = filepath.Join(resolved, name)
		}
		target, err := os.Readlink(path)
		if err != nil {
			break
		}
		if !filepath.IsAbs(target) {
			target = filepath.Join(filepath.Dir(path), target)
		}
		path = target
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

func sameFile(a, b string) bool {
	first, firstErr := os.Stat(a)
	second, secondErr := os.Stat(b)
	if firstErr == nil && secondErr == nil {
		return os.SameFile(first, second)
	}
	return resolve(a) == resolve(b)
}

// withoutPath returns the bare cause of a file error, whose path may be that of a temporary file.
func withoutPath(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	if failure, ok := errors.AsType[*os.LinkError](err); ok {
		return failure.Err
	}
	return err
}
