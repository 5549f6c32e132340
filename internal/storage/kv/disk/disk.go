// Package disk chooses the key-value store that keeps a folder: RocksDB in a build with cgo, and Pebble in
// one without. A program links only one of them. It imports kv, fault and those two back ends.
package disk

import (
	"errors"
	"sync"
	"sync/atomic"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Open opens the database in dir. It makes one only if create is set.
func Open(dir string, create, readOnly bool) (kv.Store, error) {
	// This comes first, as a back end deletes the tables that a shortened manifest does not list.
	if err := checkSeal(dir); err != nil {
		return nil, err
	}
	store, err := open(dir, create, readOnly)
	if err != nil || readOnly {
		return store, err
	}
	return &writer{Store: store, dir: dir}, nil
}

// writer seals its folder when it is closed.
type writer struct {
	kv.Store
	dir     string
	failed  atomic.Bool // whether a batch did, which leaves the end of the log in doubt
	closing sync.Once
}

func (w *writer) Apply(b *kv.Batch, durable bool) error {
	err := w.Store.Apply(b, durable)
	if errors.Is(err, kv.ErrStopped) {
		w.failed.Store(true)
	}
	return err
}

func (w *writer) Close() (err error) {
	w.closing.Do(func() {
		names := journals(w.dir) // while the lock is held, so that none is the next writer's
		if err = w.Store.Close(); err == nil && !w.failed.Load() {
			err = writeSeal(w.dir, names)
		}
	})
	return err
}
