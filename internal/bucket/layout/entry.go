package layout

import (
	"context"
	"encoding/binary"
	"math"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/bucket/pack"
)

// Kind tells what an [Entry] is.
type Kind byte

// The kinds of entries.
const (
	Claim      Kind = iota // a writer starts. It changes no key
	Changes                // records that lie over the state before
	Whole                  // all layers and recent records
	Checkpoint             // likewise, as a copy beside the log
)

// Entry is an entry of the log, or a checkpoint. Its whole numbers are big-endian, and the sum is XXH3 of all before it:
//
//	| version of the layout, 1 byte | kind, 1 byte | number, 8 bytes | writer, 16 bytes | body | sum, 8 bytes |
//
// A claim has no body. Any other is a frame of varints:
//
//	| previous, 8 bytes | origin, 8 bytes | term | format | commit | directories | text | keep in ms |
//	| count of layers | for each: the length of its name, that name, the length of its table | records |
type Entry struct {
	Kind   Kind
	Number uint64
	Writer ID
	// Previous is the sum of the last entry before this one that is not a claim. In a checkpoint, it is that of its own entry.
	Previous uint64
	Summary
	Layers  []pack.Ref // the newest first
	Records []pack.Record
	Sum     uint64 // set by [Entry.Encode]
}

// Summary is what a reader must know of a state without reading its keys.
type Summary struct {
	// Origin is random. It changes when IDs of terms get other meanings, as after a vacuum.
	Origin uint64
	Term   uint64 // the number of the writer's claim
	Format int    // the version of the store's format
	Commit uint64
	// Directories and Text are the last entries that changed the directories of the blocks, and the root of the text index.
	Directories, Text uint64
	Keep              time.Duration // how long the writer keeps what has been replaced
}

// ClaimBytes is the size of a claim. Every other entry is longer.
const ClaimBytes = headerBytes + sumBytes

const (
	headerBytes = 2 + 8 + 16
	sumBytes    = 8
)

// Encode returns the bytes of e, and sets its sum.
func (e *Entry) Encode() []byte {
	data := append(binary.BigEndian.AppendUint64([]byte{Version, byte(e.Kind)}, e.Number), e.Writer[:]...)
	if e.Kind != Claim {
		data = pack.AppendFrame(data, e.body())
	}
	e.Sum = xxh3.Hash(data)
	return binary.BigEndian.AppendUint64(data, e.Sum)
}

func (e *Entry) body() []byte {
	body := binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(nil, e.Previous), e.Origin)
	for _, n := range []uint64{e.Term, uint64(e.Format), e.Commit, e.Directories, e.Text, uint64(e.Keep.Milliseconds()), uint64(len(e.Layers))} {
		body = binary.AppendUvarint(body, n)
	}
	for _, ref := range e.Layers {
		name := ref.Name.String()
		body = binary.AppendUvarint(append(binary.AppendUvarint(body, uint64(len(name))), name...), uint64(ref.Length))
	}
	for _, r := range e.Records {
		body = r.Append(body)
	}
	return body
}

func (e *Entry) readBody(in *wire.Reader) {
	e.Previous, e.Origin = pack.ReadSum(in), pack.ReadSum(in)
	e.Term, e.Format, e.Commit = in.Uint(), in.Count(math.MaxInt32), in.Uint()
	e.Directories, e.Text, e.Keep = in.Uint(), in.Uint(), time.Duration(in.Uint())*time.Millisecond
	for range in.Count(in.Len()) {
		name, ok := pack.ParseName(string(in.Bytes(in.Count(in.Len()))))
		ref := pack.Ref{Name: name, Length: int64(in.Count(math.MaxInt32))}
		if !ok || ref.Length == 0 {
			in.Fail()
			return
		}
		e.Layers = append(e.Layers, ref)
	}
	for in.Len() > 0 {
		e.Records = append(e.Records, pack.ReadRecord(in))
	}
}

func isSealed(data []byte) bool {
	end := len(data) - sumBytes
	return end >= headerBytes && xxh3.Hash(data[:end]) == binary.BigEndian.Uint64(data[end:])
}

// ReadEntry reads an entry or a checkpoint by its name.
func ReadEntry(ctx context.Context, bucket object.Store, name string) (*Entry, error) {
	data, err := pack.GetChecked(name, func() ([]byte, error) { return bucket.Get(ctx, name) }, isSealed)
	if err != nil {
		return nil, err
	}
	if data[0] != Version {
		return nil, errVersion(int(data[0]))
	}
	end := len(data) - sumBytes
	e := &Entry{Kind: Kind(data[1]), Number: binary.BigEndian.Uint64(data[2:]), Writer: ID(data[10:headerBytes]), Sum: binary.BigEndian.Uint64(data[end:])}
	in := wire.NewReader(data[headerBytes:end])
	if e.Kind != Claim {
		in = pack.ReadFrame(data[headerBytes:end])
		e.readBody(&in)
	}
	if !in.Done() || e.Kind > Checkpoint || e.Name() != name {
		return nil, fault.Corrupt("the object %s cannot be read", name)
	}
	return e, nil
}

// Name returns the name of its object.
func (e *Entry) Name() string {
	if e.Kind == Checkpoint {
		return CheckpointName(e.Number)
	}
	return EntryName(e.Number)
}
