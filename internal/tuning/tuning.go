// Package tuning holds the settings that the layers of the engine share. Options of the root package set
// some of them; tests vary the others to reach, with small data, the code that large data runs.
package tuning

import (
	"log/slog"
	"runtime"
	"time"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Store holds the settings of a store.
type Store struct {
	Create, ReadOnly bool
	NoSync           bool         // commits do not wait for the disk
	CacheBytes       int64        // for blocks and pages of terms
	LoadBytes        int64        // for a bulk load
	TransactionBytes int64        // for what one transaction stages
	Logger           *slog.Logger // is told of failures of background work; may be nil
	TempDir          string       // "" is the store's folder, or the system's temporary folder for a store in memory
	Workers          int
	BlockRows        int
	PageBlocks       int                     // in a page of a directory; 0 is the default
	UndoChanges      int                     // the most changes that a past state undoes in memory
	FoldChanges      int                     // the size of overlay that starts a fold; 0 scales it with the store
	TextTail         int                     // how many new terms of a tag make a segment of the text index; 0 is the default
	WrapKV           func(kv.Store) kv.Store // lets a publisher see the writes, or a test inject faults
	// Reasoner derives facts from rules. It is above the package index, which asserts its type.
	Reasoner any
	// Remote, if set, has the keys of a store that is in a bucket and has no folder.
	Remote kv.Remote
	// OpenKV, if set, opens the back end of a folder. It lets a test inject faults below the back end.
	OpenKV func(dir string, create, readOnly bool) (kv.Store, error)
}

// DefaultStore returns the default settings of a store.
func DefaultStore() Store {
	return Store{
		Create: true, CacheBytes: 1 << 30, LoadBytes: 2 << 30, TransactionBytes: 4 << 30,
		Workers: runtime.GOMAXPROCS(0), BlockRows: 1024, UndoChanges: 1 << 16,
	}
}

// Query holds the settings of one query.
type Query struct {
	Workers      int
	BatchRows    int     // at most [MaxBatchRows]
	ParallelCost float64 // the estimated nanoseconds of work from which more workers pay
	SampleCost   float64 // and those from which a careful search for the plan pays
	MemoryBytes  int64
	MaxSteps     int // unless it is 0, a worker gives up after about so many batches
	Join         Join
	Disabled     Rewrite
	Eager        bool // whether optimizations apply wherever they can, and not only where they pay

	Patience time.Duration // of a live query with its reader; 0 is the default
}

// MaxBatchRows is the size of the buffers that batches are made of.
const MaxBatchRows = 1024

// DefaultQuery returns the default settings of a query.
func DefaultQuery() Query {
	return Query{Workers: runtime.GOMAXPROCS(0), BatchRows: MaxBatchRows, ParallelCost: 400e3, SampleCost: 300e3, MemoryBytes: 1 << 30}
}

// Join chooses the algorithm that joins patterns.
type Join uint8

// The choices of algorithm.
const (
	CheapestJoin Join = iota
	LookupJoin
	HashJoin
	MergeJoin
)

// Rewrite is a set of optimizations. None changes an answer.
type Rewrite uint64

// The optimizations.
const (
	PushFilters Rewrite = 1 << iota
	HoistOptionals
	PushRanges
	Multiplicities
	TopRows
	PushEqualities
	EntityFilter
	PivotScan
	Intersections
	BushyPlans
	EarlyGrouping
	Replanning
	GraphByGraph
	FoldConstants
	InlineBinds
	SimplifyOptionals
	MergeVariables
	DriveByExists
	PassKeys
	ConditionJoins
	SplitChoices
	EarlyExpressions
	SplitAggregates
	EarlyAggregates
	StreamGroups
	SharedReach
	Memoize
	NormalizeConditions
	StartPaths
	EqualTerms
	BoundByTables
	CrossSmallTables
	CountMatches
	InlineValues
	TrimExists
	PointReads
	KeepPlans
	LateralJoins
	PerKeyModifiers
	DeferCalls
	TextIndex
	SortWithoutSTR
	WalkRanks

	AllRewrites Rewrite = 1<<iota - 1
)

// Uses reports whether an optimization is on.
func (q *Query) Uses(r Rewrite) bool { return q.Disabled&r == 0 }
