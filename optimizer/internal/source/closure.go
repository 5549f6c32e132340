package source

import (
	"slices"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// addReasoning adds the parts of a store that reasons. The closure has all triples of the graphs that it covers, so it is read
// in their place wherever a graph is made of all of them.
func (d *Dataset) addReasoning(store plan.Source, r *plan.Request, triples, quads *part) {
	if store.Share == plan.DefaultGraphOnly {
		if r.Graphs == nil {
			d.defaults = append(d.defaults, triples)
		}
		return
	}
	covers := store.Covers
	switch {
	case r.Graphs != nil && covers.IsWithin(r.Graphs.Default):
		others := slices.DeleteFunc(slices.Clone(r.Graphs.Default), covers.Has)
		d.defaults = d.appendChosen(append(d.defaults, triples), quads, d.intern(others))
	case r.Graphs != nil:
		d.defaults = d.appendChosen(d.defaults, quads, d.intern(r.Graphs.Default))
	case r.UnionDefault && !covers.AllNamed && d.rowsIn(quads, covers.Graphs) < quads.stored(d.c, index.GSPO).Len():
		d.defaults = append(d.defaults, triples, quads)
	default:
		d.defaults = append(d.defaults, triples)
	}

	named := d.appendClosure([]*part{quads}, store, quads)
	// The rules of a query derive over the closure of the store, which still stands for its own graph.
	if below := store.Derived; below != nil && below.Of.Covers != nil && below.Of.Covers.Sole() != covers.Sole() {
		named = d.appendClosure(named, below.Of, quads)
	}
	for _, p := range named {
		if r.Graphs != nil && !r.AllNamed {
			d.named = d.appendChosen(d.named, p, d.intern(r.Graphs.Named))
		} else {
			d.named = append(d.named, p)
		}
	}
}

// appendClosure appends the closure of a source as a named graph, if it covers just one, and that exists among the quads.
func (d *Dataset) appendClosure(named []*part, of plan.Source, quads *part) []*part {
	if of.Covers.Sole() == "" || d.rowsIn(quads, of.Covers.Graphs) == 0 {
		return named
	}
	name := d.intern(of.Covers.Graphs)[0]
	return append(named, &part{snapshot: of.Snapshot, space: quads.space, store: quads.store, mount: name, isClosure: true})
}

// IsClosure reports whether a store's closure is read as the graph with a name.
func (d *Dataset) IsClosure(name plan.ID) bool {
	return slices.ContainsFunc(d.named, func(p *part) bool { return p.isClosure && p.mount == name })
}

// rowsIn counts the quads of some of a store's named graphs.
func (d *Dataset) rowsIn(quads *part, graphs []string) int64 {
	chosen := d.appendChosen(nil, quads, d.intern(graphs))
	switch {
	case len(chosen) == 0:
		return 0
	case chosen[0].subset == nil:
		return quads.stored(d.c, index.GSPO).Len()
	}
	return chosen[0].subsetRows()
}
