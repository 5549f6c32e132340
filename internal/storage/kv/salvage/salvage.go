// Package salvage reads the tables and logs of a damaged database one by one, without its manifest, and yields every
// entry whose checksum holds. A back end cannot do that: it refuses a database with one bad file.
//
// RocksDB and Pebble frame their tables and logs alike. What differs is a [Format]. It imports journal, wire and fault.
package salvage

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"syscall"

	"github.com/sluicedb/sluice/internal/base/fault"
)

// Entry is one version of a key.
type Entry struct {
	Key, Value []byte
	Deleted    bool
}

// Visitor is given what can be read, in groups. A group is a table or one batch of a log. Tables come first,
// and in each the keys ascend, with only their newest version. Tables are not in order of age, but batches are.
type Visitor interface {
	// Entry takes the next entry of the group. It may keep its slices.
	Entry(Entry) error
	// Gap tells that entries of a table are lost at this place.
	Gap()
	// LostBatches tells that batches of a log are lost at this place.
	LostBatches()
	// EndGroup follows the last entry or gap of a group.
	EndGroup()
}

var fileName = regexp.MustCompile(`^\d+\.(sst|log)$`)

// Files returns the names of the tables in dir and then those of the logs, each in the order of their numbers.
func Files(dir string) (names []string, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if fileName.MatchString(entry.Name()) && !entry.IsDir() {
			names = append(names, entry.Name())
		}
	}
	slices.SortFunc(names, func(a, b string) int {
		return cmp.Or(cmp.Compare(filepath.Ext(b), filepath.Ext(a)), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
	})
	return names, err
}

// Read visits the files in dir, and returns the names of those that are damaged. It holds one file in memory at a time.
func Read(ctx context.Context, dir string, format Format, v Visitor) (damaged []string, err error) {
	names, err := Files(dir)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		data, err := readFile(filepath.Join(dir, name))
		if errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%w: a writer removed its file %s meanwhile", fault.ErrLocked, name)
		}
		if err != nil {
			return nil, err
		}
		var whole bool
		if filepath.Ext(name) == ".sst" {
			whole, err = readTable(ctx, data, format, v)
		} else {
			whole, err = readLog(ctx, name, data, v)
		}
		if err != nil {
			return nil, err
		}
		if !whole {
			damaged = append(damaged, name)
		}
	}
	return damaged, nil
}

// readFile leaves zeros in the place of the sectors that the disk cannot read.
func readFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	const sectorBytes = 4096
	data := make([]byte, info.Size())
	for at := 0; at < len(data); {
		n, err := file.ReadAt(data[at:], int64(at))
		at += n
		switch {
		case errors.Is(err, syscall.EIO):
			at += sectorBytes - at%sectorBytes
		case errors.Is(err, io.EOF):
			return data[:at], nil
		case err != nil:
			return nil, err
		}
	}
	return data, nil
}
