//go:build cgo

package rocks

import (
	"bytes"
	"sync/atomic"

	"github.com/linxGnu/grocksdb"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/staging"
)

type reader struct {
	store   *store
	options *grocksdb.ReadOptions
}

func (r reader) Get(key []byte, use func([]byte) error) (found bool, err error) {
	err = r.store.call(func() error {
		value, err := r.store.db.GetPinned(r.options, key)
		if err != nil {
			return classify(err)
		}
		defer value.Destroy()
		if found = value.Exists(); !found {
			return nil
		}
		return use(value.Data())
	})
	return found, err
}

func (r reader) Scan(from, to []byte, use func(key, value []byte) error) error {
	return r.store.call(func() error {
		it := r.store.db.NewIterator(r.options)
		defer it.Close()
		for it.Seek(from); it.Valid(); it.Next() {
			key := it.Key().Data()
			if bytes.Compare(key, to) >= 0 {
				break
			}
			if err := use(key, it.Value().Data()); err != nil {
				return err
			}
		}
		return classify(it.Err())
	})
}

type snapshot struct {
	reader
	native *grocksdb.Snapshot               // nil in a read-only store, which never changes
	hidden atomic.Pointer[[]staging.Staged] // the ranges of files that were ingested later
}

func (s *store) Snapshot() (kv.Snapshot, error) {
	snap := new(snapshot)
	return snap, s.call(func() error {
		s.snapshotting.Lock()
		defer s.snapshotting.Unlock()
		snap.reader = reader{s, grocksdb.NewDefaultReadOptions()}
		snap.options.SetFillCache(false) // snapshots read blocks, which are cached decoded
		if !s.readOnly {
			snap.native = s.db.NewSnapshot()
			snap.options.SetSnapshot(snap.native)
		}
		s.track(snap)
		return nil
	})
}

func (s *snapshot) Release() { s.store.release(s) }

func (s *snapshot) free() {
	s.options.Destroy()
	if s.native != nil {
		s.store.db.ReleaseSnapshot(s.native)
	}
}
