package index

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/sluicedb/sluice/internal/fault"
	"github.com/sluicedb/sluice/internal/kv"
	"github.com/sluicedb/sluice/pipeline"
)

// Backup copies the store as it is now, with its history, to a new store in dir. Writers go on meanwhile.
// It copies keys and not files, so it works from a read-only opening too, and checks what it reads.
// The copy gets its name only when it is complete.
func (s *Store) Backup(ctx context.Context, dir string) (err error) {
	dir = filepath.Clean(dir)
	if entries, err := os.ReadDir(dir); len(entries) > 0 || err != nil && !errors.Is(err, os.ErrNotExist) {
		return fault.Invalid("%s: a backup needs a new or empty folder", dir)
	}
	ctx, cancel := pipeline.Within(ctx, s.life)
	defer cancel()
	if err := os.MkdirAll(filepath.Dir(dir), 0o777); err != nil {
		return err
	}
	parent, err := os.MkdirTemp(filepath.Dir(dir), filepath.Base(dir)+".partial-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(parent)
	partial := filepath.Join(parent, "store")
	if err := s.copyTo(ctx, partial); err != nil {
		return fmt.Errorf("backing up to %s: %w", dir, err)
	}
	_ = os.Remove(dir) // if it exists, it is empty
	if err := os.Rename(partial, dir); err != nil {
		return err
	}
	syncFolder(filepath.Dir(dir))
	return nil
}

func (s *Store) copyTo(ctx context.Context, dir string) (err error) {
	source, err := s.kv.Snapshot()
	if err != nil {
		return err
	}
	defer source.Release()
	if err := beginFolder(dir); err != nil {
		return err
	}
	target, err := openBackend(dir, true, false)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, target.Close()) }()
	bulk, err := target.NewBulk()
	if err != nil {
		return err
	}
	defer bulk.Discard()
	bounds := [][]byte{{0}, {byte(kv.SpaceTermPage)}, {0xff}}
	err = pipeline.Parallel(ctx, len(bounds)-1, func(ctx context.Context, i int) error {
		table := bulk.Table(i == 0)
		return source.Scan(bounds[i], bounds[i+1], func(key, value []byte) error {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			return table.Put(key, value)
		})
	})
	if err == nil {
		err = bulk.Commit()
	}
	if err != nil {
		return err
	}
	return finishFolder(dir)
}
