//go:build cgo

package rocks

import (
	"os"

	"github.com/linxGnu/grocksdb"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/staging"
)

const maxFileBytes = 128 << 20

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

type file struct{ *grocksdb.SSTFileWriter }

func (s *store) createFile(path string, compress bool) (staging.File, error) {
	options := s.packed.db
	if compress {
		options = s.general.db
	}
	env := grocksdb.NewDefaultEnvOptions()
	defer env.Destroy() // the writer has a copy
	f := file{grocksdb.NewSSTFileWriter(env, options)}
	if err := f.Open(path); err != nil {
		f.Abandon()
		return nil, err
	}
	return f, nil
}

func (f file) Finish() error {
	defer f.Destroy()
	return f.SSTFileWriter.Finish()
}

func (f file) Abandon() { f.Destroy() }

func (s *store) ingest(files []staging.Staged) error {
	paths := staging.Paths(files)
	if err := s.room.ForFlush(); err != nil {
		return err
	}
	options := grocksdb.NewDefaultIngestExternalFileOptions()
	defer options.Destroy()
	options.SetSnapshotConsistency(false) // see hideFromSnapshots
	if canLink(paths[0]) {
		options.SetMoveFiles(true)
	} else if err := s.room.ForCopies(paths); err != nil {
		return err
	}
	// Ingested files bypass the log, and must not survive a crash that the writes before them do not.
	return s.afterSync(func() error {
		s.snapshotting.Lock()
		defer s.snapshotting.Unlock()
		if err := s.hideFromSnapshots(files); err != nil {
			return err
		}
		return stopped(s.db.IngestExternalFile(paths, options))
	})
}

// canLink reports whether the file system has hard links. RocksDB moves a file by one, and copies it instead
// after only some of the errors that say no.
func canLink(path string) bool {
	link := path + ".link"
	if os.Link(path, link) != nil {
		return false
	}
	_ = os.Remove(link)
	return true
}
