package rewrite

import (
	"encoding/binary"
	"fmt"
	"unicode/utf8"
)

// reader reads part of a file. After the first fault every read gives zero and nothing is left, so
// callers need check only at the end.
type reader struct {
	file     []byte
	at, stop int
	fault    *error // shared with the readers of the parts inside this one
}

func (r *reader) fail(err error) {
	if *r.fault == nil {
		*r.fault = err
	}
}

func (r *reader) damaged(format string, arguments ...any) {
	if r.ok() {
		r.fail(fmt.Errorf("it is damaged at byte %d: %s; get a fresh copy or build it again",
			r.at, fmt.Sprintf(format, arguments...)))
	}
}

func (r *reader) unsupported(feature string) {
	r.fail(fmt.Errorf("it uses %s, which the sandbox does not run; build it for WebAssembly 2.0 without that feature", feature))
}

// within refuses a module that has more of something than the limit.
func (r *reader) within(amount, limit int64, what string) {
	if amount > limit {
		r.fail(fmt.Errorf("it has %d %s, and the sandbox allows %d", amount, what, limit))
	}
}

func (r *reader) ok() bool { return *r.fault == nil }

func (r *reader) left() int {
	if !r.ok() {
		return 0
	}
	return r.stop - r.at
}

func (r *reader) bytes(n int) []byte {
	if n < 0 || n > r.left() {
		r.damaged("it ends too soon")
		return nil
	}
	r.at += n
	return r.file[r.at-n : r.at]
}

func (r *reader) byte() byte {
	if b := r.bytes(1); len(b) == 1 {
		return b[0]
	}
	return 0
}

// part splits off a piece that starts with its length.
func (r *reader) part() reader {
	length := len(r.bytes(int(r.unsigned())))
	return reader{file: r.file, at: r.at - length, stop: r.at, fault: r.fault}
}

// finish checks that a part was as long as it said.
func (r *reader) finish() {
	if r.left() > 0 {
		r.damaged("%d bytes are left over", r.left())
	}
}

func (r *reader) unsigned() uint32 {
	var value uint64
	for shift := 0; shift < 35; shift += 7 {
		b := r.byte()
		value |= uint64(b&0x7f) << shift
		if b < 0x80 && value>>32 == 0 {
			return uint32(value)
		}
	}
	r.damaged("a number is too long")
	return 0
}

func (r *reader) signed(bits int) int64 {
	var value int64
	for shift := 0; shift < bits; shift += 7 {
		b := r.byte()
		value |= int64(b&0x7f) << shift
		if b >= 0x80 {
			continue
		}
		if b&0x40 != 0 {
			value |= -1 << (shift + 7)
		}
		if top := value >> (bits - 1); top == 0 || top == -1 {
			return value
		}
		break
	}
	r.damaged("a number is too long")
	return 0
}

// count reads the length of a list. Every entry takes a byte at least, so an overstated count is
// caught before anything is allocated for it.
func (r *reader) count(limit int64, what string) int {
	n := int64(r.unsigned())
	if n > int64(r.left()) {
		r.damaged("it claims %d %s in %d bytes", n, what, r.left())
	}
	if r.within(n, limit, what); !r.ok() {
		return 0
	}
	return int(n)
}

// index reads a reference to one of the module's own things. All that the rewriter adds comes
// after those, so this check is what keeps a guest away from the meter.
func (r *reader) index(count int, what string) uint32 {
	i := r.unsigned()
	if int64(i) >= int64(count) {
		r.damaged("there is no %s %d", what, i)
		return 0
	}
	return i
}

func (r *reader) name() string {
	text := r.bytes(r.count(maxName, "bytes in a name"))
	if !utf8.Valid(text) {
		r.damaged("a name is not UTF-8")
	}
	return string(text)
}

// writer builds a file. It writes numbers in their shortest form only, so that the compiler cannot
// split the bytes into other instructions than the ones that were vetted.
type writer []byte

func (w *writer) put(bytes ...byte) { *w = append(*w, bytes...) }

func (w *writer) unsigned(value uint32) { *w = binary.AppendUvarint(*w, uint64(value)) }

func (w *writer) signed(value int64) {
	for value < -0x40 || value >= 0x40 {
		w.put(byte(value) | 0x80)
		value >>= 7
	}
	w.put(byte(value) & 0x7f)
}

// op writes an instruction that takes one index.
func (w *writer) op(opcode byte, index uint32) {
	w.put(opcode)
	w.unsigned(index)
}

func (w *writer) constant(value int32) {
	w.put(opI32Const)
	w.signed(int64(value))
}

func (w *writer) sized(bytes []byte) {
	w.unsigned(uint32(len(bytes)))
	w.put(bytes...)
}

// list is the content of a section: a count, then that many entries.
type list struct {
	writer
	count int
}

// next returns the writer for one more entry.
func (l *list) next() *writer {
	l.count++
	return &l.writer
}
