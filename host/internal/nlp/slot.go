package nlp

// Slot is the formula whose value is that of the one slot that it holds.
type Slot [1]int

// Reads lists the slot.
func (s Slot) Reads() []int { return s[:] }

// ScratchSize is zero.
func (Slot) ScratchSize() int { return 0 }

// Value is the slot's value.
func (s Slot) Value(x, _ []float64) float64 { return x[s[0]] }

// Gradient is one.
func (s Slot) Gradient(x, gradient, _ []float64) float64 {
	gradient[0] = 1
	return x[s[0]]
}

// HessianPattern is empty.
func (Slot) HessianPattern() [][2]int { return nil }

// Hessian has nothing to write.
func (Slot) Hessian(_, _, _ []float64) {}

// Smooth is true.
func (Slot) Smooth() bool { return true }
