package sandbox

import (
	"fmt"
	"math"
	"os"
	"syscall"
)

// addressesLeft returns how many more bytes the process may map under "ulimit -v".
func addressesLeft() int64 {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) != nil || limit.Cur >= math.MaxInt64 {
		return math.MaxInt64
	}
	var pages int64
	if usage, err := os.ReadFile("/proc/self/statm"); err == nil {
		_, _ = fmt.Sscan(string(usage), &pages) // if this fails, the system's own refusal is all that is left
	}
	return int64(limit.Cur) - pages*int64(os.Getpagesize())
}
