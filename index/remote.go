package index

import (
	"context"
	"fmt"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/tuning"
)

func openRemote(url string, settings tuning.Store) (*Store, error) {
	keys := settings.Remote
	settings.Remote = nil // other stores are made with these settings
	s, err := start("", keys, false, settings)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", url, err)
	}
	return s, nil
}

// place returns the folder or the URL of the store.
func (s *Store) place() string {
	if r, ok := s.Replication(); ok && !r.Writer {
		return r.URL
	}
	return s.dir
}

// pin returns a snapshot for the long use of the records of root, and of what they point to. See [kv.Remote.Pin].
func (s *Store) pin(root kv.Space) (kv.Snapshot, error) {
	if remote, ok := s.kv.(kv.Remote); ok {
		return remote.Pin(root)
	}
	return s.kv.Snapshot()
}

// isCurrent reports whether the result of [Store.pin] will stay readable.
func isCurrent(keys kv.Snapshot) bool {
	pinned, ok := keys.(kv.Pinned)
	return !ok || pinned.IsCurrent()
}

// isSuperseded reports whether the blocks of a replica's base have been replaced, and so will be deleted from the bucket.
func (b *base) isSuperseded() bool {
	b.reader.mu.RLock()
	defer b.reader.mu.RUnlock()
	return !isCurrent(b.reader.snapshot)
}

// awaitLater returns once the latest state is later than one whose commit has been pruned. The keys of a read-only store
// run ahead of its state while it catches up, and stay ahead if that fails.
func (s *Store) awaitLater(pruned *Snapshot) error {
	if !s.settings.ReadOnly {
		return nil
	}
	if err := s.writing.take(s.life); err != nil {
		return err
	}
	defer s.writing.give()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current != pruned {
		return nil
	}
	cause := fault.ErrPruned
	if _, isReplica := s.kv.(kv.Remote); isReplica {
		cause = fault.ErrExpired // nothing is wrong with what was asked, and a later try will succeed
	}
	return fmt.Errorf("commit %d: %w, and the store has not caught up", pruned.commit.T, cause)
}

// afterCommit does what a commit waits for once the next writer has been let in.
func (s *Store) afterCommit(ctx context.Context, c Commit) (Commit, error) {
	s.keepTextIndexed(ctx, c)
	if publisher, ok := s.kv.(kv.Publishing); ok {
		if err := publisher.Acknowledge(ctx); err != nil {
			return Commit{}, fmt.Errorf("commit %d: %w: %w", c.T, fault.ErrUnconfirmed, err)
		}
	}
	return c, nil
}

// Replication describes how the store stands to a bucket, if it is read from one or is published to one.
func (s *Store) Replication() (kv.Replication, bool) {
	if keys, ok := s.kv.(kv.Replicated); ok {
		return keys.Replication(), true
	}
	return kv.Replication{}, false
}
