package hashtab

import "math/bits"

// Build numbers the keys in cols, which have n rows. It returns an index of them, the number of each row's key,
// and how many keys there are.
// Once stop says so, it returns early with no use for the results.
func Build(cols [][]id, n int, stop func() bool) (index Index, numbers []int32, count int) {
	numbers = make([]int32, n)
	if len(cols) == 1 && n > 0 {
		if b := newBitmap(cols[0]); b != nil {
			b.Find(cols, numbers)
			return b, numbers, b.count
		}
	}
	if len(cols) == 2 && n > 0 {
		if p := newPairs(cols, numbers, stop); p != nil {
			return p, numbers, len(p.seconds)
		}
	}
	const chunk = 1 << 16
	keys, rest := NewKeys(len(cols), n), make([][]id, len(cols))
	for from := 0; from < n && !stop(); from += chunk {
		for c, col := range cols {
			rest[c] = col[from:]
		}
		keys.Insert(rest, numbers[from:min(from+chunk, n)])
	}
	return keys, numbers, keys.Len()
}

// bitmap numbers keys by rank. Stored terms have dense IDs, so it is far smaller than a hash table,
// and a probe is one read with no search.
type bitmap struct {
	low   id
	words []word // ends with an empty one, for keys out of range
	count int
}

type word struct {
	bits   uint64
	before int32
}

// newBitmap returns nil if the keys are too sparse.
func newBitmap(keys []id) *bitmap {
	low, high := keys[0], keys[0]
	for _, key := range keys {
		low, high = min(low, key), max(high, key)
	}
	if (high-low)/64 > id(8*len(keys)) {
		return nil
	}
	b := &bitmap{low: low, words: make([]word, (high-low)/64+2)}
	for _, key := range keys {
		b.words[(key-low)/64].bits |= 1 << ((key - low) % 64)
	}
	for i := range b.words {
		b.words[i].before = int32(b.count)
		b.count += bits.OnesCount64(b.words[i].bits)
	}
	return b
}

func (b *bitmap) Find(cols [][]id, numbers []int32) {
	words, low, last := b.words, b.low, id(len(b.words)-1)
	for row, key := range cols[0][:len(numbers)] {
		key -= low
		w := &words[min(key/64, last)]
		upTo := w.bits << (63 - key%64)
		numbers[row] = (w.before + int32(bits.OnesCount64(upTo)) - 1) | int32(int64(^upTo)>>63)
	}
}
