package sandbox

import "time"

// The limits that apply when [Options] gives none.
const (
	DefaultTimeout = 60 * time.Second
	DefaultMemory  = 256 << 20
)

// Options says how a module is called and what it may use. The zero value suits an agent or a program.
type Options struct {
	// Export names a plain function to call, with one number for each input and output.
	Export string
	// Timeout limits one call, and the start of one instance. Zero means [DefaultTimeout].
	Timeout time.Duration
	// Memory limits the memory of one instance, in bytes. Zero means [DefaultMemory].
	Memory int64
	// SHA256, if not empty, is the hash in hexadecimal that the file must have.
	SHA256 string
}
