// Package upkeep keeps a back end from ageing. It wraps the store of a writer, and does what RocksDB and Pebble leave undone:
//
//   - It flushes the log early, so that opening has little to replay.
//   - It merges small tables that lie side by side. A back end only merges tables that overlap.
//   - It lets due compactions end before the store is closed, or those of short-lived processes never would.
//   - It compacts the keys of which many were deleted, by this process or by earlier ones.
//
// All of it is optional: a failure here loses nothing, and one that stops the back end shows in the next write.
// It imports kv, staging and fault.
package upkeep

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Backend is a store on a disk. The methods that it adds are for a writer, and may be called only before Close,
// or from the function given to CloseAfter.
type Backend interface {
	kv.Store
	// Tables lists the sorted files.
	Tables() []Table
	// Flush starts moving the log into a table.
	Flush() error
	// Merge is Compact, which also joins small tables. It gives up soon after ctx ends. Only one may run at a time.
	Merge(ctx context.Context, from, to []byte) error
	// Activity reports whether a flush or a compaction is running, and whether one is due.
	Activity() (running, due bool)
	// CloseAfter is Close. It calls last, unless writes have failed, once no call is running and no snapshot is left.
	// Compactions that are still running after that are given up.
	CloseAfter(last func()) error
}

// The settings of both back ends that follow from this package's aims.
const (
	// MemtableBytes bounds the log after a burst of commits.
	MemtableBytes = 4 << 20
	// BaseLevelBytes bounds the level that flushed tables are merged into. They span all keys, so each such merge
	// rewrites the whole level.
	BaseLevelBytes = 4 << 20
	// FlushedTables is how many of them wait for that merge.
	FlushedTables = 8
	// TableBytes is the usual size at which a compaction ends a table. The lowest levels of a large store have larger ones.
	TableBytes = 32 << 20
	// ManifestBytes is the size at which a manifest is begun anew, since opening replays it too.
	ManifestBytes = 256 << 10
)

const (
	// longLogBytes is a few hundred small commits, which take as long to replay as a store takes to open.
	longLogBytes = 64 << 10
	// restTime is the time that background work waits for more to do, unless the log reaches manyBatches meanwhile.
	restTime    = time.Second
	manyBatches = 2000
)

type store struct {
	Backend
	gate    kv.Gate // for Compact, which uses a method that the Backend does not guard
	life    context.Context
	end     context.CancelCauseFunc
	closing sync.Once

	garbage *garbage
	logged  atomic.Int64 // bytes, since the last Flush
	batches atomic.Int64 // likewise
	changed atomic.Int64 // bytes that this process has written or deleted

	merging     sync.Mutex
	interrupted atomic.Bool   // whether Close ended a Merge
	wake, urge  chan struct{} // start background work, and end its rest
	worker      sync.WaitGroup
}

// Keep returns the store that looks after a writer's back end, whose folder is dir.
func Keep(backend Backend, dir string) kv.Store {
	s := &store{Backend: backend, garbage: readGarbage(dir), wake: make(chan struct{}, 1), urge: make(chan struct{}, 1)}
	s.life, s.end = context.WithCancelCause(context.Background())
	s.worker.Go(s.work)
	return s
}

func (s *store) Apply(b *kv.Batch, durable bool) error {
	count := tally{store: s.Backend}
	_ = b.Replay(&count)
	if err := s.Backend.Apply(b, durable); err != nil {
		return err
	}
	s.note(&count)
	if s.logged.Add(count.written) >= longLogBytes {
		signal(s.wake)
	}
	if s.batches.Add(1)%manyBatches == 0 {
		signal(s.urge)
	}
	return nil
}

// note records a write that has succeeded.
func (s *store) note(count *tally) {
	s.changed.Add(count.written + s.garbage.add(count.deleted))
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// work runs in the background. It rests first, so that a short-lived process does all its upkeep as it closes.
func (s *store) work() {
	for {
		select {
		case <-s.wake:
		case <-s.life.Done():
			return
		}
		select {
		case <-time.After(restTime):
		case <-s.urge:
		case <-s.life.Done():
			return
		}
		s.flushLongLog()
		s.garbage.save()
		s.mergeSmallTables(s.life, unlimited)
	}
}

func (s *store) flushLongLog() {
	if logged := s.logged.Load(); logged >= longLogBytes && s.Flush() == nil {
		s.logged.Add(-logged)
		s.batches.Store(0)
	}
}

func (s *store) Compact(from, to []byte) error {
	if err := s.gate.Enter(); err != nil {
		return err
	}
	defer s.gate.Leave()
	return s.merge(s.life, from, to)
}

func (s *store) merge(ctx context.Context, from, to []byte) error {
	s.merging.Lock()
	defer s.merging.Unlock()
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	freed := s.garbage.within(from, to)
	err := s.Merge(ctx, from, to)
	if err == nil {
		s.garbage.remove(freed)
	} else if ctx.Err() != nil {
		s.interrupted.Store(true)
		return context.Cause(ctx)
	}
	return err
}

// Close interrupts a running Compact, which fails with fault.ErrClosed.
func (s *store) Close() (err error) {
	s.closing.Do(func() {
		s.end(fault.ErrClosed)
		s.gate.Shut(s.worker.Wait)
		err = s.CloseAfter(s.settle)
	})
	return err
}
