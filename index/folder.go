package index

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/sluicedb/sluice/internal/base/fault"
)

// The marker file says what a folder is. It is read before the key-value store is opened, since that writes,
// and a folder that is refused must stay untouched. It has its unfinished name until the store is complete.
const (
	markerName     = "SLUICE"
	unfinishedName = "SLUICE.new"
	markerText     = "sluice store\nformat %d\nbackend %s\n"
)

// inspect checks that dir is a store that this version can open. If isNew, one has to be made there.
func inspect(dir string, create bool) (isNew bool, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		if info, statErr := os.Stat(dir); statErr == nil && !info.IsDir() {
			return false, fmt.Errorf("%w: it is a file, and a store is a folder", fault.ErrForeign)
		}
		return false, err
	}
	isNew = len(entries) == 0
	for _, entry := range entries {
		switch entry.Name() {
		case markerName:
			_, err := readMarker(filepath.Join(dir, markerName))
			return false, err
		case unfinishedName:
			isNew = true
		case "lost+found": // the root of a new file system
			isNew = isNew || len(entries) == 1
		}
	}
	switch {
	case !isNew:
		return false, fmt.Errorf("%w: the folder holds other files", fault.ErrForeign)
	case !create:
		return false, fault.ErrNoStore
	}
	return true, nil
}

// readMarker returns the version of a store that this release can open.
func readMarker(path string) (version int, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return 0, err
	}
	var backend string
	n, _ := fmt.Sscanf(string(text), markerText, &version, &backend)
	switch {
	case n >= 1 && checkFormat(version) != nil:
		return 0, checkFormat(version)
	case n < 2:
		return 0, fmt.Errorf("%w: its file %s cannot be understood", fault.ErrForeign, markerName)
	case backend != backendName:
		return 0, fmt.Errorf("%w: it is kept in %s, and this program was built with %s; "+
			"to move the data, dump it with the other build and load the dump with this one",
			fault.ErrForeign, backend, backendName)
	}
	return version, nil
}

func beginFolder(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	return writeMarker(filepath.Join(dir, unfinishedName), formatFirst)
}

func finishFolder(dir string) error {
	if err := os.Rename(filepath.Join(dir, unfinishedName), filepath.Join(dir, markerName)); err != nil {
		return err
	}
	syncFolder(dir)
	syncFolder(filepath.Dir(filepath.Clean(dir)))
	return nil
}

// syncFolder makes a folder's entries durable, where the system can and the folder is readable.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}
