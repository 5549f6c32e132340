package dictionary

import (
	"sync/atomic"

	"github.com/zeebo/xxh3"

	"github.com/sluicedb/sluice/internal/base/huge"
)

// termTable maps the 128-bit hashes of a bulk load's terms to IDs. It holds no text, which is what keeps a
// load small; with a secret seed, a collision among 10^10 terms has a chance of 10^-19.
//
// Any number of goroutines may get while one puts. Slots are chosen by the top bits of the hash.
type termTable struct {
	slots []termSlot
	shift uint
	used  int
}

type termSlot struct {
	id   atomic.Uint64 // stored last; 0 in a free slot
	hash xxh3.Uint128
}

func newTermTable(bits uint) *termTable {
	return &termTable{slots: huge.Make[termSlot](1 << bits), shift: 64 - bits}
}

// touch starts loading the slot of a hash. Touching a batch's slots first lets their cache misses overlap.
func (t *termTable) touch(hash xxh3.Uint128) uint64 { return t.slots[hash.Hi>>t.shift].id.Load() }

func (t *termTable) get(hash xxh3.Uint128) ID {
	mask := uint64(len(t.slots) - 1)
	for i := hash.Hi >> t.shift; ; i = (i + 1) & mask {
		slot := &t.slots[i]
		if id := slot.id.Load(); id == 0 || slot.hash == hash {
			return ID(id)
		}
	}
}

func (t *termTable) full() bool { return t.used >= len(t.slots)/4*3 }

func (t *termTable) bytes() int64 { return 24 * int64(len(t.slots)) }

// put adds a hash that is not there, and returns t, or a larger copy if t was filling up.
func (t *termTable) put(hash xxh3.Uint128, id ID) *termTable {
	if t.full() {
		larger := newTermTable(64 - t.shift + 1)
		for i := range t.slots {
			if id := t.slots[i].id.Load(); id != 0 {
				larger.put(t.slots[i].hash, ID(id))
			}
		}
		t = larger
	}
	i := hash.Hi >> t.shift
	for t.slots[i].id.Load() != 0 {
		i = (i + 1) & uint64(len(t.slots)-1)
	}
	t.slots[i].hash = hash
	t.slots[i].id.Store(uint64(id))
	t.used++
	return t
}
