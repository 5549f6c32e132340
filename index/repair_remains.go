package index

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/salvage"
)

// remains is the keys that could be read from the files of a damaged store, as one [kv.Reader].
//
// Nothing says which of two files is the newer, and for most keys that does not matter: a block, a page, a term or
// a part of a commit has one value for ever. Those go to a temporary database. The exceptions are the roots, which are
// the manifest, the prefixes, the rules, the root of the text index and the directories. All but the last start with numbers
// that only grow, so the newest are the highest.
// A directory is written together with the manifest's number of the fold, and is as new as that.
//
// It also has the keys that were deleted, since an older directory needs its blocks if a newer one is lost.
type remains struct {
	store   kv.Store
	waiting kv.Batch
	bytes   int // in waiting

	roots      map[string]root
	lastCommit uint64 // the highest that any key mentions
	lostBatch  bool

	// The table or batch that is being read:
	group   map[string][]byte // its roots; nil for one that may have been in a gap
	lastKey []byte
	inGap   bool
}

type root struct {
	value []byte // nil if it is lost
	age   int64  // higher is newer; for a directory the fold that it was found with, or noFold
}

const (
	noFold = -1
	// deletedPrefix comes before a key to record that it was deleted. No key of a store starts with it.
	deletedPrefix = 0xfe
	// remainsBatchBytes is how much waits in memory for the temporary database.
	remainsBatchBytes = 2 << 20
)

var foldedKey = string(kv.SpaceManifest.Key(manifestFolded))

func newRemains(temporary kv.Store) *remains {
	return &remains{store: temporary, roots: map[string]root{}, group: map[string][]byte{}}
}

func isRoot(key []byte) bool {
	space := kv.Space(key[0])
	return space == kv.SpaceManifest || space == kv.SpaceDirectory || space == kv.SpacePrefixes || space == kv.SpaceTextRoot ||
		space == kv.SpaceReasoning
}

// Entry implements [salvage.Visitor].
func (r *remains) Entry(e salvage.Entry) error {
	if len(e.Key) < 2 {
		return nil
	}
	afterGap := r.inGap
	r.closeGap(e.Key)
	r.lastKey = e.Key
	switch kv.Space(e.Key[0]) {
	case kv.SpaceManifest, kv.SpaceDirectory, kv.SpacePrefixes, kv.SpaceTextRoot, kv.SpaceReasoning:
		if !afterGap && !e.Deleted { // the gap may have had a newer version
			r.group[string(e.Key)] = bytes.Clone(e.Value)
		}
		return nil
	case kv.SpaceTermHash, kv.SpaceClasses, kv.SpaceSummaries, kv.SpaceDigest, kv.SpaceTextPage, kv.SpaceWordPage: // they are made anew
		return nil
	case kv.SpaceCommit, kv.SpaceChanges:
		r.lastCommit = max(r.lastCommit, kv.Number(e.Key, 0))
	}
	if e.Deleted {
		_ = r.waiting.Put(deletedKey(e.Key), nil)
	} else {
		_ = r.waiting.Put(e.Key, e.Value)
	}
	r.bytes += len(e.Key) + len(e.Value)
	if r.bytes < remainsBatchBytes {
		return nil
	}
	return r.flush()
}

func deletedKey(key []byte) []byte { return slices.Concat([]byte{deletedPrefix}, key) }

// flush must also follow the last entry.
func (r *remains) flush() error {
	err := r.store.Apply(&r.waiting, false)
	r.waiting, r.bytes = kv.Batch{}, 0
	return err
}

// Gap implements [salvage.Visitor].
func (r *remains) Gap() { r.inGap = true }

// closeGap notes the directories that a gap which ends at a key may have had.
func (r *remains) closeGap(end []byte) {
	if !r.inGap {
		return
	}
	r.inGap = false
	for o := range orders {
		key := kv.SpaceDirectory.Key(byte(o))
		if bytes.Compare(r.lastKey, key) < 0 && bytes.Compare(key, end) <= 0 {
			r.group[string(key)] = nil
		}
	}
}

// LostBatches implements [salvage.Visitor].
func (r *remains) LostBatches() { r.lostBatch = true }

// EndGroup implements [salvage.Visitor].
func (r *remains) EndGroup() {
	r.closeGap([]byte{0xff})
	fold := int64(noFold)
	if value := r.group[foldedKey]; value != nil {
		fold = leadingNumber(value)
	}
	for key, value := range r.group {
		next, isDirectory := root{value, fold}, kv.Space(key[0]) == kv.SpaceDirectory
		if !isDirectory {
			next.age = leadingNumber(value)
		}
		switch known, isKnown := r.roots[key]; {
		case r.lostBatch && (isDirectory || key == foldedKey): // this fold may build on one that is lost
		case value == nil && fold == noFold: // nothing shows that the table had directories
		case !isKnown || next.age >= known.age:
			r.roots[key] = next
		}
	}
	clear(r.group)
	r.lastKey = nil
}

func leadingNumber(value []byte) int64 {
	n, _ := binary.Uvarint(value)
	return int64(n)
}

// foldOf returns the fold that the directory of an order was found with, or noFold.
func (r *remains) foldOf(o Order) int64 { return r.roots[string(kv.SpaceDirectory.Key(byte(o)))].age }

// Get implements [kv.Reader].
func (r *remains) Get(key []byte, use func([]byte) error) (found bool, err error) {
	if !isRoot(key) {
		return r.store.Get(key, use)
	}
	value := r.roots[string(key)].value
	if value == nil {
		return false, nil
	}
	return true, use(value)
}

// Scan implements [kv.Reader], for all keys but the roots.
func (r *remains) Scan(from, to []byte, use func(key, value []byte) error) error {
	return r.store.Scan(from, to, use)
}

// remainsInUse is remains whose Scan leaves out the keys that were deleted.
type remainsInUse struct{ *remains }

// Scan implements [kv.Reader].
func (r remainsInUse) Scan(from, to []byte, use func(key, value []byte) error) error {
	return r.store.Scan(from, to, func(key, value []byte) error {
		deleted, err := r.store.Get(deletedKey(key), func([]byte) error { return nil })
		if deleted || err != nil {
			return err
		}
		return use(key, value)
	})
}
