// Package follow reads a store from a bucket, as a key-value store that trails its writer.
//
// It imports the packages beside it and the key-value seam.
package follow

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/diskcache"
	"github.com/sluicedb/sluice/internal/bucket/layout"
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/bucket/pack"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/pipeline"
)

// memoryBytes is for the chunks that were last read. The store's own cache holds the blocks and terms that came from them.
const memoryBytes = 64 << 20

// Store implements kv.Remote.
type Store struct {
	reader  // of the latest state
	bucket  object.Bucket
	fetcher *pack.Fetcher
	id      layout.ID

	life     context.Context
	end      context.CancelCauseFunc
	polling  sync.WaitGroup
	catching sync.Mutex // held by CatchUp
	listed   time.Time  // when the log was last listed; belongs to CatchUp

	mu        sync.Mutex
	pins      map[kv.Space]*version
	confirmed time.Time // when it was last known to have all entries
	failure   error
}

// version is a state, which may be replaced by a later one that is the same to its readers.
type version struct{ atomic.Pointer[layout.State] }

func versionOf(state *layout.State) *version {
	v := new(version)
	v.Store(state)
	return v
}

// Open reads the latest state of a bucket, and none of its blocks. disk may be nil. The Store owns the bucket, even if this fails.
func Open(ctx context.Context, bucket object.Bucket, disk *diskcache.Cache) (*Store, error) {
	s := &Store{bucket: bucket, fetcher: pack.NewFetcher(bucket, disk, memoryBytes), listed: time.Now(), confirmed: time.Now()}
	s.life, s.end = context.WithCancelCause(context.Background())
	var state *layout.State
	var logErr error
	err := pipeline.Run(ctx,
		func(ctx context.Context) (err error) {
			s.id, err = layout.ReadMarker(ctx, bucket)
			return err
		},
		func(ctx context.Context) error {
			state, logErr = s.readLog(ctx, layout.Latest, new(layout.State))
			return nil // the marker says better what is wrong
		})
	if err == nil {
		err = logErr
	}
	if err == nil && state.IsEmpty() {
		err = fmt.Errorf("%w: its first publishing has not finished", fault.ErrNoStore)
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	s.reader = s.readerOf(versionOf(state))
	s.pins = map[kv.Space]*version{kv.SpaceDirectory: versionOf(state), kv.SpaceTextRoot: versionOf(state)}
	s.prefetchRoots(state)
	return s, nil
}

// prefetchRoots asks at once for the small records that opening a store reads one after the other.
func (s *Store) prefetchRoots(state *layout.State) {
	s.PrefetchRange(kv.SpaceManifest.Key(0), kv.SpaceDirectory.Key(0))
	s.PrefetchRange(kv.SpaceLooseTerm.Key(0), kv.SpaceCommit.Key(0))
	s.PrefetchRange(kv.SpaceDigest.Key(0), kv.SpaceTermHash.Key(0))
	s.Prefetch([][]byte{kv.SpaceCommit.Key(0, state.Commit)})
}

type logReader func(context.Context, object.Store, *layout.State) (*layout.State, error)

// readLog returns the open state at the end of the log.
func (s *Store) readLog(ctx context.Context, read logReader, from *layout.State) (*layout.State, error) {
	for {
		next, err := read(ctx, s.bucket, from)
		if err != nil {
			return nil, err
		}
		opened, err := next.Open(ctx, s.fetcher)
		if !errors.Is(err, fault.ErrExpired) || next.Number == from.Number {
			return opened, err
		}
		from, read = next, layout.Latest // its layers were replaced and deleted meanwhile
	}
}

// CatchUp implements kv.Trailing.
func (s *Store) CatchUp(ctx context.Context, accept func(kv.Reader) error) (changed bool, err error) {
	s.catching.Lock()
	defer s.catching.Unlock()
	ctx, cancel := pipeline.Within(ctx, s.life)
	defer cancel()
	began, now := time.Now(), s.version.Load()
	read := layout.Poll
	if s.mayHaveMissedEntries(now) {
		read = s.listLog
	}
	next, err := s.readLog(ctx, read, now)
	if err != nil {
		return false, err
	}
	if next.Origin != now.Origin {
		return false, fault.ErrReplaced
	}
	if changed = next.Sum != now.Sum; changed {
		if err := accept(s.readerOf(versionOf(next)).Within(ctx)); err != nil {
			return false, err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.movePin(kv.SpaceDirectory, next, next.Directories == now.Directories)
	s.movePin(kv.SpaceTextRoot, next, next.Text == now.Text)
	s.version.Store(next)
	s.confirmed = began
	return changed, nil
}

func (s *Store) movePin(root kv.Space, next *layout.State, isSame bool) {
	if isSame {
		s.pins[root].Store(next)
	} else {
		s.pins[root] = versionOf(next)
	}
}

// listingInterval bounds the time for which a replica can fail to notice that the entries after its own have been deleted.
const listingInterval = 5 * time.Second

// mayHaveMissedEntries reports whether the next entry may have been written and deleted since the last look.
// The writer can change how long it keeps them, so from time to time that is assumed anyway.
func (s *Store) mayHaveMissedEntries(now *layout.State) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	away := max(time.Since(s.confirmed), time.Since(s.confirmed.Round(0))) // only the wall clock runs while a machine sleeps
	return away > now.Keep/2 || time.Since(s.listed) > listingInterval
}

// listLog is layout.Latest, which also notices that the bucket has been emptied, or has been given another store.
func (s *Store) listLog(ctx context.Context, bucket object.Store, from *layout.State) (next *layout.State, err error) {
	began := time.Now()
	var logErr error
	err = pipeline.Run(ctx,
		func(ctx context.Context) error {
			id, err := layout.ReadMarker(ctx, bucket)
			if errors.Is(err, fault.ErrNoStore) || err == nil && id != s.id {
				return fault.ErrReplaced
			}
			return err
		},
		func(ctx context.Context) error {
			next, logErr = layout.Latest(ctx, bucket, from)
			return nil
		})
	if err == nil && logErr == nil {
		s.listed = began
	} else if err == nil {
		err = logErr
	}
	return next, err
}

// Snapshot implements kv.Store.
func (s *Store) Snapshot() (kv.Snapshot, error) {
	return s.readerOf(versionOf(s.version.Load())), context.Cause(s.life)
}

// Pin implements kv.Remote.
func (s *Store) Pin(root kv.Space) (kv.Pinned, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return pinned{s.readerOf(s.pins[root]), root}, context.Cause(s.life)
}

// Apply implements kv.Store. It always fails.
func (s *Store) Apply(*kv.Batch, bool) error { return fault.ErrReadOnly }

// NewBulk implements kv.Store. It always fails.
func (s *Store) NewBulk() (kv.Bulk, error) { return nil, fault.ErrReadOnly }

// Compact implements kv.Store. It always fails.
func (s *Store) Compact(_, _ []byte) error { return fault.ErrReadOnly }

// Close implements kv.Store.
func (s *Store) Close() error {
	s.end(fault.ErrClosed)
	s.fetcher.Close()
	s.polling.Wait()
	return s.bucket.Close()
}

// Replication implements kv.Replicated.
func (s *Store) Replication() kv.Replication {
	r := layout.Describe(s.bucket, s.fetcher, s.version.Load())
	s.mu.Lock()
	defer s.mu.Unlock()
	r.Lag, r.Err = time.Since(s.confirmed), s.failure
	return r
}

// NoteCatchUp implements kv.Remote.
func (s *Store) NoteCatchUp(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.failure = err
}
