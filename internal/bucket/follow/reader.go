package follow

import (
	"context"

	"github.com/sluicedb/sluice/internal/bucket/layout"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// reader implements kv.Snapshot and kv.Distant.
type reader struct {
	store   *Store
	version *version
	ctx     context.Context
}

func (s *Store) readerOf(v *version) reader { return reader{s, v, context.Background()} }

func (r reader) keys() layout.Keys {
	return layout.Keys{Context: r.ctx, State: r.version.Load(), Fetcher: r.store.fetcher}
}

func (r reader) Get(key []byte, use func(value []byte) error) (bool, error) {
	if r.store.life.Err() != nil {
		return false, context.Cause(r.store.life)
	}
	return r.keys().Get(key, use)
}

func (r reader) Scan(from, to []byte, use func(key, value []byte) error) error {
	if r.store.life.Err() != nil {
		return context.Cause(r.store.life)
	}
	return r.keys().Scan(from, to, use)
}

func (r reader) Prefetch(keys [][]byte) { r.keys().Prefetch(keys) }

func (r reader) PrefetchRange(from, to []byte) {
	r.store.fetcher.PrefetchRange(r.version.Load().Layers, from, to)
}

func (r reader) Within(ctx context.Context) kv.Distant { return reader{r.store, r.version, ctx} }

func (r reader) Format() int { return r.version.Load().Format }

func (reader) Release() {}

// pinned implements kv.Pinned.
type pinned struct {
	reader
	root kv.Space
}

func (p pinned) IsCurrent() bool {
	p.store.mu.Lock()
	defer p.store.mu.Unlock()
	return p.store.pins[p.root] == p.version
}
