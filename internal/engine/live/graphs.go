package live

import (
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/rdf"
)

// states is the sources that a query reads before and after a commit.
type states struct{ before, after []plan.Source }

// inGraphOf returns what some changes to the store do to the graph in which a leaf matches. Those of the query's default graph
// are triples. It may overwrite changes.
func (q *Query) inGraphOf(leaf *leaf, c *change, s states, changes []blocks.Change) ([]blocks.Change, error) {
	isMerged := q.Graphs != nil || q.UnionDefault
	switch {
	case c.scope == nil && (!leaf.graph.IsZero() || !isMerged):
		return changes, nil
	case !leaf.graph.IsZero() && c.sole() == 0:
		return slices.DeleteFunc(changes, func(changed blocks.Change) bool { return changed.Row[index.Graph] == closure.Graph }), nil
	case !leaf.graph.IsZero():
		return withClosureAs(c.sole(), changes), nil
	case !isMerged && c.scope.Default:
		return withClosureAs(0, changes), nil
	}
	return q.inMergedGraph(s, changes)
}

// withClosureAs puts the changes of the closure in the place of those of one graph.
func withClosureAs(graph blocks.ID, changes []blocks.Change) []blocks.Change {
	changes = slices.DeleteFunc(changes, func(changed blocks.Change) bool { return changed.Row[index.Graph] == graph })
	for i := range changes {
		if changes[i].Row[index.Graph] == closure.Graph {
			changes[i].Row[index.Graph] = graph
		}
	}
	return changes
}

// inMergedGraph returns what some changed quads do to a default graph that is a union of graphs. That has a triple once, however
// many of its graphs have it, so it gains the triple only with the first and loses it only with the last.
func (q *Query) inMergedGraph(s states, quads []blocks.Change) (triples []blocks.Change, err error) {
	graphs, err := q.chosenGraphs(s.after[0].Snapshot.Dictionary())
	if err != nil {
		return nil, err
	}
	candidates := make([]blocks.Row, len(quads))
	for i := range quads {
		copy(candidates[i][:index.Graph], quads[i].Row[:])
	}
	slices.SortFunc(candidates, blocks.Compare)
	for _, triple := range slices.Compact(candidates) {
		had, err := q.has(s.before, graphs, triple)
		if err != nil {
			return nil, err
		}
		has, err := q.has(s.after, graphs, triple)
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

// has reports whether the query's default graph has a triple. The sources are those of one state, and graphs are those of FROM.
func (q *Query) has(sources []plan.Source, graphs []blocks.ID, triple blocks.Row) (bool, error) {
	for _, source := range sources {
		if q.Graphs != nil && (source.Covers == nil || !source.Covers.IsWithin(q.Graphs.Default)) {
			continue
		}
		if found, err := hasPrefix(source.Snapshot, index.SPO, triple, 3); found || err != nil {
			return found, err
		}
	}
	state := sources[0].Snapshot
	if q.Graphs == nil && q.UnionDefault {
		return hasPrefix(state, index.SPOG, triple, 3)
	}
	for _, graph := range graphs {
		quad := triple
		quad[index.Graph] = graph
		if found, err := hasPrefix(state, index.SPOG, quad, 4); found || err != nil {
			return found, err
		}
	}
	return false, nil
}

// hasPrefix reports whether a row of an order starts with the first n columns of a key.
func hasPrefix(state *index.Snapshot, o index.Order, key blocks.Row, n int) (bool, error) {
	run, err := state.Run(o)
	if err != nil {
		return false, err
	}
	rows, err := run.Count(key, n)
	return rows > 0, err
}
