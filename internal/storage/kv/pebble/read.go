package pebble

import (
	"bytes"
	"errors"

	"github.com/cockroachdb/pebble/v2"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

type reader struct {
	store  *store
	native pebble.Reader
}

func (r reader) Get(key []byte, use func([]byte) error) (found bool, err error) {
	err = r.store.call(func() error {
		value, closer, err := r.native.Get(key)
		if errors.Is(err, pebble.ErrNotFound) {
			return nil
		} else if err != nil {
			return classify(err)
		}
		defer closer.Close()
		found = true
		return use(value)
	})
	return found, err
}

func (r reader) Scan(from, to []byte, use func(key, value []byte) error) error {
	return r.store.call(func() error {
		if bytes.Compare(from, to) >= 0 {
			return nil
		}
		it, err := r.native.NewIter(&pebble.IterOptions{LowerBound: from, UpperBound: to})
		if err != nil {
			return classify(err)
		}
		defer it.Close()
		for it.First(); it.Valid(); it.Next() {
			value, err := it.ValueAndErr()
			if err != nil {
				return classify(err)
			}
			if err := use(it.Key(), value); err != nil {
				return err
			}
		}
		return classify(it.Error())
	})
}

type snapshot struct{ reader }

func (s *store) Snapshot() (kv.Snapshot, error) {
	snap := &snapshot{reader{store: s}}
	return snap, s.call(func() error {
		snap.native = s.db.NewSnapshot()
		s.track(snap)
		return nil
	})
}

func (s *snapshot) Release() { s.store.release(s) }

func (s *snapshot) free() { _ = s.native.Close() }
