// Package hashtab numbers keys made of IDs, a batch at a time.
package hashtab

import (
	"math/bits"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/base/huge"
)

type id = batch.ID

// Absent is the number of a key that a table does not have.
const Absent = -1

// Index finds the numbers of keys. It is safe for concurrent use while nothing is inserted.
type Index interface {
	// Find sets numbers[i] for the key in row i of cols.
	Find(cols [][]id, numbers []int32)
}

// Keys numbers distinct keys from 0, in the order in which they are inserted.
type Keys struct {
	Cols [][]id // the keys, by number
	// Stop, if it is set, is asked while a large table grows. Once it says so, the table stays as it is,
	// and must get no more than another batch.
	Stop func() bool

	count int
	slots []slot
	shift uint
}

type slot struct {
	hash   uint64
	number int32 // plus 1; 0 in a free slot
}

// seed keeps data from being made to collide.
var seed = rand.Uint64()

// mix is a bijection, so for keys of one column equal hashes are equal keys.
func mix(x uint64) uint64 {
	x = (x ^ seed) * 0x9e3779b97f4a7c15
	return (x ^ x>>32) * 0xd6e8feb86659fd93
}

// Hash hashes the key in a row of cols, starting from a salt.
func Hash(hash uint64, cols [][]id, row int) uint64 {
	for _, col := range cols {
		hash = (hash ^ uint64(col[row]) ^ seed) * 0x9e3779b97f4a7c15
		hash ^= hash >> 32
	}
	return hash * 0xd6e8feb86659fd93
}

// NewKeys returns an empty table for keys of a width, with room for some.
func NewKeys(width, room int) *Keys {
	k := &Keys{Cols: make([][]id, width)}
	k.resize(max(room, 4))
	return k
}

// Len returns the number of keys.
func (k *Keys) Len() int { return k.count }

// Bytes returns the memory that the table takes.
func (k *Keys) Bytes() int64 { return int64(len(k.slots)) * int64(16+4*len(k.Cols)) }

// PeakBytes returns the most memory that it can take while one more batch is inserted.
func (k *Keys) PeakBytes() int64 {
	if 2*(k.count+batch.Max) > len(k.slots) {
		return 3 * k.Bytes() // the old arrays and the new
	}
	return k.Bytes()
}

// Reset empties the table.
func (k *Keys) Reset() {
	for i := range k.Cols {
		k.Cols[i] = k.Cols[i][:0]
	}
	if len(k.slots) > 16*max(k.count, 16) { // clearing costs no more than filling did
		k.slots = nil
		k.resize(k.count)
	}
	clear(k.slots)
	k.count = 0
}

func (k *Keys) resize(room int) {
	const chunk = 1 << 16
	stopped := func() bool { return len(k.slots) >= chunk && k.Stop != nil && k.Stop() }
	if stopped() {
		return
	}
	size := bits.Len(uint(2*max(room, 4) - 1))
	slots, shift := newSlots(size), uint(64-size)
	for old := range slices.Chunk(k.slots, chunk) {
		if stopped() {
			return
		}
		for _, s := range old {
			if s.number != 0 {
				i := s.hash >> (shift & 63)
				for slots[i].number != 0 {
					i = (i + 1) & uint64(len(slots)-1)
				}
				slots[i] = s
			}
		}
	}
	for i, col := range k.Cols {
		if k.Cols[i] = batch.Grow(col, len(slots)/2+batch.Max*min(len(slots)/chunk, 1), stopped); stopped() {
			return
		}
	}
	freeSlots(k.slots)
	k.slots, k.shift = slots, shift
}

// The arrays of slots that are used again have from 2^fewestPooled to 2^mostPooled of them. Memory that a process
// touches for the first time costs many times more than filling it does.
const fewestPooled, mostPooled = 9, 20

var slotPools [mostPooled + 1]sync.Pool

// newSlots returns 2^size free slots.
func newSlots(size int) []slot {
	if size < fewestPooled {
		return make([]slot, 1<<size)
	}
	var slots []slot
	if size <= mostPooled {
		if used, ok := slotPools[size].Get().(*[]slot); ok {
			slots = *used
		}
	}
	if slots == nil {
		slots = huge.Make[slot](1 << size)
	}
	// A new page that is read before it is written faults twice.
	if size <= mostPooled {
		clear(slots)
	}
	return slots
}

func freeSlots(slots []slot) {
	if size := bits.Len(uint(len(slots))) - 1; size >= fewestPooled && size <= mostPooled {
		slotPools[size].Put(&slots)
	}
}

// Release gives back most of the table's memory. Only Cols and Len can be used afterwards.
func (k *Keys) Release() {
	freeSlots(k.slots)
	k.slots = nil
}

func (k *Keys) holds(number int32, cols [][]id, row int) bool {
	for c, col := range cols {
		if k.Cols[c][number] != col[row] {
			return false
		}
	}
	return true
}

// locate returns the slot that has a key, or else the free one where it belongs.
func (k *Keys) locate(hash uint64, cols [][]id, row int) *slot {
	for i := hash >> (k.shift & 63); ; i = (i + 1) & uint64(len(k.slots)-1) {
		s := &k.slots[i]
		if s.number == 0 || s.hash == hash && k.holds(s.number-1, cols, row) {
			return s
		}
	}
}

// locateOne is locate for a key of one column.
func (k *Keys) locateOne(hash uint64) *slot {
	for i := hash >> (k.shift & 63); ; i = (i + 1) & uint64(len(k.slots)-1) {
		if s := &k.slots[i]; s.hash == hash || s.number == 0 {
			return s
		}
	}
}

// Insert sets numbers[i] for the key in row i of cols, which it adds if it is new.
func (k *Keys) Insert(cols [][]id, numbers []int32) {
	for row := range numbers {
		var hash uint64
		var s *slot
		if len(cols) == 1 {
			hash = mix(uint64(cols[0][row]))
			s = k.locateOne(hash)
		} else {
			hash = Hash(0, cols, row)
			s = k.locate(hash, cols, row)
		}
		if numbers[row] = s.number - 1; s.number != 0 {
			continue
		}
		numbers[row] = int32(k.count)
		k.count++
		*s = slot{hash, int32(k.count)}
		for c, col := range cols {
			k.Cols[c] = append(k.Cols[c], col[row])
		}
		if 2*k.count > len(k.slots) {
			k.resize(k.count + k.count/2)
		}
	}
}

// Find implements [Index].
func (k *Keys) Find(cols [][]id, numbers []int32) {
	if len(cols) == 1 {
		for row, key := range cols[0][:len(numbers)] {
			numbers[row] = k.locateOne(mix(uint64(key))).number - 1
		}
		return
	}
	for row := range numbers {
		numbers[row] = k.locate(Hash(0, cols, row), cols, row).number - 1
	}
}

// Fresh appends to rows those whose keys were new to a table that had known keys before an Insert.
func Fresh(rows, numbers []int32, known int) []int32 {
	for row, number := range numbers {
		if int(number) == known {
			rows = append(rows, int32(row))
			known++
		}
	}
	return rows
}
