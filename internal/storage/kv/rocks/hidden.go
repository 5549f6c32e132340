//go:build cgo

package rocks

import (
	"bytes"
	"slices"

	"github.com/sluicedb/sluice/internal/storage/kv/staging"
)

// While there is a snapshot, RocksDB gives each ingested file a sequence number that hides it from the snapshot. Once
// that is released, it rewrites every such file of its last level, only to clear the number: after a load, the whole
// store. So files are ingested without regard to snapshots. One that overlaps no key then gets no number, and would
// show in older snapshots. They hide its range of keys themselves.

// hideFromSnapshots prepares the snapshots for files that are about to be ingested. The caller holds s.snapshotting.
func (s *store) hideFromSnapshots(files []staging.Staged) error {
	s.mu.Lock() // so that none is released meanwhile
	defer s.mu.Unlock()
	for h := range s.open {
		if snap, ok := h.(*snapshot); ok {
			if err := snap.hideWhereEmpty(files); err != nil {
				return err
			}
		}
	}
	return nil
}

// hideWhereEmpty hides the ranges in which the snapshot has no key. A file with any other range overlaps a key that
// RocksDB keeps for the snapshot, and so gets a sequence number.
func (s *snapshot) hideWhereEmpty(files []staging.Staged) error {
	it := s.store.db.NewIterator(s.options)
	defer it.Close()
	hidden := slices.Clone(s.hiddenRanges())
	for _, file := range files {
		it.Seek(file.First)
		if err := it.Err(); err != nil {
			return err
		}
		if !it.Valid() || bytes.Compare(it.Key().Data(), file.Last) > 0 {
			hidden = append(hidden, file)
		}
	}
	s.hidden.Store(&hidden)
	return nil
}

func (s *snapshot) hiddenRanges() []staging.Staged {
	if hidden := s.hidden.Load(); hidden != nil {
		return *hidden
	}
	return nil
}

// hides must be asked after the key has been read: its range was hidden before it could be found.
func (s *snapshot) hides(key []byte) bool {
	return slices.ContainsFunc(s.hiddenRanges(), func(r staging.Staged) bool {
		return bytes.Compare(r.First, key) <= 0 && bytes.Compare(key, r.Last) <= 0
	})
}

func (s *snapshot) Get(key []byte, use func([]byte) error) (found bool, err error) {
	_, err = s.reader.Get(key, func(value []byte) error {
		if found = !s.hides(key); !found {
			return nil
		}
		return use(value)
	})
	return found, err
}

func (s *snapshot) Scan(from, to []byte, use func(key, value []byte) error) error {
	return s.reader.Scan(from, to, func(key, value []byte) error {
		if s.hides(key) {
			return nil
		}
		return use(key, value)
	})
}
