// Package disk chooses the key-value store that keeps a folder: RocksDB in a build with cgo, and Pebble in
// one without. A program links only one of them. It imports kv and those two back ends.
package disk

import "github.com/sluicedb/sluice/internal/kv"

// Open opens the database in dir. It makes one only if create is set.
func Open(dir string, create, readOnly bool) (kv.Store, error) { return open(dir, create, readOnly) }
