// Package replica keeps a store in an S3-compatible bucket, so that other machines can read it, and one can take over
// when its writer fails.
//
// [Publish] uploads a store once, and [OpenWriter] as it is written to. [Open] reads it without copying it, and follows
// the writer. [Restore] makes a local store of it again. A URL is s3://BUCKET/PATH, or file:///FOLDER for a shared folder.
// docs/replicas.md says how to run them.
//
// A program that does not import this package links no S3 client.
package replica

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/diskcache"
	"github.com/sluicedb/sluice/internal/bucket/follow"
	"github.com/sluicedb/sluice/internal/tuning"
)

var (
	// ErrUnavailable reports that the bucket has not answered, or has kept failing. A later try may succeed.
	ErrUnavailable = fault.ErrUnavailable
	// ErrFenced reports that another store is the writer of the bucket. One that was its writer never is again.
	ErrFenced = fault.ErrFenced
	// ErrDiverged reports a store that lacks the bucket's last commit, so that publishing it would fork the history.
	ErrDiverged = fault.ErrDiverged
	// ErrExpired reports a read of a state whose objects have been replaced and deleted. See [Keep].
	ErrExpired = fault.ErrExpired
	// ErrUnconfirmed reports, under [Wait], a commit that is in the local store and is not known to be in the bucket.
	// Unless the store is fenced, it is published as soon as it can be.
	ErrUnconfirmed = fault.ErrUnconfirmed
)

// Open opens a published store for reading. It fetches what queries need, and follows the writer until it is closed.
// Each query sees one whole commit. ctx bounds only the opening.
//
// If the writer's store is vacuumed and published again, following ends with sluice.ErrReplaced, and it must be opened again.
func Open(ctx context.Context, url string, options ...Option) (*sluice.DB, error) {
	s := settingsOf(options)
	cache, err := s.openCache()
	if err != nil {
		return nil, err
	}
	db, keys, err := s.open(ctx, url, cache)
	if err == nil && !s.isManual {
		keys.KeepUp(func(ctx context.Context) error {
			_, err := db.CatchUp(ctx)
			return err
		})
	}
	return db, err
}

func (s *settings) open(ctx context.Context, url string, cache *diskcache.Cache) (*sluice.DB, *follow.Store, error) {
	bucket, err := s.openBucket(ctx, url)
	if err != nil {
		return nil, nil, err
	}
	keys, err := follow.Open(ctx, bucket, cache)
	if err != nil {
		return nil, nil, at(url, err)
	}
	callOff := context.AfterFunc(ctx, func() { _ = keys.Close() })
	db, err := sluice.Open(url, s.storeOptions(func(store *tuning.Store) { store.Remote, store.ReadOnly = keys, true })...)
	if callOff() {
		return db, keys, err
	}
	if err == nil {
		err = db.Close()
	}
	return nil, nil, at(url, errors.Join(context.Cause(ctx), err))
}

// at adds a URL to an error that does not name it yet.
func at(url string, err error) error {
	if err == nil || strings.Contains(err.Error(), strings.TrimRight(url, "/")) {
		return err
	}
	return fmt.Errorf("%s: %w", url, err)
}
