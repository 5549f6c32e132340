package sluice

import (
	"context"
	"maps"
	"slices"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/formats/iri"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/reason"
	"github.com/sluicedb/sluice/internal/reason/rules"
	"github.com/sluicedb/sluice/internal/storage/closure"
)

// Rules is a set of rules, from which facts are derived. It belongs to no store. The zero value has none.
type Rules struct{ sources []rules.Source }

// RDFS returns the rules of RDF Schema.
func RDFS() Rules { return Rules{[]rules.Source{{Name: rules.RDFS}}} }

// OWL2RL returns the rules of the OWL 2 RL profile.
func OWL2RL() Rules { return Rules{[]rules.Source{{Name: rules.OWL2RL}}} }

// ParseRules reads rules that are SPARQL CONSTRUCT queries, one after the other. name stands for the text in errors and proofs,
// as that of a file would. Of the options, [Base] and [Prefixes] apply.
func ParseRules(name, text string, options ...QueryOption) (Rules, error) {
	if text == "" {
		return Rules{}, fault.Invalid("%s has no rules", name)
	}
	o := newQueryOptions(options)
	source := rules.Source{Name: name, Text: text, Base: o.Base, Prefixes: map[string]string{}}
	for _, prefixes := range o.declared {
		maps.Copy(source.Prefixes, prefixes)
	}
	if _, err := rules.Parse(source); err != nil {
		return Rules{}, err
	}
	return Rules{[]rules.Source{source}}, nil
}

// And returns the set that has the rules of r and those of other.
func (r Rules) And(other Rules) Rules { return Rules{slices.Concat(r.sources, other.sources)} }

// Names returns "rdfs", "owl2rl" or the name given to [ParseRules], for each part of r.
func (r Rules) Names() (names []string) {
	for _, source := range r.sources {
		names = append(names, source.Name)
	}
	return names
}

// encoded returns nil if there are no rules.
func (r Rules) encoded() []byte {
	if len(r.sources) == 0 {
		return nil
	}
	return reason.Encode(r.sources)
}

// ReasonOption is a setting of [DB.Reason].
type ReasonOption struct{ apply func(*reasonOptions) }

type reasonOptions struct {
	closure.Setup
	progress func(derived int64, done float64)
}

// OverUnion makes the rules cover the default graph and all named graphs.
func OverUnion() ReasonOption {
	return ReasonOption{func(o *reasonOptions) { o.Scope.Default, o.Scope.AllNamed = true, true }}
}

// OverGraphs makes the rules cover some graphs, which need not exist yet. Each is an IRI, or "" for the default graph.
func OverGraphs(graphs ...string) ReasonOption {
	graphs = slices.Clone(graphs)
	return ReasonOption{func(o *reasonOptions) { o.Scope.Graphs = append(o.Scope.Graphs, graphs...) }}
}

// RefuseContradictions makes a write fail with [ErrContradiction] if it would leave one, as does [DB.Reason] itself.
func RefuseContradictions() ReasonOption {
	return ReasonOption{func(o *reasonOptions) { o.Refuses = true }}
}

// ReasonProgress sets a function that is told how many facts have been derived, and about what share of the work is done,
// from 0 to 1. It is called by one goroutine at a time.
func ReasonProgress(report func(derived int64, done float64)) ReasonOption {
	return ReasonOption{func(o *reasonOptions) { o.progress = report }}
}

// Reason derives all that follows from the default graph by some rules, which replace any that the store has. From then on, queries
// see the derived facts with the asserted ones in the default graph, and every write keeps them exact. The store remembers its rules.
//
// It makes one commit, which adds and removes no quad, or fails and changes nothing. Other writers wait meanwhile.
// It works in the memory that [LoadMemory] sets. Rules that derive without end fail with [ErrLimit].
func (db *DB) Reason(ctx context.Context, set Rules, options ...ReasonOption) (Commit, error) {
	o := reasonOptions{Setup: closure.Setup{Rules: set.encoded()}}
	if !o.On() {
		return Commit{}, fault.Invalid("there are no rules to reason by")
	}
	for _, option := range options {
		if option.apply != nil {
			option.apply(&o)
		}
	}
	scope := &o.Scope
	scope.Default = scope.Default || len(scope.Graphs) == 0 || slices.Contains(scope.Graphs, "")
	scope.Graphs = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(scope.Graphs))), func(name string) bool { return name == "" })
	for _, name := range scope.Graphs {
		if err := iri.Check(name); err != nil {
			return Commit{}, fault.Invalid("rules cannot cover a graph of that name: %v", err)
		}
	}
	if scope.AllNamed {
		scope.Graphs = nil
	}
	c, err := db.store.Reason(ctx, o.Setup, o.progress)
	return Commit(c), err
}

// StopReasoning drops the store's rules and its derived facts, in one commit that adds and removes no quad.
// A store without rules makes no commit.
func (db *DB) StopReasoning(ctx context.Context) (Commit, error) {
	c, err := db.store.Reason(ctx, closure.Setup{}, nil)
	return Commit(c), err
}

// Reasoning describes how a store reasons. Later versions may add fields.
type Reasoning struct {
	Rules                 Rules
	Union                 bool     // whether they cover all graphs
	Graphs                []string // or else those that they cover, as [OverGraphs] names them
	RefusesContradictions bool
	Derived               int64 // facts that are not asserted in those graphs
}

// describeReasoning returns nil for a store without rules.
func describeReasoning(setup *closure.Setup, derived int64) (*Reasoning, error) {
	if !setup.On() {
		return nil, nil
	}
	sources, err := reason.Decode(setup.Rules)
	r := &Reasoning{Rules: Rules{sources}, Union: setup.Scope.AllNamed, RefusesContradictions: setup.Refuses, Derived: derived}
	if setup.Scope.Default && !r.Union {
		r.Graphs = []string{""}
	}
	r.Graphs = append(r.Graphs, setup.Scope.Graphs...)
	return r, err
}

// WithRules makes a query, or the WHERE of an update, see what some rules derive from its default graph. Nothing is written.
// The facts are derived before the call that starts the query returns. Those that a store has derived are premises too,
// unless [AssertedOnly] is given.
func WithRules(set Rules) QueryOption {
	return QueryOption{func(o *queryOptions) {
		o.rules = o.rules.And(set)
		o.Rules = o.rules.encoded()
	}}
}

// AssertedOnly hides the facts that a store has derived from a query, or from the WHERE of an update.
func AssertedOnly() QueryOption {
	return QueryOption{func(o *queryOptions) { o.AssertedOnly = true }}
}

// Asserted returns d without the facts that its stores have derived. It is [AssertedOnly] for all methods of a dataset.
func Asserted(d Dataset) Dataset {
	whole := Merge(d)
	return dataset{func() ([]plan.Source, error) {
		sources, err := whole.sources()
		for i := range sources {
			sources[i].AssertedOnly = true
		}
		return sources, err
	}}
}

// entailed returns the sources that a request reads, which must be released.
func (d dataset) entailed(ctx context.Context, request *plan.Request) ([]plan.Source, error) {
	sources, err := d.sources()
	if err != nil {
		return nil, err
	}
	return reason.Entail(ctx, sources, request)
}
