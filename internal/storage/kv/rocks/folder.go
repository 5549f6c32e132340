//go:build cgo

package rocks

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/linxGnu/grocksdb"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/journal"
	"github.com/sluicedb/sluice/internal/storage/kv/staging"
)

// edition identifies the set of tables and logs that make up a database. Its manifest is only appended to.
type edition struct {
	manifest string
	size     int64 // 0 if the manifest has just been replaced
}

func readEdition(dir string) (e edition, err error) {
	name, err := os.ReadFile(filepath.Join(dir, "CURRENT"))
	if errors.Is(err, fs.ErrNotExist) {
		return e, fault.Corrupt("its file CURRENT is missing")
	}
	e.manifest = strings.TrimSpace(string(name))
	if err == nil && journal.Number(e.manifest) == 0 {
		return e, fault.Corrupt("its file CURRENT names no manifest")
	}
	if info, err := os.Stat(filepath.Join(dir, e.manifest)); err == nil {
		e.size = info.Size()
	}
	return e, err
}

// openWriter makes its own checks first, as RocksDB writes to the folder before it makes the same ones.
func (s *store) openWriter(create bool) (err error) {
	if err := freeAbandoned(s.dir); err != nil {
		return err
	}
	if s.unlock, err = lockFolder(s.dir); err != nil {
		return err
	}
	e, err := readEdition(s.dir)
	if err != nil && !create {
		return err
	}
	if err := s.room.ForOpening(); err != nil {
		return err
	}
	if e.manifest != "" || !create {
		if err := s.restoreJournals(e); err != nil {
			return err
		}
	}
	if s.db, err = grocksdb.OpenDb(s.general.db, unusedName(s.dir)); err != nil {
		return err
	}
	return os.RemoveAll(filepath.Join(s.dir, staging.Dir)) // left by a crash
}

const (
	readerTries     = 50
	tablesPerThread = 32
)

// openReader opens the database between two looks at it that agree. RocksDB reads the manifest and then the
// logs, so it would silently lack what a writer moved from a log to a table, or ingested, in between.
func (s *store) openReader() error {
	for range readerTries {
		before, err := readEdition(s.dir)
		if err != nil {
			return err
		}
		db, remove, err := s.openEdition(before)
		if after, _ := readEdition(s.dir); after == before {
			s.db, s.unlock = db, remove
			return err
		}
		if err == nil {
			db.Close()
			remove()
		}
	}
	return fmt.Errorf("%w: its writer changes its files faster than they can be opened", fault.ErrLocked)
}

// openEdition keeps all tables open if it can, since a writer may delete them.
func (s *store) openEdition(e edition) (db *grocksdb.DB, remove func(), err error) {
	extents, err := examine(s.dir, e)
	if err != nil {
		return nil, nil, err
	}
	tables := len(tablesIn(s.dir))
	if !kv.CanPin(tables) {
		s.general.db.SetMaxOpenFiles(kv.OpenTables())
		return s.openWithin(extents)
	}
	s.general.db.SetMaxOpenFiles(-1)
	// Opening a table reads its index and its filter.
	s.general.db.SetMaxFileOpeningThreads(min(1+tables/tablesPerThread, runtime.GOMAXPROCS(0)))
	db, remove, err = s.openWithin(extents)
	if err != nil {
		return nil, nil, err
	}
	remove() // at once, so that a reader that is killed leaves nothing behind
	return db, func() {}, nil
}
