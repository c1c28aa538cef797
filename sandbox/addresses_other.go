//go:build unix && !linux

package sandbox

import "math"

// addressesLeft is unknown here, so mapping goes on until the system refuses.
func addressesLeft() int64 { return math.MaxInt64 }
