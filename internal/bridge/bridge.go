// Package bridge lets other packages of the project reach what the root package keeps private, without an exported name
// there. The root package sets these variables when it is initialized. Its types appear as any, since it imports this package.
package bridge

import (
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/tuning"
)

var (
	// StoreOption returns the sluice.Option that changes the settings of a store.
	StoreOption func(change func(*tuning.Store)) any

	// Store returns the store of a *sluice.DB.
	Store func(db any) *index.Store
)

// Figures describes the latest state of a store by what is at hand in memory.
type Figures struct {
	Commit     uint64
	Overlay    int
	CacheBytes int64
	Rules      []string // the names of those by which it reasons
}

// Glance describes a *sluice.DB. Unlike DB.Stats it reads nothing, which for a replica means no request that could hang.
var Glance func(db any) (Figures, error)
