// Package direction lets an agent recommend steps without showing its derivatives. Importing it
// exports ateam_direction.
package direction

import (
	"unsafe"

	"github.com/ateam-solver/ateam/wasmagents/go/ateam/internal/status"
)

var registered func(x []float64, output int, step []float64) error

// Register sets the function that writes a step, of any length, that lowers one output. The step
// starts as zeros. Call Register from an init function.
func Register(direction func(x []float64, output int, step []float64) error) { registered = direction }

//go:wasmexport ateam_direction
func direction(x *float64, n, k int32, out *float64) int32 {
	step := unsafe.Slice(out, n)
	clear(step)
	return status.Of(registered(unsafe.Slice(x, n), int(k), step))
}

var _ = direction // only the host calls it
