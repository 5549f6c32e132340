// Package wire reads the varint records that the store's formats are made of.
package wire

import "encoding/binary"

// Reader consumes a record. Reading past its end gives zeros and marks it bad, so a decoder checks once.
type Reader struct {
	data []byte
	bad  bool
}

// NewReader returns a Reader of data.
func NewReader(data []byte) Reader { return Reader{data: data} }

// Uint reads an unsigned varint.
func (r *Reader) Uint() uint64 {
	if len(r.data) > 0 && r.data[0] < 0x80 {
		v := uint64(r.data[0])
		r.data = r.data[1:]
		return v
	}
	return r.longUint()
}

func (r *Reader) longUint() uint64 {
	v, n := binary.Uvarint(r.data)
	if n <= 0 {
		r.Fail()
		return 0
	}
	r.data = r.data[n:]
	return v
}

// Int reads a signed varint.
func (r *Reader) Int() int64 {
	u := r.Uint()
	return int64(u>>1) ^ -int64(u&1)
}

// Count reads an unsigned varint that may not exceed limit.
func (r *Reader) Count(limit int) int {
	v := r.Uint()
	if v > uint64(limit) {
		r.Fail()
		return 0
	}
	return int(v)
}

// Bytes reads n bytes, which alias the record.
func (r *Reader) Bytes(n int) []byte {
	if n > len(r.data) {
		r.Fail()
		return nil
	}
	b := r.data[:n]
	r.data = r.data[n:]
	return b
}

// Len returns the number of unread bytes.
func (r *Reader) Len() int { return len(r.data) }

// Fail marks the record bad.
func (r *Reader) Fail() { r.data, r.bad = nil, true }

// Bad reports whether a read has failed.
func (r *Reader) Bad() bool { return r.bad }

// Done reports whether the whole record was read without a failure.
func (r *Reader) Done() bool { return !r.bad && len(r.data) == 0 }
