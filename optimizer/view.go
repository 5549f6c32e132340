package optimizer

import (
	"slices"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/rdf"
)

// view is the RDF dataset of a query. Its default graph and its named graphs are each a union of parts.
type view struct {
	defaults, named []*part
}

// part is the default graph of one store, or some of its named graphs.
type part struct {
	snapshot *index.Snapshot
	space    int
	named    bool
	graphs   []plan.ID // of named graphs: the only ones, in order, as local IDs; nil for all
	name     plan.ID   // of a default graph that is mounted as a named one
}

func (q *query) newView(r *plan.Request) *view {
	v := new(view)
	for _, source := range r.Sources {
		triples := &part{snapshot: source.Snapshot, space: q.terms.Space(source.Snapshot.Dictionary())}
		quads := &part{snapshot: triples.snapshot, space: triples.space, named: true}
		if !source.Mount.IsZero() {
			triples.name, quads = q.decoder.Intern(source.Mount), triples
		}
		switch {
		case r.Graphs != nil:
			v.defaults = q.appendChosen(v.defaults, quads, r.Graphs.Default)
		case quads == triples && r.UnionDefault, quads != triples && !r.UnionDefault:
			v.defaults = append(v.defaults, triples)
		case r.UnionDefault:
			v.defaults = append(v.defaults, triples, quads)
		}
		if r.Graphs != nil && !r.AllNamed {
			v.named = q.appendChosen(v.named, quads, r.Graphs.Named)
		} else {
			v.named = append(v.named, quads)
		}
	}
	return v
}

// appendChosen appends those graphs of a part that are among iris, if there are any.
func (q *query) appendChosen(parts []*part, all *part, iris []string) []*part {
	chosen := *all
	for _, iri := range iris {
		name := q.decoder.Intern(rdf.IRI(iri))
		if !all.named && name == all.name {
			return append(parts, all)
		}
		if local := q.decoder.LocalConstant(name, all.space); all.named && local != 0 {
			chosen.graphs = append(chosen.graphs, local)
		}
	}
	if chosen.graphs == nil {
		return parts
	}
	slices.Sort(chosen.graphs)
	chosen.graphs = slices.Compact(chosen.graphs)
	return append(parts, &chosen)
}

// hasGraph reports whether a named graph of v has a triple.
func (q *query) hasGraph(v *view, name plan.ID) bool {
	anything := plan.Slot{Var: 1}
	return slices.ContainsFunc(v.named, func(p *part) bool {
		_, ok := q.locate(p, [4]plan.Slot{anything, anything, anything, {ID: name}})
		return ok
	})
}

// run returns a permutation of a part, or an empty one after a failure.
func (q *query) run(p *part, o index.Order) *blocks.Run {
	run, err := p.snapshot.Run(o)
	if err != nil {
		q.fail(err)
		return blocks.Empty(blocks.Layout{Width: len(o.Columns())}, nil)
	}
	return run
}
