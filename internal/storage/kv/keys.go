package kv

import "encoding/binary"

// Space is the first byte of a key. All of them are listed here, so that none is used twice.
type Space byte

// The small records come first and together, so that one table of a [Bulk] can hold them all.
const (
	SpaceManifest  Space = 0x01 // part: the state of the store
	SpaceDirectory Space = 0x02 // order: the blocks of a permutation
	SpaceLooseTerm Space = 0x03 // tag, number: a term whose page is not full yet
	SpaceCommit    Space = 0x04 // 0, t: a commit's time and size
	SpaceClasses   Space = 0x05 // 2 for the default graph, 3 for the named ones or 4 for the closure, part: the entity classes
	SpaceSummaries Space = 0x06 // order: which graphs each block of a permutation holds
	SpacePage      Space = 0x07 // order, number: a page of a large directory
	SpaceDigest    Space = 0x08 // 0, t: what a series of small commits up to t changed together
	SpacePrefixes  Space = 0x09 // 0: the prefixes that the store remembers
	SpaceReasoning Space = 0x0a // 0: the rules of the store, and the graphs that they cover
	SpaceTextRoot  Space = 0x0b // 0: the segments of the text index

	SpaceTermHash Space = 0x10 // 0, hash: the IDs of the terms with that hash
	SpaceTermPage Space = 0x11 // tag, number: a page of terms
	SpaceChanges  Space = 0x12 // 0 for the quads or 1 for the closure, t, part: what a commit changed
	SpaceBlock    Space = 0x13 // order, number: a block of a permutation
	SpaceTextPage Space = 0x14 // section, segment, page: the ranks or the trigrams of a segment of the text index
	SpaceWordPage Space = 0x15 // 0, segment, page: its words
)

// Key returns the key made of a space, one byte that divides it, and big-endian numbers.
func (s Space) Key(part byte, numbers ...uint64) []byte {
	key := append(make([]byte, 0, 2+8*len(numbers)), byte(s), part)
	for _, n := range numbers {
		key = binary.BigEndian.AppendUint64(key, n)
	}
	return key
}

// Number returns the i-th number of a key made by [Space.Key], or 0 if it has none.
func Number(key []byte, i int) uint64 {
	if len(key) < 2+8*(i+1) {
		return 0
	}
	return binary.BigEndian.Uint64(key[2+8*i:])
}
