package replica

import (
	"context"
	"errors"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/bucket/publish"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/tuning"
)

// OpenWriter is sluice.Open for a store that is published as it is written to. It first uploads what the bucket lacks,
// which ctx bounds. If the bucket cannot be reached later on, commits go on and are published when it can; but see [Wait].
// Once the store has been fenced, its writes fail with [ErrFenced].
//
// Closing the store publishes what is left, or returns why it could not.
func OpenWriter(ctx context.Context, dir, url string, options ...Option) (*sluice.DB, error) {
	db, publisher, err := settingsOf(options).openPublished(ctx, dir, url, false)
	if err != nil {
		return nil, err
	}
	if err := publisher.Start(ctx); err != nil {
		return nil, errors.Join(at(url, err), db.Close())
	}
	return db, nil
}

// Published describes the outcome of [Publish]. Later versions may add fields.
type Published struct {
	Commit uint64 // the last that the bucket now has
	Bytes  int64  // that were uploaded
}

// Publish uploads what a bucket lacks of the store in the folder dir. After a break, it takes up the objects that have arrived.
// It does not lock the store, so a writer may go on beside it.
func Publish(ctx context.Context, dir, url string, options ...Option) (Published, error) {
	db, publisher, err := settingsOf(options).openPublished(ctx, dir, url, true)
	if err != nil {
		return Published{}, err
	}
	if err := errors.Join(at(url, publisher.Once(ctx)), db.Close()); err != nil {
		return Published{}, err
	}
	r := publisher.Replication()
	return Published{Commit: r.Commit, Bytes: r.BytesWritten}, nil
}

func (s *settings) openPublished(ctx context.Context, dir, url string, readOnly bool) (db *sluice.DB, publisher *publish.Publisher, err error) {
	bucket, err := s.openBucket(ctx, url)
	if err != nil {
		return nil, nil, err
	}
	s.Dir = dir
	db, err = sluice.Open(dir, s.storeOptions(func(store *tuning.Store) {
		store.ReadOnly = readOnly
		inner := store.WrapKV
		store.WrapKV = func(local kv.Store) kv.Store {
			if inner != nil {
				local = inner(local)
			}
			publisher = publish.New(local, bucket, s.Settings)
			return publisher
		}
	})...)
	if err != nil {
		return nil, nil, errors.Join(err, bucket.Close())
	}
	return db, publisher, nil
}
