package pebble

import (
	"errors"
	"io"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv/journal"
)

var errNoManifest = fault.Corrupt("Pebble's manifest is missing")

// examine reads the journals in dir. Pebble mostly takes a damaged record for the end of its file, and then
// deletes in silence what came after it.
func examine(disk vfs.FS, dir string) ([]journal.Extent, error) {
	found, err := pebble.Peek(dir, disk)
	if err != nil {
		return nil, err
	}
	if !found.Exists {
		return nil, errNoManifest
	}
	names, err := disk.List(dir)
	if err != nil {
		return nil, err
	}
	return journal.Examine(journal.Folder{
		Names:        names,
		Manifest:     disk.PathBase(found.ManifestFilename),
		Read:         func(name string) ([]byte, error) { return readFile(disk, disk.PathJoin(dir, name)) },
		EditsPerSync: 1,
		SyncsOldLog:  true,
	})
}

func readFile(disk vfs.FS, path string) ([]byte, error) {
	file, err := disk.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	data := make([]byte, info.Size())
	_, err = io.ReadFull(file, data)
	return data, err
}

// restoreJournals drops torn writes from the folder, once it is certain that the store opens without them.
// The caller holds the lock.
func restoreJournals(disk vfs.FS, dir string, create bool) error {
	extents, err := examine(disk, dir)
	if create && errors.Is(err, errNoManifest) {
		return nil
	} else if err != nil {
		return err
	}
	if journal.AnyTorn(extents) {
		trial, err := OpenOn(disk, dir, false, true)
		if err != nil {
			return err
		}
		if err := trial.Close(); err != nil {
			return err
		}
	}
	return journal.Restore(dir, extents)
}
