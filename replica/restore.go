package replica

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bridge"
	"github.com/sluicedb/sluice/internal/bucket/publish"
)

// Restore makes a local store of a published one, with its history, and returns its last commit. The folder dir must be
// missing or empty. The store has the back end that this program is built with, whichever the writer has.
//
// With [AsOf] it ends at an earlier commit. Such a store cannot take over, since later commits would be lost, but it can
// be published to another path.
func Restore(ctx context.Context, url, dir string, options ...Option) (last sluice.Commit, err error) {
	s := settingsOf(options)
	if s.TakeOver && s.asOf != nil {
		return last, fault.Invalid("a store as of an earlier commit cannot take over, since the later commits would be lost")
	}
	if err := checkEmpty(dir); err != nil {
		return last, err
	}
	db, _, err := s.open(ctx, url, nil)
	if err != nil {
		return last, err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	if !s.TakeOver {
		last, err = s.copyTo(ctx, db, dir)
		return last, at(url, err)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil { // before the writer is fenced in vain
		return last, err
	}
	seizure, err := s.seize(ctx, url)
	if err != nil {
		return last, at(url, err)
	}
	if last, err = s.copyTo(ctx, db, dir); err == nil {
		err = seizure.GiveTo(dir, last.T)
	}
	if err != nil {
		return last, at(url, fmt.Errorf("the old writer is fenced, and there is no new one until a takeover succeeds: %w", err))
	}
	return last, nil
}

func checkEmpty(dir string) error {
	entries, err := os.ReadDir(dir)
	if dir != "" && errors.Is(err, os.ErrNotExist) {
		return nil
	}
	if dir == "" || slices.ContainsFunc(entries, func(entry os.DirEntry) bool { return entry.Name() != "lost+found" }) {
		return fault.Invalid("%s: a restore needs a new or empty folder", dir)
	}
	return err
}

func (s *settings) seize(ctx context.Context, url string) (publish.Seizure, error) {
	bucket, err := s.openBucket(ctx, url)
	if err != nil {
		return publish.Seizure{}, err
	}
	defer bucket.Close()
	return publish.Seize(ctx, bucket)
}

// copyTo copies the latest state of a replica, or the one that the settings name.
func (s *settings) copyTo(ctx context.Context, db *sluice.DB, dir string) (last sluice.Commit, err error) {
	if last, err = db.CatchUp(ctx); err != nil {
		return last, err
	}
	if s.asOf != nil {
		past, err := db.AsOf(ctx, *s.asOf)
		if err != nil {
			return last, err
		}
		last = past.Commit()
		defer past.Close()
	}
	defer s.reportProgress(db)()
	return last, bridge.Store(db).BackupAsOf(ctx, dir, last.T)
}

// reportProgress tells of the bytes that a replica fetches, until stop is called.
func (s *settings) reportProgress(db *sluice.DB) (stop func()) {
	if s.Progress == nil {
		return func() {}
	}
	report := func() {
		r, _ := db.Replication()
		s.Progress(min(r.BytesRead, r.BucketBytes), r.BucketBytes)
	}
	var running sync.WaitGroup
	stopped := make(chan struct{})
	running.Go(func() {
		for {
			select {
			case <-time.After(100 * time.Millisecond):
				report()
			case <-stopped:
				report()
				return
			}
		}
	})
	return func() {
		close(stopped)
		running.Wait()
	}
}
