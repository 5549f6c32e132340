package sluice

import (
	"context"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/engine"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

// reviewed implements advice.Data, for a query that is about to run on a dataset, or one that has its stores already.
type reviewed struct {
	ctx  context.Context
	text *parsedText
	read []plan.Source // with all that has been derived for the query

	// These are set instead of read before the query runs, when nothing has been derived for it yet.
	dataset dataset
	request *plan.Request
}

// stores returns the sources, which must be released, unless one of them cannot be looked at. That is so for a caller's
// own data, and for a query that has ended if a fold has replaced its blocks since.
func (r *reviewed) stores() (sources []plan.Source, ok bool) {
	if r.dataset.take != nil {
		sources, err := r.dataset.sources()
		for _, source := range sources {
			if source.IsExternal() {
				engine.Release(sources)
				return nil, false
			}
		}
		return sources, err == nil
	}
	for i, source := range r.read {
		if source.IsExternal() || !source.Snapshot.TryRetain() {
			engine.Release(r.read[:i])
			return nil, false
		}
	}
	return r.read, true
}

func (r *reviewed) IsPrefix(name string) bool { return r.text.hasPrefix(name) }

func (r *reviewed) Knows(iri string) (known, certain bool) {
	sources, ok := r.stores()
	defer engine.Release(sources)
	if r.request != nil && r.request.Rules != nil { // they may bring any term
		ok = false
	}
	term := rdf.IRI(iri)
	for _, source := range sources {
		id, err := source.Snapshot.Within(r.ctx).Dictionary().Lookup(term)
		if err != nil {
			return false, false
		}
		known = known || id != dictionary.Unbound || source.Mount == term
	}
	return known, ok
}

func (r *reviewed) OnlyNamedGraphs() bool {
	sources, _ := r.stores()
	defer engine.Release(sources)
	for _, source := range sources {
		if n, err := r.rowsIn(source, index.SPO); source.Mount.IsZero() && (n > 0 || err != nil || r.willSeeNamedGraphs(source)) {
			return false
		}
	}
	// The named graphs are read only now, which spares the usual query that work.
	for _, source := range sources {
		named := index.SPOG
		if !source.Mount.IsZero() {
			named = index.SPO
		}
		if n, _ := r.rowsIn(source, named); n > 0 {
			return true
		}
	}
	return false
}

// willSeeNamedGraphs reports whether the default graph of a source is yet to become a closure that covers named graphs.
func (r *reviewed) willSeeNamedGraphs(source plan.Source) bool {
	setup := source.Snapshot.Reasoning()
	return r.request != nil && !r.request.AssertedOnly && !source.AssertedOnly && setup.On() && setup.Scope.HasNamed()
}

func (r *reviewed) rowsIn(source plan.Source, o index.Order) (int64, error) {
	run, err := source.Snapshot.Within(r.ctx).Run(o)
	if err != nil {
		return 0, err
	}
	return run.Len(), nil
}
