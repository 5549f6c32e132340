package index

import (
	"sync"
	"sync/atomic"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// base is the stored blocks as one fold or bulk load left them. It pins a snapshot of the key-value store,
// so blocks that a later base deletes stay readable, and give back their space when the last user is gone.
type base struct {
	store   *Store
	t       uint64 // of the last commit in it
	isPast  bool   // whether it is a past state, some of whose blocks are in a temporary file
	reader  baseReader
	distant kv.Distant // the same keys, or nil if they are local
	runs    [allOrders]lazyRun
	users   atomic.Int64
	garbage atomic.Int64 // how many of its blocks the next base deleted
	overlay overlay      // of the commits since
	spreads sync.Map     // predicateKey to Spread
	text    baseText

	directoriesAsked atomic.Bool // see prefetchDirectories

	classesTurn turn
	classes     [allFamilies]baseClasses

	reasoning      *reasoning // nil if the store has never had rules
	closureSpreads sync.Map
}

type lazyRun struct {
	opening sync.Mutex
	failure atomic.Pointer[error] // of the last try to open it
	atomic.Pointer[blocks.Run]
}

// newBase makes a base, with one user, of runs that have been committed. A nil run is opened when it is needed.
func (s *Store) newBase(t uint64, runs [allOrders]*blocks.Run) (*base, error) {
	reader, err := s.pin(kv.SpaceDirectory)
	if err != nil {
		return nil, err
	}
	b := s.baseOn(reader, t, runs)
	if b.reasoning, err = getReasoning(reader); err != nil {
		reader.Release()
		return nil, err
	}
	return b, nil
}

func (s *Store) baseOn(reader kv.Snapshot, t uint64, runs [allOrders]*blocks.Run) *base {
	b := &base{store: s, t: t, classesTurn: make(turn, 1)}
	b.reader.snapshot = reader
	b.distant = b.reader.Distant()
	for o, run := range runs {
		if run != nil {
			b.runs[o].Store(run.WithReader(&b.reader))
		}
	}
	b.overlay.under = b
	b.users.Store(1)
	return b
}

// Run implements layer.
func (b *base) Run(o Order) (*blocks.Run, error) {
	lazy := &b.runs[o]
	if run := lazy.Load(); run != nil {
		return run, nil
	}
	earlier := lazy.failure.Load()
	lazy.opening.Lock()
	defer lazy.opening.Unlock()
	if run := lazy.Load(); run != nil {
		return run, nil
	}
	// Those who have waited for a try share its failure. Otherwise each would wait in turn for a bucket that does not answer.
	if failure := lazy.failure.Load(); failure != earlier {
		return nil, *failure
	}
	open := blocks.Open
	if o >= termSPOG {
		open = openIfStored
	}
	run, err := open(b.store.layout(o), &b.reader)
	if err != nil {
		lazy.failure.Store(new(err))
		return nil, err
	}
	lazy.Store(run)
	return run, nil
}

func (b *base) contains(quad *blocks.Row) (bool, error) {
	run, err := b.Run(home(quad))
	if err != nil {
		return false, err
	}
	return run.Contains(quad)
}

// size returns the number of a family's quads, to plan work by. It is 0 if that cannot be read, which the work will find too.
func (b *base) size(f family) int64 {
	run, err := b.Run(f.order(SPO))
	if err != nil {
		return 0
	}
	return run.Len()
}

// blocks returns the number of blocks in all orders.
func (b *base) blocks() (n int, err error) {
	for o := range allOrders {
		run, err := b.Run(o)
		if err != nil {
			return 0, err
		}
		n += run.Blocks()
	}
	return n, nil
}

func (b *base) snapshot(dict *dictionary.Dictionary, last Commit, log []blocks.Change) *Snapshot {
	return &Snapshot{base: b, dict: dict, commit: last, overlay: &b.overlay, log: log}
}

// baseReader is the snapshot of the key-value store that a base pins. That holds on to all keys, and not only to blocks.
// So the latest base takes a new one when other keys have been deleted.
type baseReader struct {
	mu       sync.RWMutex
	snapshot kv.Snapshot
}

func (r *baseReader) Get(key []byte, use func([]byte) error) (bool, error) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.snapshot.Get(key, use)
}

func (r *baseReader) Scan(from, to []byte, use func(key, value []byte) error) error {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.snapshot.Scan(from, to, use)
}

// Distant implements [kv.Wrapper]. Only a writer replaces a snapshot that is in use, and its keys are local.
func (r *baseReader) Distant() kv.Distant {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return kv.DistantOf(r.snapshot)
}

// replace releases the snapshot, and reads from another, which is nil once the base has no user.
func (r *baseReader) replace(next kv.Snapshot) {
	r.mu.Lock()
	old := r.snapshot
	if next != nil {
		r.snapshot = next
	}
	r.mu.Unlock()
	old.Release()
}
