package upkeep

import (
	"slices"
	"sync"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/staging"
)

// sampleEvery is how many deleted keys are taken to have values of the size of one that is looked up.
const sampleEvery = 32

// tally is a [kv.Writer] that measures changes before they are made.
type tally struct {
	store   kv.Reader
	written int64
	deleted map[prefix]int64

	sampled     prefix
	sampleBytes int
	sampleLeft  int
}

func (t *tally) Put(key, value []byte) error {
	t.written += int64(len(key) + len(value))
	return nil
}

func (t *tally) Delete(key []byte) error {
	p := prefixOf(key)
	if t.sampleLeft == 0 || p != t.sampled {
		t.sampled, t.sampleBytes, t.sampleLeft = p, 0, sampleEvery
		_, _ = t.store.Get(key, func(value []byte) error { t.sampleBytes = len(value); return nil })
	}
	t.sampleLeft--
	if t.deleted == nil {
		t.deleted = map[prefix]int64{}
	}
	t.written += int64(len(key))
	t.deleted[p] += int64(2*len(key) + t.sampleBytes) // the deletion holds the key once more
	return nil
}

// bulk measures its tables.
type bulk struct {
	kv.Bulk
	store *store

	mu     sync.Mutex
	tables []*table
}

type table struct {
	out   kv.Writer
	count tally
}

func (s *store) NewBulk() (kv.Bulk, error) {
	inner, err := s.Backend.NewBulk()
	if err != nil {
		return nil, err
	}
	return &bulk{Bulk: inner, store: s}, nil
}

func (b *bulk) Table(compress bool) kv.Writer {
	t := &table{out: b.Bulk.Table(compress), count: tally{store: b.store.Backend}}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.tables = append(b.tables, t)
	return t
}

func (b *bulk) Commit() error {
	if err := b.Bulk.Commit(); err != nil {
		return err
	}
	ingested := slices.ContainsFunc(b.tables, func(t *table) bool { return t.count.written >= staging.TinyBytes })
	for _, t := range b.tables {
		b.store.note(&t.count)
		if !ingested {
			b.store.logged.Add(t.count.written)
		}
	}
	signal(b.store.wake)
	return nil
}

func (t *table) Put(key, value []byte) error {
	_ = t.count.Put(key, value)
	return t.out.Put(key, value)
}

func (t *table) Delete(key []byte) error {
	_ = t.count.Delete(key)
	return t.out.Delete(key)
}
