package index

import (
	"context"

	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// Step is one commit, with the states before and after it.
type Step struct {
	Before, After *Snapshot
	// Changes is the quads that the commit added and removed, each once, and its changes to the closure. It must not be changed.
	Changes []blocks.Change
	// Unlisted tells that Changes is empty because they may be too many for memory, as those of a load, or are not known.
	Unlisted bool
}

// Retain adds a user of both states, who must call [Step.Release].
func (s *Step) Retain() {
	s.Before.Retain()
	s.After.Retain()
}

// Release ends one use of both states.
func (s *Step) Release() {
	s.Before.Release()
	s.After.Release()
}

// Observer is told of each commit once queries see it, in order and one at a time. The writer waits for it, so it must
// be quick, and must not wait for anything that uses the store.
type Observer interface {
	// Observe takes a step, whose states are held until it returns.
	Observe(*Step)
	// Missed tells of the commits after one and up to another, not all of which could be given to Observe.
	Missed(after uint64, last Commit)
	// Idle reports that it needs no steps for now.
	Idle() bool
}

// Observer returns the store's one observer, which create makes on the first call. It is told of every commit
// that a later [Store.Snapshot] lacks.
func (s *Store) Observer(create func() Observer) Observer {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.commits.observer == nil {
		s.commits.observer = create()
	}
	return s.commits.observer
}

// activeObserver returns the observer, or nil if there is none that needs steps.
func (s *Store) activeObserver() Observer {
	s.mu.Lock()
	observer := s.commits.observer
	s.mu.Unlock()
	if observer == nil || observer.Idle() {
		return nil
	}
	return observer
}

// member is one commit of a group, and how many entries it adds to the log.
type member struct {
	commit  Commit
	changes int
}

// observeGroup tells of the commits that led to a state, whose log ends with their changes. before is the state with the
// same overlay that had none of them. The caller holds after, and the turn to sync.
func (s *Store) observeGroup(before, after *Snapshot, members []member) {
	observer := s.activeObserver()
	if observer == nil {
		return
	}
	for i, m := range members {
		next, end := after, len(before.log)+m.changes
		if i < len(members)-1 {
			next = after.derive(after.overlay, after.dict, m.commit, after.log[:end])
		}
		observer.Observe(&Step{Before: before, After: next, Changes: after.log[len(before.log):end:end]})
		before = next
	}
}

// observeRewrite tells of a commit that has made a new base. The caller holds both states, and the turn to write.
func (s *Store) observeRewrite(before, after *Snapshot) {
	s.commits.syncing <- struct{}{} // the last group may still be telling of its commits
	defer s.commits.syncing.give()
	if observer := s.activeObserver(); observer != nil {
		observer.Observe(&Step{Before: before, After: after, Unlisted: true})
	}
}

// observeCatchUp tells of the commits by which a read-only store has gone from one state to the latest.
func (s *Store) observeCatchUp(ctx context.Context, from, latest *Snapshot) {
	observer := s.activeObserver()
	if observer == nil || latest.commit.T == from.commit.T {
		return
	}
	err := s.withHistory(func(h *history) error {
		return h.replay(ctx, from, latest.commit.T, func(step *Step) error {
			observer.Observe(step)
			return nil
		})
	})
	if err != nil {
		observer.Missed(from.commit.T, latest.commit)
	}
}
