// Package memory implements the key-value seam on a copy-on-write B-tree.
package memory

import (
	"bytes"
	"sync"
	"sync/atomic"

	"github.com/google/btree"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

type entry struct{ key, value []byte }

type tree = btree.BTreeG[entry]

type store struct {
	mu      sync.Mutex
	private *tree                // what writers change
	public  atomic.Pointer[tree] // its latest clone; nil once closed
}

// New returns an empty store.
func New() kv.Store {
	s := &store{private: btree.NewG(16, func(a, b entry) bool { return bytes.Compare(a.key, b.key) < 0 })}
	s.public.Store(s.private.Clone())
	return s
}

func (s *store) now() snapshot { return snapshot{s, s.public.Load()} }

func (s *store) Get(key []byte, use func([]byte) error) (bool, error) { return s.now().Get(key, use) }

func (s *store) Scan(from, to []byte, use func(key, value []byte) error) error {
	return s.now().Scan(from, to, use)
}

func (s *store) Snapshot() (kv.Snapshot, error) { return s.now(), s.check() }

func (s *store) Apply(b *kv.Batch, _ bool) error { return s.apply(b) }

func (s *store) apply(batches ...*kv.Batch) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if err := s.check(); err != nil {
		return err
	}
	for _, b := range batches {
		if err := b.Replay(treeWriter{s.private}); err != nil {
			return err
		}
	}
	s.public.Store(s.private.Clone())
	return nil
}

func (s *store) NewBulk() (kv.Bulk, error) { return &bulk{store: s}, s.check() }

func (s *store) Compact(_, _ []byte) error { return s.check() }

func (s *store) Close() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.private = nil
	s.public.Store(nil)
	return nil
}

func (s *store) check() error {
	if s.public.Load() == nil {
		return fault.ErrClosed
	}
	return nil
}

type treeWriter struct{ tree *tree }

func (w treeWriter) Put(key, value []byte) error {
	w.tree.ReplaceOrInsert(entry{key, value})
	return nil
}

func (w treeWriter) Delete(key []byte) error {
	w.tree.Delete(entry{key: key})
	return nil
}

type snapshot struct {
	store *store
	tree  *tree
}

func (s snapshot) Get(key []byte, use func([]byte) error) (bool, error) {
	if err := s.store.check(); err != nil {
		return false, err
	}
	e, found := s.tree.Get(entry{key: key})
	if !found {
		return false, nil
	}
	return true, use(e.value)
}

func (s snapshot) Scan(from, to []byte, use func(key, value []byte) error) error {
	err := s.store.check()
	if err == nil {
		s.tree.AscendRange(entry{key: from}, entry{key: to}, func(e entry) bool {
			err = use(e.key, e.value)
			return err == nil
		})
	}
	return err
}

func (snapshot) Release() {}

type bulk struct {
	store  *store
	mu     sync.Mutex
	tables []*kv.Batch
}

func (b *bulk) Table(bool) kv.Writer {
	b.mu.Lock()
	defer b.mu.Unlock()
	table := new(kv.Batch)
	b.tables = append(b.tables, table)
	return table
}

func (b *bulk) Commit() error { return b.store.apply(b.tables...) }

func (b *bulk) Discard() { b.tables = nil }
