// Package tuning holds the settings that the layers of the engine share. Options of the root package set
// some of them; tests vary the others to reach, with small data, the code that large data runs.
package tuning

import (
	"runtime"

	"github.com/sluicedb/sluice/internal/kv"
)

// Store holds the settings of a store.
type Store struct {
	Create, ReadOnly bool
	NoSync           bool   // commits do not wait for the disk
	CacheBytes       int64  // for decoded blocks and pages of terms
	LoadBytes        int64  // for a bulk load
	TempDir          string // "" is the store's folder, or the system's temporary folder for a store in memory
	Workers          int
	BlockRows        int
	FoldChanges      int                     // the size of overlay that starts a fold; 0 scales it with the store
	WrapKV           func(kv.Store) kv.Store // lets a test inject faults
}

// DefaultStore returns the default settings of a store.
func DefaultStore() Store {
	return Store{Create: true, CacheBytes: 1 << 30, LoadBytes: 2 << 30, Workers: runtime.GOMAXPROCS(0), BlockRows: 1024}
}
