//go:build !unix

package sandbox

import (
	"io/fs"
	"math"
)

// mapMemory falls back on Go's heap, whose pages cost nothing until they are touched.
func mapMemory(size int64) []byte {
	if size > math.MaxInt {
		return nil
	}
	return make([]byte, size)
}

func unmapMemory([]byte) {}

// private trusts the access rules of the user's own cache folder, which modes do not describe here.
func private(fs.FileInfo) bool { return true }
