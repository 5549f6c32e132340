package index

import (
	"context"
	"errors"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/coalesce"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// commitQueue lets commits share a write to the disk, which is known as group commit.
//
// A transaction builds on the last commit that is queued, and lets the next writer in as soon as its own is. It then
// waits for its group. Whichever member first finds the disk free writes the whole group as one batch, while later commits
// gather in the next. Readers see a group only once it is written.
//
// If a write fails, so do the commits that were queued after it, and a transaction that is still building on them.
// The next writer starts again from the last commit that was written.
type commitQueue struct {
	syncing turn           // held while a group is written
	writers atomic.Int32   // the transactions that have been asked for and have not returned
	polls   coalesce.Calls // by which a read-only store catches up for those who await a commit
	terms   unwrittenTerms
	recent  recentCommits // belongs to the writer
	behind  bool          // likewise: whether the keys of a read-only store have caught up, and its latest state has not

	// These are guarded by the store's mutex.
	open    *group        // that new commits join, or nil
	last    *group        // that has the last commit, unless that is written
	failure error         // of a group, until the next writer begins
	arrival chan struct{} // is closed when the next commit can be read; nil while no follower waits

	observer Observer // or nil; guarded likewise
}

// group is some consecutive commits that are written together.
type group struct {
	batches []*kv.Batch
	commit  Commit                 // the last
	dict    *dictionary.Dictionary // after it
	changes int
	members []member

	done chan struct{}
	err  error // set before done is closed
}

var errUnfinishedWrite = errors.New("the write of this commit ended in a panic")

// beginWrite returns the state to build on, which must be released, and the group that has yet to write it, or nil.
// The caller is the writer.
func (s *Store) beginWrite() (*Snapshot, *group, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current == nil {
		return nil, nil, fault.ErrClosed
	}
	q := &s.commits
	if q.failure != nil {
		q.failure, q.recent = nil, recentCommits{}
		q.terms.clear()
	}
	s.queued.Retain()
	return s.queued, q.last, nil
}

// drain waits until no commit is queued, for a writer that does not use the queue.
func (s *Store) drain(ctx context.Context) error {
	for {
		from, last, err := s.beginWrite()
		if err != nil {
			return err
		}
		from.Release()
		if last == nil {
			s.commits.recent = recentCommits{}
			return nil
		}
		_ = s.await(ctx, last) // a failure is that of its own transactions
	}
}

// enqueue adds a commit to the open group. batch has all its records but the manifest. The caller is the writer.
func (s *Store) enqueue(c Commit, dict *dictionary.Dictionary, changes []blocks.Change, batch *kv.Batch) (*group, error) {
	q := &s.commits
	q.recent.add(c.T, changes, batch)
	q.terms.add(batch, c.T)

	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.current == nil:
		return nil, fault.ErrClosed
	case q.failure != nil:
		return nil, q.failure
	case q.open == nil:
		q.open = &group{done: make(chan struct{})}
	}
	g := q.open
	g.batches, g.commit, g.dict, g.changes = append(g.batches, batch), c, dict, g.changes+len(changes)
	g.members = append(g.members, member{c, len(changes)})
	// A fold may have replaced the base since the transaction began, but not changed the quads.
	s.queued = s.queued.derive(s.queued.overlay, dict, c, append(s.queued.log, changes...))
	q.last = g
	return g, nil
}

// await returns once a group, which may be nil, has been written or has failed. The end of ctx cannot call that off.
func (s *Store) await(ctx context.Context, g *group) error {
	if g == nil {
		return nil
	}
	select {
	case <-g.done:
		return g.err
	case s.commits.syncing <- struct{}{}:
	}
	s.letOthersJoin(g)
	written := s.write(g)
	if written != nil {
		defer written.Release()
		if len(written.log) >= written.base.foldThreshold() {
			s.upkeep.wake(s.tidy)
		}
		written.keepClassesCurrent(ctx)
	}
	return g.err
}

// letOthersJoin yields to the other writers while a group has fewer than half of them, so that one half stages its commits
// while the other is written. They may be waiting for this very processor, which a short write does not give up.
func (s *Store) letOthersJoin(g *group) {
	const mostYields = 8
	for range mostYields {
		s.mu.Lock()
		isSmall := s.commits.open == g && 2*len(g.batches) < int(s.commits.writers.Load())
		s.mu.Unlock()
		if !isSmall {
			return
		}
		runtime.Gosched()
	}
}

