package blocks

import (
	"encoding/binary"
	"slices"
	"unique"
)

// Graphs is a choice of named graphs. The zero value chooses all of them.
type Graphs struct {
	ids []ID // in order
	key unique.Handle[string]
}

// Only returns the choice of some graphs, of which there is at least one.
func Only(ids ...ID) Graphs {
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	key := make([]byte, 0, 8*len(ids))
	for _, id := range ids {
		key = binary.LittleEndian.AppendUint64(key, uint64(id))
	}
	return Graphs{ids: ids, key: unique.Make(string(key))}
}

// All reports whether g chooses every graph.
func (g Graphs) All() bool { return g.ids == nil }

// List returns the chosen graphs in order, or nil if all are chosen. The result must not be changed.
func (g Graphs) List() []ID { return g.ids }

// Has reports whether a graph is chosen.
func (g Graphs) Has(graph ID) bool {
	if g.ids == nil {
		return true
	}
	i := LowerBound(g.ids, graph)
	return i < len(g.ids) && g.ids[i] == graph
}

// Equal reports whether two choices are the same.
func (g Graphs) Equal(other Graphs) bool { return g.key == other.key }

// overlap tells whether all the graphs of a block are chosen, or none of them. If it is not known, neither is set.
func (g Graphs) overlap(s *summary) (all, none bool) {
	if g.ids == nil || s.listed == 0 {
		return g.ids == nil, false
	}
	chosen := 0
	for _, graph := range s.graphs[:s.listed] {
		if g.Has(graph) {
			chosen++
		}
	}
	return chosen == s.listed, chosen == 0
}
