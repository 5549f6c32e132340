package disk

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/internal/storage/kv/salvage"
)

// Salvage visits all that can be read of the tables and logs in dir, and returns the names of the damaged ones.
func Salvage(ctx context.Context, dir string, v salvage.Visitor) (damaged []string, err error) {
	return salvage.Read(ctx, dir, newFormat(), v)
}

// NameOf returns the [Name] of the back end whose files are in dir, or "" if they do not show it.
func NameOf(dir string) string {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		switch {
		case entry.Name() == "CURRENT" || entry.Name() == "IDENTITY":
			return "rocksdb"
		case strings.HasPrefix(entry.Name(), "marker."):
			return "pebble"
		}
	}
	return ""
}

// Sealed reports whether the seal covers every log and manifest in dir to its end. A database that is sealed,
// and opens, has all that its last writer wrote.
func Sealed(dir string) bool {
	text, _ := os.ReadFile(filepath.Join(dir, sealName))
	seal := parseSeal(text)
	for _, name := range journals(dir) {
		info, err := os.Stat(filepath.Join(dir, name))
		if err != nil || !slices.ContainsFunc(seal, func(j sealed) bool { return j.name == name && j.length == info.Size() }) {
			return false
		}
	}
	return len(seal) > 0
}
