// Package source is the one way in which the optimizer reads triples.
//
// A pattern over any dataset resolves to a [Source], which can count its matches and give them in any order, each
// once. Whether they are in the default graph, in one named graph, in some or all of them, in a transaction or in the
// past is dealt with here and below. Only stores with different dictionaries can leave a pattern with several sources.
//
// It imports planning, and none of the other phases.
package source

import (
	"slices"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
	"github.com/sluicedb/sluice/rdf"
)

// Dataset is the RDF dataset of a query. Its default graph and its named graphs are each a union of parts.
type Dataset struct {
	c               *planning.Context
	defaults, named []*part
	tripleTerms     []*part // one for each space that has any

	externalDefaults, externalNamed []plan.ExternalGraph

	request  *plan.Request
	sources  []plan.Source // those of the request, for reads that end with the query
	rankings map[rankingKey]*Ranking
}

// NewDataset returns the dataset that a request asks for.
func NewDataset(c *planning.Context, r *plan.Request) *Dataset {
	d := &Dataset{c: c, request: r, sources: plan.Within(c.Context, r.Sources)}
	for i, store := range d.sources {
		if store.Share == plan.ByNameOnly {
			continue
		}
		if store.IsExternal() {
			d.addExternal(store, r)
			continue
		}
		triples := &part{snapshot: store.Snapshot, space: c.Terms.Space(store.Snapshot.Dictionary()), store: i + 1}
		quads := &part{snapshot: triples.snapshot, space: triples.space, store: triples.store, named: true}
		d.addTripleTerms(triples)
		mounted := !store.Mount.IsZero()
		if mounted {
			triples.mount, quads = c.Decoder.Intern(store.Mount), triples
		}
		if !mounted && (store.Covers != nil || store.Share == plan.DefaultGraphOnly) {
			d.addReasoning(store, r, triples, quads)
			continue
		}
		switch {
		case r.Graphs != nil:
			d.defaults = d.appendChosen(d.defaults, quads, d.intern(r.Graphs.Default))
		case r.UnionDefault && mounted:
			d.defaults = append(d.defaults, triples)
		case r.UnionDefault:
			d.defaults = append(d.defaults, triples, quads)
		case !mounted:
			d.defaults = append(d.defaults, triples)
		}
		if r.Graphs != nil && !r.AllNamed {
			d.named = d.appendChosen(d.named, quads, d.intern(r.Graphs.Named))
		} else {
			d.named = append(d.named, quads)
		}
	}
	return d
}

// addTripleTerms adds the index of the store of a part. Of two states of one store, the later has all terms.
func (d *Dataset) addTripleTerms(of *part) {
	count := func(p *part) int64 { return p.snapshot.Dictionary().TripleTerms() }
	if count(of) == 0 {
		return
	}
	own := &part{snapshot: of.snapshot, space: of.space, store: of.store, named: true, tripleTerms: true}
	if i := slices.IndexFunc(d.tripleTerms, func(p *part) bool { return p.space == own.space }); i < 0 {
		d.tripleTerms = append(d.tripleTerms, own)
	} else if count(own) > count(d.tripleTerms[i]) {
		d.tripleTerms[i] = own
	}
}

// TripleTerms returns the triple terms of all stores, whether the dataset uses them or not. Each is like a named graph
// that holds one triple, so a match has the term as a fourth column.
func (d *Dataset) TripleTerms() Graph { return Graph{c: d.c, parts: d.tripleTerms, withNames: true} }

func (d *Dataset) intern(iris []string) []plan.ID {
	names := make([]plan.ID, len(iris))
	for i, iri := range iris {
		names[i] = d.c.Decoder.Intern(rdf.IRI(iri))
	}
	return names
}

// appendChosen appends those graphs of a part that have one of some names, if any of them has a triple.
func (d *Dataset) appendChosen(parts []*part, all *part, names []plan.ID) []*part {
	if !all.named {
		if slices.Contains(names, all.mount) && all.stored(d.c, index.SPO).Len() > 0 {
			return append(parts, all)
		}
		return parts
	}
	var graphs []plan.ID
	for _, name := range names {
		if local := d.c.Decoder.LocalConstant(name, all.space); local != 0 && all.graphs.Has(local) {
			graphs = append(graphs, local)
		}
	}
	if chosen := all.only(d.c, graphs); chosen != nil {
		return append(parts, chosen)
	}
	return parts
}

// Default returns the default graph.
func (d *Dataset) Default() Graph {
	return Graph{c: d.c, parts: d.defaults, external: d.externalDefaults}
}

// Named returns the graph with a name, and whether there is one.
func (d *Dataset) Named(name plan.ID) (g Graph, exists bool) {
	g.c = d.c
	for _, p := range d.named {
		if p.mount == name && p.isClosure {
			g.parts = slices.DeleteFunc(g.parts, func(asserted *part) bool { return asserted.store == p.store })
		}
		g.parts = d.appendChosen(g.parts, p, []plan.ID{name})
	}
	g.external = d.externalWithName(name)
	return g, len(g.parts)+len(g.external) > 0
}

// EachNamed returns all the named graphs side by side. A match in them has the graph as a fourth column.
func (d *Dataset) EachNamed() Graph {
	return Graph{c: d.c, parts: d.named, external: d.externalNamed, withNames: true}
}

// Names returns the names of the named graphs, unless there are more than limit, or some may be external.
func (d *Dataset) Names(limit int) (names []plan.ID, ok bool) {
	if len(d.externalNamed) > 0 {
		return nil, false
	}
	for _, p := range d.named {
		own, ok := p.names(d.c, limit)
		if !ok {
			return nil, false
		}
		for _, name := range own {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		if len(names) > limit {
			return nil, false
		}
	}
	return names, true
}
