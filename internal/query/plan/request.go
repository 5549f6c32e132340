package plan

import (
	"context"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/fetch"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/internal/values/builtin"
	"github.com/sluicedb/sluice/rdf"
)

// Request is a query with all that its plan depends on.
type Request struct {
	Op      algebra.Op
	Columns []string
	// Templates, unless it is nil, replaces Columns with the distinct quads that it gives: subject, predicate,
	// object, graph, and whether the quad comes from Insert.
	Templates *Templates

	Sources      []Source
	Graphs       *algebra.Dataset // FROM and FROM NAMED
	AllNamed     bool             // whether Graphs leaves the named graphs as they are, as WITH does
	UnionDefault bool             // whether the default graph is the union of all graphs, unless Graphs is set

	AssertedOnly bool   // whether the facts that stores have derived are hidden
	Rules        []byte // that derive from the default graph, as the package reason encodes them; nil if there are none

	Params     map[string]rdf.Term // values of variables, wherever they occur
	Functions  map[string]Function
	IsOperand  bool // whether it is a part of a composed query, and so has functions that the run lacks
	Aggregates map[string]func() builtin.Accumulator
	Base       string
	Allowed    fetch.Policy
	Settings   tuning.Query
}

// Templates are those of a CONSTRUCT or an update.
type Templates struct{ Delete, Insert []rdf.Quad }

// Source is one store of a dataset.
type Source struct {
	Snapshot *index.Snapshot
	// Mount, unless it is zero, is the named graph as which the store's default graph appears.
	// Otherwise all its graphs are merged with those of the other sources.
	Mount rdf.Term
	// Matcher, unless it is nil, has the data. The snapshot is then that of an empty store.
	Matcher Matcher
	Names   []string // by which SERVICE finds it
	Share   Share
	Staged  bool // whether it is the state of a transaction, whose changes and terms may never be committed

	AssertedOnly bool // whether the facts that its store has derived are hidden
	// These are set if the default graph of the snapshot is a closure, and then stands for the graphs that it covers too.
	Covers  *closure.Scope
	Derived *Derivation
}

// Derivation tells how the default graph of a source was derived.
type Derivation struct {
	Setup *closure.Setup
	Of    Source // has the premises. It is held with the source that it was made into.
}

// Share tells which graphs of a source are part of the dataset.
type Share uint8

// The shares.
const (
	AllGraphs Share = iota
	DefaultGraphOnly
	ByNameOnly // none, except to a SERVICE that names it
)

// Within returns some sources for reading by one query, as [index.Snapshot.Within] does. Those that had the same snapshot
// still have. If all are local, it returns the slice itself.
func Within(ctx context.Context, sources []Source) []Source {
	if !slices.ContainsFunc(sources, func(s Source) bool { return s.Snapshot.IsDistant() }) {
		return sources
	}
	own := slices.Clone(sources)
	for i := range own {
		if first := slices.IndexFunc(sources, func(s Source) bool { return s.Snapshot == sources[i].Snapshot }); first < i {
			own[i].Snapshot = own[first].Snapshot
		} else {
			own[i].Snapshot = sources[i].Snapshot.Within(ctx)
		}
	}
	return own
}

// IsExternal reports whether s is a caller's own data.
func (s Source) IsExternal() bool { return s.Matcher != nil }

// The operators below extend the algebra for streams that a Go program composes.

// From evaluates Op with the sources, parameters and functions of another request.
type From struct {
	algebra.Op
	Request *Request
}

// Forced is a join with its left side first and a given algorithm: a hash join, or else a nested loop.
type Forced struct {
	*algebra.Join
	Hash bool
}
