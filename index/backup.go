package index

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/pipeline"
)

// Backup copies the store as it is now, with its history, to a new store in dir. Writers go on meanwhile.
// It copies keys and not files, so it works from a read-only opening too, and checks what it reads.
// The copy is made inside dir, which may be a mount point or have permissions of its own, and cannot be
// opened before it is complete.
func (s *Store) Backup(ctx context.Context, dir string) error {
	ctx, cancel := pipeline.Within(ctx, s.life)
	defer cancel()
	return intoBackupFolder(dir, func(partial string) error {
		source, err := s.kv.Snapshot()
		if err != nil {
			return err
		}
		defer source.Release()
		return s.copyKeys(ctx, source, partial)
	})
}

// intoBackupFolder is [intoNewFolder] for a backup.
func intoBackupFolder(dir string, build func(partial string) error) error {
	return intoNewFolder(dir, "a backup", func(partial string) error {
		if err := build(partial); err != nil {
			return fmt.Errorf("backing up to %s: %w", dir, err)
		}
		return nil
	})
}

// intoNewFolder has build make a closed store in a folder inside dir, and then moves it to dir.
func intoNewFolder(dir, purpose string, build func(partial string) error) error {
	entries, err := os.ReadDir(dir)
	entries = slices.DeleteFunc(entries, func(entry os.DirEntry) bool { return entry.Name() == "lost+found" })
	isNew := errors.Is(err, os.ErrNotExist)
	if dir == "" || len(entries) > 0 || err != nil && !isNew {
		return fault.Invalid("%s: %s needs a new or empty folder", dir, purpose)
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	partial := filepath.Join(dir, "partial")
	if err = os.Mkdir(partial, 0o777); err == nil { // of two copies to one folder, only one gets here
		if err = build(partial); err == nil {
			err = moveStore(partial, dir)
		}
		_ = os.RemoveAll(partial)
	}
	if err != nil && isNew {
		_ = os.Remove(dir)
	}
	return err
}

// moveStore moves the files of a store to another folder, its marker last.
func moveStore(from, to string) error {
	entries, err := os.ReadDir(from)
	for _, entry := range entries {
		if name := entry.Name(); name != markerName && err == nil {
			err = os.Rename(filepath.Join(from, name), filepath.Join(to, name))
		}
	}
	if syncFolder(to); err == nil {
		err = os.Rename(filepath.Join(from, markerName), filepath.Join(to, markerName))
	}
	if err != nil {
		for _, entry := range entries {
			_ = os.RemoveAll(filepath.Join(to, entry.Name()))
		}
	}
	syncFolder(to)
	syncFolder(filepath.Dir(filepath.Clean(to)))
	return err
}

// copyKeys makes a closed store in dir that has the keys of a snapshot of s.
func (s *Store) copyKeys(ctx context.Context, source kv.Reader, dir string) (err error) {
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
	bounds := tableBounds()
	err = pipeline.Parallel(ctx, len(bounds)-1, func(ctx context.Context, i int) error {
		table := bulk.Table(i == 0)
		return kv.Within(ctx, source).Scan(bounds[i], bounds[i+1], func(key, value []byte) error {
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
	version, err := s.formatOf(source)
	if err == nil && version > formatFirst {
		err = replaceMarker(dir, unfinishedName, version)
	}
	if err != nil {
		return err
	}
	return finishFolder(dir)
}

// tableBounds divides all keys among the tables of a bulk write. Only the first range is worth compressing.
// Each order gets files of its own, so that later blocks do not fall inside the range of one.
func tableBounds() [][]byte {
	bounds := [][]byte{{0}, {byte(kv.SpaceTermPage)}}
	for o := range allOrders {
		bounds = append(bounds, kv.SpaceBlock.Key(byte(o)))
	}
	return append(bounds, []byte{0xff})
}
