package sandbox

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// The cache of compiled code has a folder for each module. The engine reads its own files with
// little checking, so a folder is filled under another name, sealed with a checksum of all that it
// holds, and then renamed. Any trouble with the cache means compiling afresh, and is not reported.
const (
	cacheVariable = "ATEAM_CACHE" // another folder, or "off"
	sealName      = "seal"
	draftPrefix   = "draft-"

	// The entries that were used longest ago go when there are more, or more bytes, than this.
	cacheEntries = 200
	cacheBytes   = 1 << 30
)

// cacheEntry is the path of one module's folder, or empty if there is no cache.
type cacheEntry string

func cacheEntryFor(binary []byte) cacheEntry {
	root := os.Getenv(cacheVariable)
	if root == "off" {
		return ""
	}
	if root == "" {
		user, err := os.UserCacheDir()
		if err != nil {
			return ""
		}
		root = filepath.Join(user, "ateam")
	}
	folder := filepath.Join(root, "compiled")
	if os.MkdirAll(folder, 0o700) != nil {
		return ""
	}
	// The cache holds machine code, so whoever can write to it can run as this user.
	for _, path := range []string{root, folder} {
		if info, err := os.Stat(path); err != nil || !private(info) {
			return ""
		}
	}
	sum := sha256.Sum256(binary)
	return cacheEntry(filepath.Join(folder, hex.EncodeToString(sum[:])))
}

// intact reports whether the entry is there and as it was sealed.
func (e cacheEntry) intact() bool {
	if e == "" {
		return false
	}
	seal, err := os.ReadFile(filepath.Join(string(e), sealName))
	if err != nil {
		return false
	}
	if sum, err := checksum(string(e), e); err != nil || sum != string(seal) {
		return false
	}
	_ = os.Chtimes(string(e), time.Now(), time.Now()) // for prune; a read-only cache is still of use
	return true
}

// draft returns a new folder to compile into, or nothing.
func (e cacheEntry) draft() string {
	if e == "" {
		return ""
	}
	folder, _ := os.MkdirTemp(filepath.Dir(string(e)), draftPrefix)
	return folder
}

// publish makes a draft the entry. Another process may do the same at once; either result will do.
func (e cacheEntry) publish(draft string) {
	sum, err := checksum(draft, e)
	if err != nil || os.WriteFile(filepath.Join(draft, sealName), []byte(sum), 0o600) != nil {
		return
	}
	if os.RemoveAll(string(e)) == nil && os.Rename(draft, string(e)) == nil {
		prune(filepath.Dir(string(e)))
	}
}

// checksum describes the files in a folder that is, or will be, the given entry.
func checksum(folder string, entry cacheEntry) (string, error) {
	var text strings.Builder
	fmt.Fprintln(&text, filepath.Base(string(entry)))
	files := os.DirFS(folder)
	err := fs.WalkDir(files, ".", func(path string, item fs.DirEntry, err error) error {
		if err != nil || item.IsDir() || path == sealName {
			return err
		}
		if !item.Type().IsRegular() {
			return fs.ErrInvalid
		}
		file, err := files.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = file.Close() }()
		sum := crc32.NewIEEE()
		size, err := io.Copy(sum, file)
		fmt.Fprintln(&text, path, size, sum.Sum32())
		return err
	})
	return text.String(), err
}

func prune(folder string) {
	items, _ := os.ReadDir(folder)
	var entries []fs.FileInfo
	for _, item := range items {
		if info, err := item.Info(); err == nil && (len(item.Name()) == 2*sha256.Size || strings.HasPrefix(item.Name(), draftPrefix)) {
			entries = append(entries, info)
		}
	}
	slices.SortFunc(entries, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	var total int64
	for i, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		if total += folderSize(path); i > 0 && (i >= cacheEntries || total > cacheBytes) {
			_ = os.RemoveAll(path)
		}
	}
}

func folderSize(folder string) (size int64) {
	_ = filepath.WalkDir(folder, func(_ string, item fs.DirEntry, err error) error {
		if err == nil && !item.IsDir() {
			if info, err := item.Info(); err == nil {
				size += info.Size()
			}
		}
		return nil
	})
	return size
}
