// Package closure holds the facts of a store that reasons while they are worked on, and describes that work.
//
// The closure is the asserted triples that the rules cover, together with all that the rules derive from them. The package
// index stores it and the package reason computes it. Neither imports the other for that: they meet in a [Job].
//
// It imports dictionary and the packages of storage.
package closure

import (
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// Fact is a subject, a predicate and an object. Its fourth ID is 0.
type Fact = blocks.Row

// Graph stands in the place of the graph in a change to the closure. No graph has a literal as its name.
const Graph = dictionary.True

// Scope is the graphs whose triples are premises.
type Scope struct {
	Default  bool
	AllNamed bool
	Graphs   []string // the IRIs of some named graphs, sorted
	// Uncovered adds, where the default graph is a closure that lacks the store's own default graph, that one too.
	Uncovered bool
}

// HasNamed reports whether s covers any named graph.
func (s *Scope) HasNamed() bool { return s.AllNamed || len(s.Graphs) > 0 }

// Has reports whether s covers the graph with an IRI.
func (s *Scope) Has(graph string) bool {
	_, found := slices.BinarySearch(s.Graphs, graph)
	return found || s.AllNamed
}

// Sole returns the IRI of the named graph that is all of s, or "".
func (s *Scope) Sole() string {
	if s.Default || s.AllNamed || len(s.Graphs) != 1 {
		return ""
	}
	return s.Graphs[0]
}

// IsWithin reports whether all graphs of s are among some named ones.
func (s *Scope) IsWithin(graphs []string) bool {
	isMissing := func(graph string) bool { return !slices.Contains(graphs, graph) }
	return !s.Default && !s.AllNamed && !slices.ContainsFunc(s.Graphs, isMissing)
}

// Setup is how a store reasons, or one query. It is immutable.
type Setup struct {
	Rules   []byte // as the package reason encodes them; nil if there are none
	Scope   Scope
	Refuses bool   // whether a commit that leaves a contradiction fails
	Commit  uint64 // that set or dropped the rules; 0 if none has
}

// On reports whether there are rules. s may be nil.
func (s *Setup) On() bool { return s != nil && s.Rules != nil }

// Job asks for a draft to be made the closure under some rules.
type Job struct {
	Rules []byte
	Draft *Draft
	// Fresh tells that the draft has just the asserted facts. Otherwise it is the closure as it was before some facts
	// were asserted and others retracted.
	Fresh               bool
	Asserted, Retracted *Set
	IsAsserted          func(Fact) (bool, error) // after those changes
	Terms               *dictionary.Writer

	// Refuses asks for an error if the closure ends with a contradiction. It had none before the changes Unchecked.
	Refuses   bool
	Unchecked []blocks.Change

	// Memo is what the last job on this very closure left here, or nil.
	Memo any

	Workers    int
	TermBytes  int64 // the memory for new terms
	MaxChanges int64 // unless it is 0, the most facts that may be added and removed
	// Progress, unless it is nil, is told by one goroutine at a time how many facts have been added, and about what share
	// of the work is done.
	Progress func(facts int64, done float64)
}
