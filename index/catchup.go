package index

import (
	"context"
	"errors"
	"fmt"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/pipeline"
)

// ErrReplaced is wrapped by the error of a [Store.CatchUp] whose folder no longer continues the store that was opened.
var ErrReplaced = fault.ErrReplaced

// CatchUp brings a read-only store up to the last commit of its writer, and returns that. Any other store is there already.
//
// The new commits are appended to the overlay, as the writer did, so all that is cached stays. After a fold or a load
// there is a new base. Snapshots that are in use keep theirs, and with it the files that they read.
func (s *Store) CatchUp(ctx context.Context) (Commit, error) {
	ctx, cancel := pipeline.Within(ctx, s.life)
	defer cancel()
	keys, trails := s.kv.(kv.Trailing)
	if trails {
		if err := s.writing.take(ctx); err != nil {
			return Commit{}, err
		}
		defer s.writing.give()
	}
	defer s.unpinText()
	now, err := s.Snapshot()
	if err != nil {
		return Commit{}, err
	}
	defer now.Release()
	if !trails {
		return now.commit, nil
	}
	changed, err := keys.CatchUp(ctx, now.checkContinued)
	s.commits.behind = s.commits.behind || changed
	if err == nil && s.commits.behind {
		now, err = s.advance(ctx, now)
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", s.place(), err)
		if errors.Is(err, ErrReplaced) || errors.Is(err, fault.ErrVersion) {
			s.unfollow(err)
		}
	}
	if remote, ok := keys.(kv.Remote); ok && ctx.Err() == nil {
		remote.NoteCatchUp(err)
	}
	if err != nil {
		return Commit{}, err
	}
	if s.commits.behind {
		s.text.changes.Add(1)
	}
	s.commits.behind = false
	return now.commit, nil
}

// Following returns a context that ends when no more commits can come: when the store is closed, or [Store.CatchUp] has
// found that it never can.
func (s *Store) Following() context.Context { return s.following }

// checkContinued verifies that some keys are a later state of the store of s, in a format that this release reads.
func (s *Snapshot) checkContinued(keys kv.Reader) error {
	// A writer raises the version before it writes what needs it.
	if err := s.Store().readFormat(keys); err != nil {
		return err
	}
	t, state, err := getManifest(keys, manifestLatest)
	if err != nil {
		return err
	}
	if t < s.commit.T || !s.dict.Precedes(state) {
		return ErrReplaced
	}
	oldest, _, err := getManifest(keys, manifestOldest)
	if err != nil || oldest > s.commit.T {
		return err
	}
	// An older copy may have been put in the store's place, and have made other commits with the same numbers.
	same, err := getCommit(keys, s.commit.T)
	if err == nil && !same.Time.Equal(s.commit.Time) {
		return ErrReplaced
	}
	return err
}

// advance makes the state in the key-value store the latest one, and returns it. The caller is the writer.
func (s *Store) advance(ctx context.Context, from *Snapshot) (*Snapshot, error) {
	if err := s.readPrefixes(); err != nil {
		return nil, err
	}
	next, err := s.readLater(ctx, from)
	if err != nil || next == from {
		return next, err
	}
	s.mu.Lock()
	isOpen := s.current != nil
	if isOpen {
		s.current, s.queued = next, next
		s.commits.announce()
	}
	s.mu.Unlock()
	if !isOpen {
		return nil, context.Cause(s.life)
	}
	s.observeCatchUp(ctx, from, next)
	if next.base != from.base {
		s.forgetPasts()
		from.Release() // for the store, which now uses the new base
	}
	return next, nil
}

// readLater returns the state in the key-value store. If it has another base than from, that has one user.
func (s *Store) readLater(ctx context.Context, from *Snapshot) (*Snapshot, error) {
	t, state, err := getManifest(s.kv, manifestLatest)
	if err != nil {
		return nil, err
	}
	folded, _, err := getManifest(s.kv, manifestFolded)
	if err != nil {
		return nil, err
	}
	hasSameBase := folded == from.base.t && !from.base.isSuperseded()
	if t == from.commit.T && hasSameBase {
		return from, nil
	}
	last, err := getCommit(s.kv, t)
	if err != nil {
		return nil, err
	}
	dict, err := from.dict.Advance(state)
	if err != nil {
		return nil, err
	}
	if hasSameBase {
		changes, err := readChanges(ctx, s.kv, from.commit.T, t)
		if err == nil && from.base.reasoning.on() {
			changes, err = appendClosureChanges(ctx, changes, s.kv, from.commit.T, t, 0)
		}
		if err != nil {
			return nil, err
		}
		return from.derive(from.overlay, dict, last.Commit, append(from.log, changes...)), nil
	}
	log, _, err := readOverlay(s.kv, folded, t)
	if err != nil {
		return nil, err
	}
	base, err := s.newBase(folded, [allOrders]*blocks.Run{})
	if err != nil {
		return nil, err
	}
	return base.snapshot(dict, last.Commit, log), nil
}
