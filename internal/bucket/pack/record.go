// Package pack keeps sorted keys in a bucket, and reads them by range.
//
// Records are gathered into chunks of about 32 KiB, each with a checksum, and chunks into packs of about 4 MiB. A layer
// is a list of packs in the order of their keys. Layers lie over each other as the levels of a log-structured tree do.
// The name of a layer's table has its checksum, the table has that of each pack's index, and the index that of each chunk.
//
// It imports diskcache, object and the key-value seam.
package pack

import (
	"bytes"
	"encoding/binary"
	"math"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Record is the value of a key, or its deletion. Nobody changes its slices.
type Record struct {
	Key, Value []byte
	Deleted    bool
}

// NewRecord returns a record with a copy of the slices of another.
func NewRecord(r Record) Record {
	both := append(append(make([]byte, 0, len(r.Key)+len(r.Value)), r.Key...), r.Value...)
	return Record{Key: both[:len(r.Key):len(r.Key)], Value: both[len(r.Key):], Deleted: r.Deleted}
}

// Size returns about how many bytes r takes when it is stored.
func (r Record) Size() int { return len(r.Key) + len(r.Value) + 2 }

// Garbage guesses how many bytes r makes garbage in the layers below, if it is the deletion of a large value.
func (r Record) Garbage() int {
	if !r.Deleted || len(r.Key) == 0 {
		return 0
	}
	switch kv.Space(r.Key[0]) {
	case kv.SpaceBlock, kv.SpaceTermPage:
		return 2 << 10
	case kv.SpaceChanges, kv.SpaceTextPage, kv.SpaceWordPage:
		return 8 << 10
	}
	return 0
}

// Append appends r as it is stored, with its numbers as varints:
//
//	| length of the key | key | 0 for a deletion, or 1 + the length of the value | value |
func (r Record) Append(dst []byte) []byte {
	dst = appendBytes(dst, r.Key)
	if r.Deleted {
		return append(dst, 0)
	}
	return append(binary.AppendUvarint(dst, uint64(len(r.Value))+1), r.Value...)
}

// ReadRecord reads what [Record.Append] wrote.
func ReadRecord(in *wire.Reader) Record {
	key := readBytes(in)
	length := in.Count(in.Len())
	if length == 0 {
		return Record{Key: key, Deleted: true}
	}
	return Record{Key: key, Value: in.Bytes(length - 1)}
}

func appendBytes(dst, data []byte) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(data))), data...)
}

func readBytes(in *wire.Reader) []byte { return in.Bytes(in.Count(in.Len())) }

// keyRange has the first and the last key of a chunk or a pack.
type keyRange struct{ first, last []byte }

func (r *keyRange) startsBefore(to []byte) bool { return to == nil || bytes.Compare(r.first, to) < 0 }
func (r *keyRange) endsBefore(from []byte) bool { return bytes.Compare(r.last, from) < 0 }

// successor returns the first key after one.
func successor(key []byte) []byte { return append(key[:len(key):len(key)], 0) }

// A frame is some bytes that may be compressed:
//
//	| 0 | the bytes |   or   | 1 | the bytes as a zstd frame |
const (
	framePlain = iota
	frameZstd
)

var (
	compressor = sync.OnceValue(func() *zstd.Encoder {
		e, _ := zstd.NewWriter(nil, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderCRC(false), zstd.WithWindowSize(1<<17),
			zstd.WithAllLitEntropyCompression(true))
		return e
	})
	decompressor = sync.OnceValue(func() *zstd.Decoder {
		d, _ := zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecoderMaxMemory(math.MaxInt32))
		return d
	})
)

// AppendFrame appends data as a frame, compressed if that saves an eighth.
func AppendFrame(dst, data []byte) []byte {
	framed := compressor().EncodeAll(data, append(dst, frameZstd))
	if len(framed)-len(dst) <= len(data)-len(data)/8 {
		return framed
	}
	return appendPlainFrame(framed[:len(dst)], data)
}

func appendPlainFrame(dst, data []byte) []byte { return append(append(dst, framePlain), data...) }

// ReadFrame returns a reader of the bytes of a frame. It is bad if the frame is.
func ReadFrame(frame []byte) wire.Reader {
	if len(frame) > 0 && frame[0] == framePlain {
		return wire.NewReader(frame[1:])
	}
	if len(frame) > 0 && frame[0] == frameZstd {
		if data, err := decompressor().DecodeAll(frame[1:], nil); err == nil {
			return wire.NewReader(data)
		}
	}
	var bad wire.Reader
	bad.Fail()
	return bad
}

// ReadSum reads a checksum or another number of 64 bits that is stored whole, big-endian.
func ReadSum(in *wire.Reader) uint64 {
	if data := in.Bytes(8); data != nil {
		return binary.BigEndian.Uint64(data)
	}
	return 0
}
