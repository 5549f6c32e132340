package index

import (
	"cmp"
	"context"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// A follower has no queue. It keeps only the number of the last commit that it was given, and reads the later ones from
// the history. So it costs a writer no more than the closing of one channel, which all followers share, and
// holds on to no state of the store however slow it is.

// announce wakes the followers. The store's mutex is locked.
func (q *commitQueue) announce() {
	if q.arrival != nil {
		close(q.arrival)
		q.arrival = nil
	}
}

// Follow calls use for each commit after t, and waits for more until ctx ends, the store is closed or use fails.
func (s *Store) Follow(ctx context.Context, t uint64, use func(Commit) error) error {
	commits, err := s.commitsAfter(t)
	for err == nil {
		for _, c := range commits {
			if err := cmp.Or(context.Cause(ctx), context.Cause(s.life)); err != nil {
				return err
			}
			if err := use(c); err != nil {
				return err
			}
			t = c.T
		}
		var latest Commit
		if latest, err = s.awaitCommitAfter(ctx, t); err == nil && latest.T == t+1 {
			commits = append(commits[:0], latest)
		} else if err == nil {
			commits, err = s.commitsAfter(t)
		}
	}
	return err
}

// commitsAfter returns the next few commits.
func (s *Store) commitsAfter(t uint64) (commits []Commit, _ error) {
	const most = 1024
	err := s.withHistory(func(h *history) error {
		if err := h.check(t); err != nil {
			return err
		}
		return scanCommits(h, t+1, min(t+most, h.now.commit.T), func(c record) error {
			commits = append(commits, c.Commit)
			return nil
		})
	})
	return commits, err
}

// awaitCommitAfter returns the latest commit, once that is later than t.
func (s *Store) awaitCommitAfter(ctx context.Context, t uint64) (Commit, error) {
	for {
		s.mu.Lock()
		now := s.current
		if now != nil && now.commit.T <= t && s.commits.arrival == nil {
			s.commits.arrival = make(chan struct{})
		}
		arrival := s.commits.arrival
		s.mu.Unlock()
		if now == nil {
			return Commit{}, fault.ErrClosed
		}
		if now.commit.T > t {
			return now.commit, nil
		}
		select {
		case <-arrival:
		case <-ctx.Done():
			return Commit{}, context.Cause(ctx)
		case <-s.life.Done():
			return Commit{}, context.Cause(s.life)
		}
	}
}

// ChangesOf is [Store.Changes] for the one commit t.
func (s *Store) ChangesOf(ctx context.Context, t uint64, use func(now *Snapshot, c Commit, quads []blocks.Row, added bool) error) error {
	return s.withHistoryWithin(ctx, func(h *history) error {
		if err := cmp.Or(h.check(t), h.check(max(t, 1)-1)); err != nil {
			return err
		}
		c, err := getCommit(h, t)
		if err != nil {
			return err
		}
		return h.changesOf(ctx, c, func(quads []blocks.Row, added bool) error { return use(h.now, c.Commit, quads, added) })
	})
}
