//go:build cgo

package rocks

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/linxGnu/grocksdb"

	"github.com/sluicedb/sluice/internal/storage/kv/journal"
)

// editsPerSync is more than the flushes, compactions and ingestions that can end at once. RocksDB syncs their edits together.
const editsPerSync = 8

func examine(dir string, e edition) ([]journal.Extent, error) {
	return journal.Examine(journal.Folder{
		Names:        listFolder(dir),
		Manifest:     e.manifest,
		Read:         func(name string) ([]byte, error) { return os.ReadFile(filepath.Join(dir, name)) },
		EditsPerSync: editsPerSync,
	})
}

func listFolder(dir string) (names []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func tablesIn(dir string) []string {
	return slices.DeleteFunc(listFolder(dir), func(name string) bool { return !strings.HasSuffix(name, ".sst") })
}

func anyMisleading(extents []journal.Extent) bool {
	return slices.ContainsFunc(extents, func(e journal.Extent) bool { return e.Misleading })
}

// restoreJournals drops torn writes from the folder, once it is certain that the store opens without them.
func (s *store) restoreJournals(e edition) error {
	extents, err := examine(s.dir, e)
	if err != nil {
		return err
	}
	if journal.AnyTorn(extents) {
		db, remove, err := s.openWithin(extents)
		if err != nil {
			return err
		}
		db.Close()
		remove()
	}
	return journal.Restore(s.dir, extents)
}

// openWithin opens the database for reading, as if its journals ended with their extents. The C interface cannot show
// RocksDB a part of a file. So where it would be misled, it opens a temporary folder with copies of the journals and
// symbolic links to the tables. remove deletes that folder.
func (s *store) openWithin(extents []journal.Extent) (db *grocksdb.DB, remove func(), err error) {
	if !anyMisleading(extents) {
		db, err = grocksdb.OpenDbForReadOnly(s.general.db, s.dir, false)
		return db, func() {}, err
	}
	shadow, err := os.MkdirTemp("", "sluice-recovery-")
	if err != nil {
		return nil, nil, fmt.Errorf("recovering from a torn write needs a temporary folder: %s", err.Error()) // and is no damage
	}
	remove = func() { _ = os.RemoveAll(shadow) }
	if err = fillShadow(shadow, s.dir, extents); err == nil {
		db, err = grocksdb.OpenDbForReadOnly(s.general.db, shadow, false)
	}
	if err != nil {
		remove()
		return nil, nil, err
	}
	return db, remove, nil
}

func fillShadow(shadow, dir string, extents []journal.Extent) error {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	for _, name := range append(tablesIn(dir), "CURRENT", "IDENTITY") {
		if err := os.Symlink(filepath.Join(dir, name), filepath.Join(shadow, name)); err != nil {
			return err
		}
	}
	for _, e := range extents {
		if err := copyStart(filepath.Join(shadow, e.Name), filepath.Join(dir, e.Name), e.Length); err != nil {
			return err
		}
	}
	return nil
}

func copyStart(to, from string, length int64) error {
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	target, err := os.Create(to)
	if err != nil {
		return err
	}
	_, err = io.CopyN(target, source, length)
	return errors.Join(err, target.Close())
}
