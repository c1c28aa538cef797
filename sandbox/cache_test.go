package sandbox

import (
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// useCache opens, calls and closes a module, and returns the files of machine code in the cache.
func useCache(t *testing.T, root string) []string {
	t.Helper()
	t.Setenv(cacheVariable, root)
	module, err := Open(t.Context(), "testdata/library.wasm", Options{Export: "hypotenuse"})
	check(t, err)
	y := []float64{0}
	if check(t, module.Value(t.Context(), []float64{3, 4}, y)); y[0] != 5 {
		t.Fatalf("got %v", y)
	}
	check(t, module.Close())
	files, err := filepath.Glob(filepath.Join(root, "compiled", "*", "wazero-*", "*"))
	check(t, err)
	return files
}

func newCache(t *testing.T) (root, file string) {
	t.Helper()
	if runtime.GOARCH != "amd64" && runtime.GOARCH != "arm64" {
		t.Skip("the engine compiles nothing on this processor")
	}
	root = filepath.Join(t.TempDir(), "cache")
	files := useCache(t, root)
	if len(files) != 1 {
		t.Fatalf("the cache holds %q", files)
	}
	return root, files[0]
}

func TestTheCacheIsReused(t *testing.T) {
	root, file := newCache(t)
	before, err := os.Stat(file)
	check(t, err)
	useCache(t, root)
	after, err := os.Stat(file)
	if check(t, err); !os.SameFile(before, after) || !before.ModTime().Equal(after.ModTime()) {
		t.Error("the code was compiled again")
	}
}

func TestADamagedCacheIsMended(t *testing.T) {
	root, file := newCache(t)
	good, err := os.ReadFile(file)
	check(t, err)
	damages := [][]byte{nil, good[:len(good)/2]}
	for at := 0; at < 64; at += 3 { // the engine's own checksum does not cover its header
		damaged := []byte(string(good))
		damaged[at] ^= 0x7f
		damages = append(damages, damaged)
	}
	for i, damaged := range damages {
		check(t, os.WriteFile(file, damaged, 0o600))
		useCache(t, root)
		mended, err := os.ReadFile(file)
		if check(t, err); string(mended) != string(good) {
			t.Fatalf("damage %d is still there", i)
		}
	}
}

func TestAnUnusableCacheDoesNoHarm(t *testing.T) {
	root, file := newCache(t)
	useCache(t, file) // not a folder
	folder := filepath.Join(root, "compiled")
	check(t, os.WriteFile(file, nil, 0o600))
	check(t, os.Chmod(folder, 0o500))
	useCache(t, root)
	check(t, os.Chmod(folder, 0o700))
}

func TestASharedFolderIsNotUsed(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("modes do not say who may write")
	}
	root, _ := newCache(t)
	info, err := os.Stat(root)
	if check(t, err); info.Mode().Perm() != 0o700 {
		t.Errorf("the cache has the mode %v", info.Mode())
	}
	root = t.TempDir()
	check(t, os.Chmod(root, 0o777))
	if files := useCache(t, root); len(files) > 0 {
		t.Errorf("it wrote %q", files)
	}
}

func TestPruneKeepsTheCacheBounded(t *testing.T) {
	folder := t.TempDir()
	check(t, os.Mkdir(filepath.Join(folder, "not ours"), 0o700))
	for i := range cacheEntries + 5 {
		check(t, os.Mkdir(filepath.Join(folder, draftPrefix+strconv.Itoa(i)), 0o700))
	}
	prune(folder)
	left, err := os.ReadDir(folder)
	if check(t, err); len(left) != cacheEntries+1 || strings.HasPrefix(left[cacheEntries].Name(), draftPrefix) {
		t.Errorf("%d entries are left", len(left))
	}
}

func TestOneFileIsCompiledOnce(t *testing.T) {
	first, err := Open(t.Context(), "testdata/library.wasm", Options{Export: "hypotenuse"})
	check(t, err)
	second, err := Open(t.Context(), "testdata/library.wasm", Options{Export: "reverse", Timeout: 1e9, Memory: 1 << 20})
	if check(t, err); first.code != second.code {
		t.Error("the two modules have code of their own")
	}
	check(t, first.Close())
	check(t, first.Close())
	check(t, second.Value(t.Context(), make([]float64, 4), make([]float64, 4)))
	check(t, second.Close())
	if first.code.runtime != nil {
		t.Error("the code outlived its modules")
	}
}
