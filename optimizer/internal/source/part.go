package source

import (
	"slices"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/classes"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// part is the default graph of one store, some of its named graphs, or its index of triple terms.
type part struct {
	snapshot  *index.Snapshot
	space     int
	store     int     // its position in the dataset, from 1
	mount     plan.ID // the name of a default graph that is mounted as a named one
	isClosure bool    // whether that is the closure of the store's own graph of that name

	tripleTerms bool // then named is set too
	named       bool
	graphs      blocks.Graphs // as local IDs
	// subset has the quads of each chosen graph in GSPO. It is nil if the part is all of the store's named graphs.
	subset []blocks.Span
}

// stored returns a permutation of the part's store, or an empty one after a failure.
func (p *part) stored(c *planning.Context, o index.Order) *blocks.Run {
	open := p.snapshot.Run
	if p.tripleTerms {
		open = p.snapshot.TripleTerms
	}
	run, err := open(o)
	if err != nil {
		c.Fail(err)
		return blocks.Empty(blocks.Layout{Width: len(o.Columns()), Rows: 1}, nil)
	}
	return run
}

// run returns the rows of the part in an order: its distinct triples, or its quads for an order that has the graph.
func (p *part) run(c *planning.Context, o index.Order) *blocks.Run {
	switch {
	case !p.named || p.tripleTerms:
		return p.stored(c, o)
	case o.Named():
		return p.stored(c, o).Quads(p.graphs)
	}
	return p.stored(c, o+index.SPOG).Triples(p.graphs)
}

// only returns the part that has just some of p's named graphs, or nil if none of them has a triple.
func (p *part) only(c *planning.Context, graphs []plan.ID) *part {
	byGraph, chosen := p.stored(c, index.GSPO), *p
	chosen.subset = nil
	var present []plan.ID
	slices.Sort(graphs)
	for _, graph := range slices.Compact(graphs) {
		span, err := byGraph.Prefix(blocks.Row{graph}, 1)
		c.Fail(err)
		if span.Len() > 0 {
			present, chosen.subset = append(present, graph), append(chosen.subset, span)
		}
	}
	if present == nil {
		return nil
	}
	chosen.graphs = blocks.Only(present...)
	if chosen.subsetRows() == byGraph.Len() {
		chosen.subset = nil
		// A single graph stays chosen, since its view then knows that no triple repeats.
		if len(present) > 1 {
			chosen.graphs = blocks.Graphs{}
		}
	}
	return &chosen
}

func (p *part) subsetRows() (n int64) {
	for _, span := range p.subset {
		n += span.Len()
	}
	return n
}

// names returns the global IDs of the part's graphs, unless there are more than limit.
func (p *part) names(c *planning.Context, limit int) (names []plan.ID, ok bool) {
	if !p.named {
		if p.stored(c, index.SPO).Len() == 0 {
			return nil, true
		}
		return []plan.ID{p.mount}, true
	}
	local := p.graphs.List()
	if p.graphs.All() {
		local = leadingValues(c, p.stored(c, index.GSPO), limit+1)
	}
	if len(local) > limit {
		return nil, false
	}
	for _, graph := range local {
		names = append(names, c.Decoder.Global(graph, p.space))
	}
	return names, true
}

// leadingValues returns the distinct values in the first column of a run, up to so many. It jumps from each to the next.
func leadingValues(c *planning.Context, run *blocks.Run, most int) (values []plan.ID) {
	for rest := (blocks.Span{To: run.Len()}); len(values) < most; {
		row, found, err := run.First(rest)
		if !found {
			c.Fail(err)
			break
		}
		same, err := run.Prefix(row, 1)
		if err != nil {
			c.Fail(err)
			break
		}
		values, rest.From = append(values, row[0]), same.To
	}
	return values
}

// classes returns entity classes that cover all triples of the part, or nil.
func (p *part) classes(c *planning.Context) *classes.Classes {
	get := p.snapshot.Classes
	if p.named {
		get = p.snapshot.NamedClasses
	}
	all, err := get(c)
	c.Fail(err)
	return all
}
