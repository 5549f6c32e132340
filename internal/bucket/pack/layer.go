package pack

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"sort"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/zeebo/xxh3"
)

// Folder has the packs and the tables of layers.
const Folder = "packs/"

// Name names a pack or a table. No name is used twice, so a late deletion cannot hit an object that is in use.
type Name struct {
	Term     uint64 // the number of the claim of the writer that made it
	Sequence uint64 // counts that writer's objects
	Digest   string // of its bytes: 128 bits of XXH3 in hex
}

func digestOf(data []byte) string {
	sum := xxh3.Hash128(data).Bytes()
	return hex.EncodeToString(sum[:])
}

func (n Name) String() string { return fmt.Sprintf("%s%d-%d-%s", Folder, n.Term, n.Sequence, n.Digest) }

// ParseName reads what [Name.String] returns.
func ParseName(text string) (n Name, ok bool) {
	parts := strings.Split(strings.TrimPrefix(text, Folder), "-")
	if len(parts) != 3 {
		return n, false
	}
	n.Term, _ = strconv.ParseUint(parts[0], 10, 64)
	n.Sequence, _ = strconv.ParseUint(parts[1], 10, 64)
	digest, _ := hex.DecodeString(parts[2])
	n.Digest = hex.EncodeToString(digest)
	return n, len(digest) == 16 && n.String() == text
}

// Pack is what a table says of a pack.
type Pack struct {
	name Name
	keyRange
	index       extent
	deletions   int64
	weight      int64  // see [Layer.Weight]
	inlineIndex []byte // a copy of the index, or nil

	misses, lastMiss atomic.Int64 // see [Fetcher.window]
}

func (p *Pack) size() int64 { return p.index.end() }

// Layer is some packs in the order of their keys. It is immutable.
//
// Its table is a frame of varints and keys. The first packs have a copy of their index there, which saves a round trip:
//
//	| for each pack: name, first key, last key, offset, length and checksum of its index, deletions, weight, index or nothing |
type Layer struct {
	Ref
	packs []*Pack
}

// Ref names the table of a layer.
type Ref struct {
	Name   Name
	Length int64
}

// inlineBytes is how much of a table may be indexes. That covers packs of about 200 MB.
const inlineBytes = 192 << 10

func encodeTable(packs []*Pack) []byte {
	var data []byte
	room := inlineBytes
	for _, p := range packs {
		data = appendBytes(appendBytes(appendBytes(data, []byte(p.name.String())), p.first), p.last)
		data = binary.AppendUvarint(binary.AppendUvarint(data, uint64(p.index.offset)), uint64(p.index.length))
		data = binary.BigEndian.AppendUint64(data, p.index.sum)
		data = binary.AppendUvarint(binary.AppendUvarint(data, uint64(p.deletions)), uint64(p.weight))
		room -= len(p.inlineIndex)
		if room >= 0 {
			data = appendBytes(data, p.inlineIndex)
		} else {
			data = appendBytes(data, nil)
		}
	}
	return AppendFrame(nil, data)
}

// decodeTable returns nil if the table cannot be read.
func decodeTable(ref Ref, frame []byte) *Layer {
	l, in := &Layer{Ref: ref}, ReadFrame(frame)
	for in.Len() > 0 {
		name, ok := ParseName(string(readBytes(&in)))
		p := &Pack{name: name, keyRange: keyRange{first: readBytes(&in), last: readBytes(&in)}}
		p.index = extent{offset: int64(in.Count(math.MaxInt32)), length: int64(in.Count(math.MaxInt32)), sum: ReadSum(&in)}
		p.deletions, p.weight, p.inlineIndex = int64(in.Uint()), int64(in.Uint()), readBytes(&in)
		if !ok || p.index.length == 0 {
			return nil
		}
		l.packs = append(l.packs, p)
	}
	if in.Bad() {
		return nil
	}
	return l
}

// Size returns the bytes of its objects.
func (l *Layer) Size() int64 {
	size := l.Length
	for _, p := range l.packs {
		size += p.size()
	}
	return size
}

// Weight returns its size, together with a guess at the bytes that its deletions have made garbage in the layers below.
func (l *Layer) Weight() (weight int64) {
	for _, p := range l.packs {
		weight += p.weight
	}
	return weight
}

// Objects returns the names of its table and its packs.
func (l *Layer) Objects() []Name {
	names := []Name{l.Name}
	for _, p := range l.packs {
		names = append(names, p.name)
	}
	return names
}

// seek returns the position of the first pack that has a key or a later one.
func (l *Layer) seek(key []byte) int {
	return sort.Search(len(l.packs), func(i int) bool { return !l.packs[i].endsBefore(key) })
}

// find returns the position of the only pack that can have a key, or -1.
func (l *Layer) find(key []byte) int {
	i := l.seek(key)
	if i == len(l.packs) || bytes.Compare(l.packs[i].first, key) > 0 {
		return -1
	}
	return i
}
