// Package gradient gives an agent its own derivatives. Importing it exports ateam_gradient.
package gradient

import (
	"unsafe"

	"github.com/ateam-solver/ateam/wasmagents/go/ateam/internal/status"
)

var registered func(x, jacobian []float64) error

// Register sets the function that writes jacobian[k*len(x)+i], the derivative of output k by input
// i. The Jacobian starts as zeros. Call Register from an init function.
func Register(gradient func(x, jacobian []float64) error) { registered = gradient }

//go:wasmexport ateam_gradient
func gradient(x *float64, n int32, out *float64, m int32) int32 {
	jacobian := unsafe.Slice(out, m*n)
	clear(jacobian)
	return status.Of(registered(unsafe.Slice(x, n), jacobian))
}

var _ = gradient // only the host calls it
