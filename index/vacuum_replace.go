package index

import (
	"bytes"
	"context"
	"errors"
	"iter"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/pipeline"
)

// replaceKeys makes target hold exactly the keys of source, in one atomic write. It calls beforeCommit once
// that write is ready. Nothing else may write to either store meanwhile.
func replaceKeys(ctx context.Context, target kv.Store, source kv.Reader, beforeCommit func() error) error {
	bulk, err := target.NewBulk()
	if err != nil {
		return err
	}
	defer bulk.Discard()
	bounds := tableBounds()
	err = pipeline.Parallel(ctx, len(bounds)-1, func(ctx context.Context, i int) error {
		return replaceRange(ctx, bulk.Table(i == 0), target, source, bounds[i], bounds[i+1])
	})
	if err == nil {
		err = context.Cause(ctx)
	}
	if err == nil {
		err = beforeCommit()
	}
	if err != nil {
		return err
	}
	return bulk.Commit()
}

// replaceRange puts the keys that source has in a range, and between them deletes those that only old has.
func replaceRange(ctx context.Context, out kv.Writer, old, source kv.Reader, from, to []byte) error {
	var oldErr error
	nextOld, stop := iter.Pull(func(yield func([]byte) bool) {
		oldErr = old.Scan(from, to, func(key, _ []byte) error {
			if !yield(key) {
				return errFound
			}
			return context.Cause(ctx)
		})
	})
	defer stop()
	oldKey, more := nextOld()
	passOld := func(upTo []byte) error {
		for ; more && bytes.Compare(oldKey, upTo) <= 0; oldKey, more = nextOld() {
			if bytes.Equal(oldKey, upTo) {
				continue
			}
			if err := out.Delete(oldKey); err != nil {
				return err
			}
		}
		return oldErr
	}
	err := source.Scan(from, to, func(key, value []byte) error {
		if err := errors.Join(passOld(key), context.Cause(ctx)); err != nil {
			return err
		}
		return out.Put(key, value)
	})
	if err != nil {
		return err
	}
	return passOld(to)
}
