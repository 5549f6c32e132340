package index

import (
	"context"
	"errors"
	"time"

	"github.com/sluicedb/sluice/internal/base/coalesce"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/pipeline"
)

const (
	// longestPause is the most time that a waiter lets pass between two looks for its commit. It looks more often at first.
	longestPause = 250 * time.Millisecond
	// mostFailedLooks is how many may fail in a row. One can when the writer has just replaced a file.
	mostFailedLooks = 4
)

// Await returns the latest commit, once that is at least t. A read-only store catches up meanwhile.
func (s *Store) Await(ctx context.Context, t uint64) (Commit, error) {
	if c, err := s.latest(); err != nil || c.T >= t {
		return c, err
	}
	ctx, cancel := pipeline.Within(ctx, s.following)
	defer cancel()
	failures := 0
	for pause := coalesce.Gap; ; pause = min(2*pause, longestPause) {
		failure := s.lookForCommits(ctx)
		if c, err := s.latest(); err != nil || c.T >= t {
			return c, err
		}
		failures++
		switch {
		case ctx.Err() != nil:
			return Commit{}, context.Cause(ctx)
		case failure == nil:
			failures = 0
		case failures == mostFailedLooks, errors.Is(failure, fault.ErrFenced), errors.Is(failure, fault.ErrUnavailable):
			return Commit{}, failure // a bucket has been asked again already
		}
		paused, stop := context.WithTimeout(ctx, pause)
		c, err := s.awaitCommitAfter(paused, t-1)
		stop()
		if err == nil {
			return c, nil
		}
	}
}

// lookForCommits has a read-only store catch up. For a writer it fails if that can make no more commits.
func (s *Store) lookForCommits(ctx context.Context) error {
	if _, trails := s.kv.(kv.Trailing); trails {
		return s.commits.polls.Do(ctx, func(ctx context.Context) error {
			_, err := s.CatchUp(ctx)
			return err
		})
	}
	if r, _ := s.Replication(); errors.Is(r.Err, fault.ErrFenced) {
		return r.Err
	}
	return nil
}

func (s *Store) latest() (Commit, error) {
	now, err := s.Snapshot()
	if err != nil {
		return Commit{}, err
	}
	defer now.Release()
	return now.commit, nil
}

// Glance returns those of the [Stats] that need no read: Latest, Overlay, Cached and Reasoning.
func (s *Store) Glance() (Stats, error) {
	now, err := s.Snapshot()
	if err != nil {
		return Stats{}, err
	}
	defer now.Release()
	return Stats{Latest: now.commit, Overlay: len(now.log), Cached: s.cache.Used(), Reasoning: now.Reasoning()}, nil
}
