package live

import (
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/rdf"
)

// inMergedGraph returns what some changed quads do to a default graph that is a union of graphs. That has a triple once, however
// many of its graphs have it, so it gains the triple only with the first and loses it only with the last.
func (q *Query) inMergedGraph(c *change, quads []blocks.Change) (triples []blocks.Change, err error) {
	graphs, err := q.chosenGraphs(c.after.Dictionary())
	if err != nil {
		return nil, err
	}
	candidates := make([]blocks.Row, len(quads))
	for i := range quads {
		copy(candidates[i][:index.Graph], quads[i].Row[:])
	}
	slices.SortFunc(candidates, blocks.Compare)
	for _, triple := range slices.Compact(candidates) {
		had, err := q.has(c.before, graphs, triple)
		if err != nil {
			return nil, err
		}
		has, err := q.has(c.after, graphs, triple)
		if err != nil {
			return nil, err
		}
		if has != had {
			triples = append(triples, blocks.Change{Row: triple, Added: has})
		}
	}
	return triples, nil
}

// chosenGraphs returns those graphs of FROM whose names a dictionary has.
func (q *Query) chosenGraphs(dict *dictionary.Dictionary) (graphs []blocks.ID, _ error) {
	if q.Graphs == nil {
		return nil, nil
	}
	for _, iri := range q.Graphs.Default {
		graph, err := dict.Lookup(rdf.IRI(iri))
		if err != nil {
			return nil, err
		}
		if graph != dictionary.Unbound {
			graphs = append(graphs, graph)
		}
	}
	return graphs, nil
}

// has reports whether a triple is in one of the graphs of FROM or, if the query has none, in any graph.
func (q *Query) has(state *index.Snapshot, graphs []blocks.ID, triple blocks.Row) (bool, error) {
	named, err := state.Run(index.SPOG)
	if err != nil {
		return false, err
	}
	if q.Graphs != nil {
		for _, graph := range graphs {
			quad := triple
			quad[index.Graph] = graph
			if found, err := named.Contains(&quad); found || err != nil {
				return found, err
			}
		}
		return false, nil
	}
	if n, err := named.Count(triple, index.Graph); n > 0 || err != nil {
		return n > 0, err
	}
	unnamed, err := state.Run(index.SPO)
	if err != nil {
		return false, err
	}
	return unnamed.Contains(&triple)
}
