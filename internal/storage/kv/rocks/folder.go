//go:build cgo

package rocks

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/linxGnu/grocksdb"

	"github.com/sluicedb/sluice/internal/base/fault"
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
	if !create {
		if _, err := readEdition(s.dir); err != nil {
			return err
		}
	}
	if err := s.room.ForOpening(); err != nil {
		return err
	}
	if s.db, err = grocksdb.OpenDb(s.general.db, unusedName(s.dir)); err != nil {
		return err
	}
	return os.RemoveAll(filepath.Join(s.dir, stagingDir)) // left by a crash
}

const readerTries = 50

// openReader opens the database between two looks at it that agree. RocksDB reads the manifest and then the
// logs, so it would silently lack what a writer moved from a log to a table, or ingested, in between.
func (s *store) openReader() error {
	for range readerTries {
		before, err := readEdition(s.dir)
		if err != nil {
			return err
		}
		db, err := grocksdb.OpenDbForReadOnly(s.general.db, s.dir, false)
		if after, _ := readEdition(s.dir); after == before {
			s.db = db
			return err
		}
		if err == nil {
			db.Close()
		}
	}
	return fmt.Errorf("%w: its writer changes its files faster than they can be opened", fault.ErrLocked)
}
