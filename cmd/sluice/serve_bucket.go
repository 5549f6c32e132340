package main

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/replica"
)

// servePublish is the flags by which a server publishes its commits.
type servePublish struct {
	publishing
	url  string
	wait bool
}

func (p *servePublish) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&p.url, "publish", "", "with --write, publish the store and then each commit to the bucket at `URL`")
	cmd.Flags().BoolVar(&p.wait, "wait-for-bucket", false, "with --publish, answer a write only once it is in the bucket")
	p.publishing.addFlags(cmd)
}

func (p *servePublish) check(cmd *cobra.Command, write bool) error {
	switch given := cmd.Flags().Changed; {
	case !given("publish") && (p.wait || p.takeOver || given("keep")):
		return usage("--wait-for-bucket, --take-over and --keep need --publish URL")
	case !given("publish"):
		return nil
	case !isURL(p.url):
		return usage("--publish is %q, and must be a URL: s3://BUCKET/PATH or file:///FOLDER", p.url)
	case !write:
		return usage("--publish needs --write; 'sluice publish' uploads a store once")
	}
	return nil
}

// with runs work on a store that publishes its commits, and then publishes what is left.
func (p *servePublish) with(cmd *cobra.Command, dir string, log *slog.Logger, work func(*sluice.DB) error, store []sluice.Option) error {
	options, err := p.options()
	if err != nil {
		return err
	}
	if p.wait {
		options = append(options, replica.Wait())
	}
	bar := newCopyProgress(cmd.ErrOrStderr(), "publishing")
	db, err := replica.OpenWriter(cmd.Context(), dir, p.url, append(options, replica.Store(store...), replica.Progress(bar.update))...)
	bar.close()
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(cmd.Context())
	var watching sync.WaitGroup
	watching.Go(func() {
		if err := reportBucket(ctx, db, log); err != nil {
			log.Error("this server is fenced: it takes no more writes, and its answers are out of date; stop it", "error", err)
		}
	})
	err = work(db)
	stop()
	watching.Wait()
	switch r, _ := db.Replication(); {
	case errors.Is(r.Err, replica.ErrFenced): // Close says so only if there are writes left
		return errors.Join(err, cmp.Or(db.Close(), r.Err))
	case r.Err != nil && r.Lag > 0:
		log.Info("trying to publish what is left; if that fails or is interrupted, the store keeps it", "bucket", r.URL)
	}
	return errors.Join(err, db.Close())
}

// reportBucket logs when a store loses its bucket, and when it has it again. It returns nil when ctx ends, or the error
// after which the store can never go on.
func reportBucket(ctx context.Context, db *sluice.DB, log *slog.Logger) error {
	for failing := false; pause(ctx, catchUpInterval); {
		r, _ := db.Replication()
		switch {
		case errors.Is(r.Err, replica.ErrFenced), errors.Is(r.Err, sluice.ErrReplaced), errors.Is(r.Err, sluice.ErrVersion):
			return r.Err
		case r.Err != nil && !failing && r.Writer:
			log.Warn("commits are not reaching the bucket, and will be published when they can", "error", r.Err)
		case r.Err != nil && !failing:
			log.Warn("a replica stays at its commit, as it cannot read its bucket", "error", r.Err)
		case r.Err == nil && failing:
			log.Info("the bucket works again", "bucket", r.URL)
		}
		failing = r.Err != nil
	}
	return nil
}

const (
	// reopenInterval is the time between two attempts to open a replica again.
	reopenInterval = 2 * time.Second
	// lingerTime is how long a replaced replica stays open for the requests that began on it.
	lingerTime = time.Minute
)

// keepOpen looks after a served replica until ctx ends. When the store in its bucket has been replaced, as by a vacuum,
// it opens the replica again and gives the new merge to use.
func keepOpen(ctx context.Context, all *followed, s *openStore, log *slog.Logger, use func(sluice.Dataset)) {
	var closing sync.WaitGroup
	defer closing.Wait()
	for {
		if err := reportBucket(ctx, s.db, log); !errors.Is(err, sluice.ErrReplaced) {
			if err != nil {
				log.Error("a replica is served as it was, and cannot follow its writer any more", "error", err)
			}
			return
		}
		old := s
		if s = reopen(ctx, all, old, log); s == nil {
			return
		}
		all.give(use)
		log.Info("a replica has been opened again, as its store was vacuumed or replaced", "bucket", s.url)
		closing.Go(func() {
			pause(ctx, lingerTime)
			_ = old.close() // it has nothing to write
		})
	}
}

// reopen tries until it succeeds, and returns nil if ctx ends first. Of its failures it logs the first.
func reopen(ctx context.Context, all *followed, old *openStore, log *slog.Logger) *openStore {
	for first := true; ; first = false {
		s, err := all.reopen(ctx, old)
		if err == nil {
			return s
		}
		if first && ctx.Err() == nil {
			log.Warn("a replica is served as it was, until it can be opened again", "error", err)
		}
		if !pause(ctx, reopenInterval) {
			return nil
		}
	}
}

// pause waits for some time, and reports false if ctx has ended first.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
