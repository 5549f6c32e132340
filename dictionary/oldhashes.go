package dictionary

import (
	"sync"
	"sync/atomic"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

// oldHashes spares a large load into a small store, such as one that has only its ontology, a read of the term index
// for each new term. Once the load has asked for a fair share of the store's terms, it reads all their hashes into a
// Bloom filter with one hash function.
type oldHashes struct {
	asked atomic.Int64
	once  sync.Once
	bits  []uint64 // nil if they could not be read
}

const (
	// A search costs about as much as reading this many hashes in order.
	hashesForASearch = 4
	fewestSearches   = 1 << 12
	mostOldHashes    = 1 << 23
	bitsForAHash     = 16
)

// mayHave reports whether a dictionary may have a term with a hash.
func (h *oldHashes) mayHave(d *Dictionary, hash uint64) bool {
	terms := d.Len()
	if terms > mostOldHashes || h.asked.Load() < max(terms/hashesForASearch, fewestSearches) {
		h.asked.Add(1)
		return true
	}
	h.once.Do(func() {
		bits := make([]uint64, terms*bitsForAHash/64+1)
		err := d.kv.Scan(kv.SpaceTermHash.Key(0), kv.SpaceTermHash.Key(1), func(key, _ []byte) error {
			stored := kv.Number(key, 0)
			bits[stored/64%uint64(len(bits))] |= 1 << (stored % 64)
			return nil
		})
		if err == nil { // otherwise the searches will find the fault
			h.bits = bits
		}
	})
	return h.bits == nil || h.bits[hash/64%uint64(len(h.bits))]&(1<<(hash%64)) != 0
}
