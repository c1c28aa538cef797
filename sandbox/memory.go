package sandbox

import (
	"bytes"

	"github.com/tetratelabs/wazero/experimental"
)

const (
	pageSize = 1 << 16
	// heapMemory is the most memory that an instance keeps on Go's heap. On Linux a larger one is
	// mapped from the system, where running out is an error and not the end of the process, and
	// where growth needs no copy, which could not be interrupted.
	heapMemory = 8 << 20
	// heapGrowth is the most that is reached by moving from one place on the heap to another. Each
	// such move makes the guest wait for the garbage collector.
	heapGrowth = 1 << 20
)

// memory is a guest's linear memory. It enforces the limit, so that one compiled module serves
// under any limit.
type memory struct {
	bytes  []byte // beyond its length, all zero
	mapped bool
	limit  int64
	moving func() // told before a move, which takes time that the meter does not see

	// Why growth was refused, since the current call began.
	overLimit, hostShort bool
}

// Allocate makes the memory its own allocator.
func (m *memory) Allocate(_, _ uint64) experimental.LinearMemory { return m }

// Reallocate grows the memory, or returns nil.
func (m *memory) Reallocate(size uint64) []byte {
	if size > uint64(m.limit) {
		m.overLimit = true
		return nil
	}
	if (m.bytes == nil || size > uint64(cap(m.bytes))) && !m.move(int64(size)) {
		m.hostShort = true
		return nil
	}
	m.bytes = m.bytes[:size]
	return m.bytes[:size:size]
}

// move puts the content where there is room for size bytes.
func (m *memory) move(size int64) bool {
	m.moving()
	mapped := true
	var room []byte
	switch {
	case m.mapped:
		room = mapMemory(m.bytes[:cap(m.bytes)], size, m.limit)
	case size > heapMemory || m.bytes != nil && size > heapGrowth:
		room = mapMemory(nil, size, m.limit)
	default:
		room = make([]byte, min(2*size, heapMemory, m.limit))
		mapped = false
	}
	if room == nil {
		return false
	}
	if !m.mapped {
		for at, page := range m.usedPages {
			copy(room[at:], page)
		}
	}
	m.bytes, m.mapped = room[:len(m.bytes)], mapped
	return true
}

// Free empties the memory. A small one is kept for the next instance.
func (m *memory) Free() {
	if m.mapped {
		m.release()
	}
	for _, page := range m.usedPages {
		clear(page)
	}
	m.bytes = m.bytes[:0]
}

// usedPages yields the pages that are not all zero, with their addresses. Writing to the others
// would make the system find room for each, which in a virtual machine can take 30 µs.
func (m *memory) usedPages(yield func(int, []byte) bool) {
	const size = 4096
	for at := 0; at < len(m.bytes); at += size {
		if page := m.bytes[at : at+size]; bytes.Count(page, []byte{0}) < size && !yield(at, page) {
			return
		}
	}
}

func (m *memory) release() {
	if m.mapped {
		unmapMemory(m.bytes[:cap(m.bytes)])
	}
	m.bytes, m.mapped = nil, false
}

// slice returns part of the memory, and false if that reaches outside it.
func (m *memory) slice(address, length uint64) ([]byte, bool) {
	if size := uint64(len(m.bytes)); address > size || length > size-address {
		return nil, false
	}
	return m.bytes[address : address+length], true
}
