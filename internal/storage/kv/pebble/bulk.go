package pebble

import (
	"context"

	"github.com/cockroachdb/pebble/v2/objstorage/objstorageprovider"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/staging"
)

const maxFileBytes = 64 << 20

// bulk is a [staging.Bulk] as a handle.
type bulk struct{ *staging.Bulk }

func (b bulk) free() { b.Free() }

func (s *store) NewBulk() (kv.Bulk, error) {
	var b bulk
	err := s.write(func() (err error) {
		b.Bulk, err = staging.New(s.dir, staging.Backend{
			Store: s, Enter: s.enterWrite, Leave: s.leaveWrite, Create: s.createFile, Ingest: s.ingest,
			Release:      func(b *staging.Bulk) { s.release(bulk{b}) },
			MaxFileBytes: maxFileBytes,
		})
		if err == nil {
			s.track(b)
		}
		return err
	})
	return b, err
}

type file struct{ *sstable.Writer }

// createFile goes around the guard: a disk too full for one bulk leaves the store able to take smaller writes.
func (s *store) createFile(path string, compress bool) (staging.File, error) {
	created, err := s.guarded.FS.Create(path, vfs.WriteCategoryUnspecified)
	if err != nil {
		return nil, err
	}
	options := s.options.MakeWriterOptions(0, s.db.TableFormat())
	if !compress {
		options.Compression = sstable.NoCompression
	}
	return file{sstable.NewWriter(objstorageprovider.NewFileWritable(created), options)}, nil
}

func (f file) Put(key, value []byte) error { return f.Set(key, value) }
func (f file) Finish() error               { return f.Close() }
func (f file) Abandon()                    { _ = f.Close() }

func (s *store) ingest(files []staging.Staged) error {
	if err := s.room.ForFlush(); err != nil {
		return err
	}
	// Ingest would flush too, but while commits wait.
	if err := s.db.Flush(); err != nil {
		return err
	}
	// Ingested files bypass the log, and must not survive a crash that the writes before them do not.
	s.applying.Lock()
	defer s.applying.Unlock()
	if s.unsynced {
		if err := s.log(true, nil); err != nil {
			return err
		}
	}
	return s.db.Ingest(context.Background(), staging.Paths(files))
}
