//go:build unix

package sandbox

import (
	"io/fs"
	"math"
	"os"
	"sync"
	"syscall"
)

// headroom is the address space that guests must leave to the host, which dies if it runs out.
const headroom = 768 << 20

// mapping makes looking for room and taking it one step.
var mapping sync.Mutex

// mapMemory returns zeroed memory from outside Go's heap, or nil.
func mapMemory(size int64) []byte {
	mapping.Lock()
	defer mapping.Unlock()
	if size > math.MaxInt || size+headroom > addressesLeft() {
		return nil
	}
	bytes, err := syscall.Mmap(-1, 0, int(size), syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		return nil
	}
	return bytes
}

func unmapMemory(bytes []byte) {
	_ = syscall.Munmap(bytes) // fails only for a slice that Mmap did not return
}

// private reports whether a folder is this user's, and no one else may write to it.
func private(info fs.FileInfo) bool {
	stat, ok := info.Sys().(*syscall.Stat_t)
	return ok && int(stat.Uid) == os.Geteuid() && info.Mode().Perm()&0o022 == 0
}
