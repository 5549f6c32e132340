package blocks

import (
	"slices"

	"github.com/sluicedb/sluice/internal/storage/cache"
)

// Triples returns the distinct triples that some graphs hold, as a view of width 3. r is a stored run of quads
// with the graph last.
func (r *Run) Triples(graphs Graphs) *Run { return r.selected(graphs, 3) }

// Quads returns the rows of some graphs. r is a stored run of quads.
func (r *Run) Quads(graphs Graphs) *Run {
	if graphs.All() {
		return r
	}
	return r.selected(graphs, 4)
}

func (r *Run) selected(graphs Graphs, width int) *Run {
	if r.shared != nil {
		return r.shared.selected(graphs, width).ForQuery(r.ctx)
	}
	if known := r.memo.selection(graphs, width); known != nil {
		return known
	}
	v := &graphView{quads: r, graphs: graphs, width: width, dedupes: width == 3 && len(graphs.ids) != 1}
	run := &Run{Layout: r.Layout, directory: r.directory, view: v, sparse: true, isDistant: r.isDistant}
	run.Width = width
	r.memo.addSelection(run)
	return run
}

// graphView is the rows of a run of quads that are in some graphs.
//
// It shares the directory of that run, so making one costs nothing. Block i of the view is block i of the quads
// itself if the block's summary shows that all its rows belong to the view, and is empty if none does. Only for a mixed
// block are the chosen rows copied, and that copy is cached with the block, so it outlives commits to other blocks.
//
// A triple that is in several chosen graphs is given once, in the first block that has it. Blocks are cut between
// triples where possible, which a bound shows by having no graph. Only after any other bound can a block start with
// a triple that the one before has already given.
type graphView struct {
	quads   *Run
	graphs  Graphs
	width   int
	dedupes bool // whether a triple can be in two of the graphs, and must then come once
}

// selection is the rows that a view takes from a mixed block.
type selection struct {
	graphs  Graphs
	width   int
	trimmed bool // whether the first triple is left out, because an earlier block has it
	rows    int
	slot    cache.Slot[Block]
}

// maxSelections is for how many views a block remembers its selection.
const maxSelections = 8

// noRows is the block of a view that has nothing there.
var noRows = &Block{}

func (v *graphView) block(i int, keep bool) (*Block, error) {
	s, err := v.quads.summaryOf(i, keep)
	if err != nil {
		return nil, err
	}
	all, none := v.graphs.overlap(s)
	if none {
		return noRows, nil
	}
	trimmed := false
	if v.mayContinue(i) {
		if trimmed, err = v.givenBefore(i, keep); err != nil {
			return nil, err
		}
	}
	if all && !trimmed && (s.repeats == 0 || !v.dedupes) {
		return v.quads.block(i, keep)
	}
	return v.mixed(i, trimmed, keep)
}

func (v *graphView) rows(i int) (n int, known bool) {
	f := v.quads.ref(i)
	s := f.summary.Load()
	if s == nil {
		return 0, false
	}
	all, none := v.graphs.overlap(s)
	size := int(v.quads.capacity(i))
	switch {
	case none:
		return 0, true
	case v.mayContinue(i):
		return 0, false
	case all && v.dedupes:
		return size - s.repeats, true
	case all:
		return size, true
	}
	if chosen := v.selectionOf(f, false); chosen != nil {
		return chosen.rows, true
	}
	return 0, false
}

// mayContinue reports whether the first triple of block i may be in the block before as well.
func (v *graphView) mayContinue(i int) bool { return v.dedupes && i > 0 && v.quads.Bound(i)[3] != 0 }

// givenBefore reports whether a block before block i has the triple of its bound in a chosen graph.
func (v *graphView) givenBefore(i int, keep bool) (bool, error) {
	triple := v.quads.Bound(i)
	for ; i > 0 && v.quads.Bound(i).Shares(triple, 3); i-- {
		b, err := v.quads.block(i-1, keep)
		if err != nil {
			return false, err
		}
		for k := b.Len - 1; k >= 0; k-- {
			row := b.Row(k)
			if !row.Shares(triple, 3) {
				return false, nil
			}
			if v.graphs.Has(row[3]) {
				return true, nil
			}
		}
	}
	return false, nil
}

func (v *graphView) selectionOf(f *ref, trimmed bool) *selection {
	if known := f.selections.Load(); known != nil {
		for _, s := range *known {
			if s.graphs.Equal(v.graphs) && s.width == v.width && s.trimmed == trimmed {
				return s
			}
		}
	}
	return nil
}

// mixed returns the rows that the view takes from block i, from the cache if they are there.
func (v *graphView) mixed(i int, trimmed, keep bool) (*Block, error) {
	f := v.quads.ref(i)
	chosen := v.selectionOf(f, trimmed)
	if chosen != nil {
		if chosen.rows == 0 {
			return noRows, nil
		}
		if b := chosen.slot.Get(); b != nil {
			return b, nil
		}
	}
	whole, err := v.quads.block(i, keep)
	if err != nil {
		return nil, err
	}
	var buffer [MaxRows]uint16
	s := Scratch{Passing: true}
	defer s.Release()
	b := whole.gather(&s, v.width, v.choose(&s, whole, i, trimmed, buffer[:0]))
	if chosen == nil {
		chosen = &selection{graphs: v.graphs, width: v.width, trimmed: trimmed, rows: b.Len}
		f.addSelection(chosen, v.quads.Cache)
	}
	if keep && b.Len > 0 {
		b.keep(&chosen.slot, v.quads.Cache, 0)
	}
	return b, nil
}

// choose appends the numbers of the rows of block i that belong to the view.
func (v *graphView) choose(s *Scratch, b *Block, i int, trimmed bool, rows []uint16) []uint16 {
	var last Row // the triple that was given last
	if trimmed {
		last = *v.quads.Bound(i)
	}
	var lastGraph ID
	var isChosen bool
	var triples [3][]ID
	for c := 0; c < len(triples) && v.dedupes; c++ {
		triples[c] = s.Col(b, c, 0, b.Len)
	}
	for k, graph := range s.Col(b, v.quads.graphColumn(), 0, b.Len) {
		if graph != lastGraph {
			lastGraph, isChosen = graph, v.graphs.Has(graph)
		}
		if !isChosen {
			continue
		}
		if v.dedupes {
			row := Row{triples[0][k], triples[1][k], triples[2][k]}
			if row.Shares(&last, 3) {
				continue
			}
			last = row
		}
		rows = append(rows, uint16(k))
	}
	return rows
}

// addSelection remembers a selection, and forgets the oldest if there are too many. If two goroutines add at once
// one selection is lost, and is merely made again.
func (f *quadRef) addSelection(s *selection, c *cache.Cache) {
	var known []*selection
	if old := f.selections.Load(); old != nil {
		known = *old
	}
	if len(known) == maxSelections {
		known[0].slot.Drop(c)
		known = known[1:]
	}
	known = append(slices.Clip(known), s)
	f.selections.Store(&known)
}

func (f *quadRef) forgetSelections(c *cache.Cache) {
	if known := f.selections.Load(); known != nil {
		for _, s := range *known {
			s.slot.Drop(c)
		}
	}
}
