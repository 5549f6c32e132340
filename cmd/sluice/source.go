package main

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/replica"
)

// urlStart also takes in a URL that has lost a slash, so that no command makes a folder called "s3:" of it.
var urlStart = regexp.MustCompile(`(?i)^([a-z][a-z0-9+.-]+://|(s3|file):(/|$))`)

// isURL reports whether a name stands for a bucket, and not for a folder.
func isURL(name string) bool { return urlStart.MatchString(name) }

// bucketCache is the flags of the cache on the disk.
type bucketCache struct {
	dir   string
	bytes size
}

func (c *bucketCache) addFlags(cmd *cobra.Command) {
	c.bytes = 10 << 30
	cmd.Flags().StringVar(&c.dir, "disk-cache", "", "keep what is fetched from a bucket in `DIR` (default sluice in the user's cache folder)")
	cmd.Flags().Var(&c.bytes, "disk-cache-size", "the most that --disk-cache holds; 0 for no such cache")
}

// reading is the flags that say how a store is opened for reading, whether it is in a folder or in a bucket.
type reading struct {
	cache     bucketCache
	minCommit uint64
	wait      time.Duration
	follow    bool // whether a replica follows its writer by itself
}

func (r *reading) addFlags(cmd *cobra.Command) {
	r.cache.addFlags(cmd)
	cmd.Flags().Uint64Var(&r.minCommit, "min-commit", 0, "first wait until the store has at least commit `T`")
	cmd.Flags().DurationVar(&r.wait, "commit-wait", 5*time.Second, "give up waiting for a commit after a time `D`")
}

// open opens a store without its lock, so that a writer can go on beside it.
func (r *reading) open(ctx context.Context, name string, options ...sluice.Option) (db *sluice.DB, err error) {
	switch {
	case r.wait < 0:
		return nil, usage("--commit-wait cannot be negative")
	case isURL(r.cache.dir):
		return nil, usage("--disk-cache is %s, and must be a folder", r.cache.dir)
	case isURL(name):
		all := []replica.Option{replica.Store(options...), replica.Cache(r.cache.dir, int64(r.cache.bytes))}
		if !r.follow {
			all = append(all, replica.Manual())
		}
		db, err = replica.Open(ctx, name, all...)
	default:
		db, err = sluice.Open(name, append(options, sluice.ReadOnly())...)
	}
	if err != nil {
		return nil, err
	}
	if err := r.await(ctx, db, name); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// await returns nil once db has the commit of --min-commit.
func (r *reading) await(ctx context.Context, db *sluice.DB, name string) error {
	waiting, stop := context.WithTimeout(ctx, r.wait)
	defer stop()
	_, err := db.Await(waiting, r.minCommit)
	if err == nil || waiting.Err() == nil || ctx.Err() != nil {
		return err
	}
	now, err := db.Snapshot()
	if err != nil {
		return err
	}
	defer now.Close()
	return fmt.Errorf("%s is at commit %d, and has not reached commit %d within %v; see --commit-wait", name, now.Commit().T, r.minCommit, r.wait)
}

// source is the flag --db of a command that reads one store, which may be in a bucket.
type source struct {
	name    string
	reading reading
}

func (s *source) Set(name string) error { return setOnce(&s.name, name) }
func (s *source) String() string        { return s.name }
func (*source) Type() string            { return "DIR" }

// sourceFlag gives a command the flag --db, which it cannot do without, and those that say how it is read.
func sourceFlag(cmd *cobra.Command) *source {
	s := new(source)
	cmd.Flags().Var(s, "db", "the folder of the store, or its URL in a bucket")
	_ = cmd.MarkFlagRequired("db") // it fails only for a flag that does not exist
	s.reading.addFlags(cmd)
	return s
}

func (s *source) read(ctx context.Context, work func(*sluice.DB) error) error {
	db, err := s.reading.open(ctx, s.name)
	if err != nil {
		return err
	}
	return errors.Join(work(db), db.Close())
}
