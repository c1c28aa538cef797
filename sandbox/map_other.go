//go:build !linux

package sandbox

import "math"

// mapMemory takes the whole limit at once from Go's heap, so that it is never called again with an
// earlier mapping. Fresh pages cost nothing until they are touched.
func mapMemory(_ []byte, _, limit int64) []byte {
	if limit > math.MaxInt {
		return nil
	}
	return make([]byte, limit)
}

func unmapMemory([]byte) {}