// write writes a group unless that has been done, and gives back the turn to sync. If the group has now become the latest
// state, it returns that, to be released.
func (s *Store) write(g *group) (written *Snapshot) {
	q := &s.commits
	defer q.syncing.give()
	s.mu.Lock()
	isOpen := q.open == g // all before it are done, since none is being written
	if isOpen {
		q.open = nil
	}
	s.mu.Unlock()
	if !isOpen {
		return nil
	}
	g.err = errUnfinishedWrite // unless the back end returns
	defer func() {
		if g.err != nil {
			s.abandonQueue(g.err)
		}
		close(g.done)
	}()

	batch := g.batches[0]
	for _, other := range g.batches[1:] {
		_ = other.Replay(batch)
	}
	putManifest(batch, manifestLatest, g.commit.T, g.dict.State())
	if len(g.batches) > 1 {
		batch.Sort() // a back end inserts neighbouring keys faster in order
	}
	if g.err = s.kv.Apply(batch, !s.settings.NoSync); g.err != nil {
		return nil
	}
	q.terms.remove(batch, g.commit.T)

	s.mu.Lock()
	before, isObserved := s.current, q.observer != nil
	defer func() {
		s.mu.Unlock()
		if written != nil && isObserved {
			s.observeGroup(before, written, g.members)
		}
	}()
	if q.last == g {
		q.last = nil
	}
	if s.current == nil {
		return nil
	}
	s.current = s.queued.derive(s.queued.overlay, g.dict, g.commit, s.queued.log[:len(s.current.log)+g.changes])
	q.announce()
	s.current.Retain()
	return s.current
}

// abandonQueue fails the open group, and goes back to the last commit that was written.
func (s *Store) abandonQueue(cause error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	q := &s.commits
	if q.open != nil {
		q.open.err = cause
		close(q.open.done)
	}
	q.open, q.last, q.failure = nil, nil, cause
	if now := s.current; now != nil {
		// The old overlay may have applied changes that now never happened, and its log has them past its end.
		s.current = now.derive(&overlay{under: now.base}, now.dict, now.commit, slices.Clone(now.log))
		s.queued = s.current
	}
}

// unwrittenTerms is the key-value store as the dictionary reads it, with the terms of the commits that are queued.
type unwrittenTerms struct {
	kv.Reader
	mu      sync.RWMutex
	records map[string]unwrittenRecord
}

type unwrittenRecord struct {
	value []byte
	t     uint64 // of the last commit that put it
}

func (u *unwrittenTerms) Get(key []byte, use func([]byte) error) (bool, error) {
	u.mu.RLock()
	record, found := u.records[string(key)]
	u.mu.RUnlock()
	if found {
		return true, use(record.value)
	}
	return u.Reader.Get(key, use)
}

// Distant implements [kv.Wrapper]. A store whose keys are distant is read-only, and so has no unwritten terms.
func (u *unwrittenTerms) Distant() kv.Distant { return kv.DistantOf(u.Reader) }

func (u *unwrittenTerms) add(batch *kv.Batch, t uint64) {
	u.each(batch, func(key, value []byte) {
		if u.records == nil {
			u.records = map[string]unwrittenRecord{}
		}
		u.records[string(key)] = unwrittenRecord{value, t}
	})
}

// remove forgets the terms of a batch that has been written, and whose last commit is t.
func (u *unwrittenTerms) remove(batch *kv.Batch, t uint64) {
	u.each(batch, func(key, _ []byte) {
		if u.records[string(key)].t <= t {
			delete(u.records, string(key))
		}
		if len(u.records) == 0 {
			u.records = nil // a map that was once large would stay so
		}
	})
}

func (u *unwrittenTerms) clear() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.records = nil
}

func (u *unwrittenTerms) each(batch *kv.Batch, use termRecords) {
	u.mu.Lock()
	defer u.mu.Unlock()
	_ = batch.Replay(use)
}

// termRecords is a kv.Writer that is told of the records which an open dictionary reads.
type termRecords func(key, value []byte)

func (use termRecords) Put(key, value []byte) error {
	if space := kv.Space(key[0]); space == kv.SpaceTermHash || space == kv.SpaceTermPage {
		use(key, value)
	}
	return nil
}

func (termRecords) Delete([]byte) error { return nil }
