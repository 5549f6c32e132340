package blocks

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/memory"
)

// randomQuads returns quads of few triples in up to twelve graphs, so that many triples are in several.
func randomQuads(r *rand.Rand) []Row {
	graphs, values := pick(r, 1, 2, 12), pick(r, 2, 6)
	rows := make([]Row, pick(r, 0, 3, 40, 300))
	for i := range rows {
		rows[i] = Row{ID(1 + r.IntN(values)), ID(1 + r.IntN(values)), ID(1 + r.IntN(values)), ID(1 + r.IntN(graphs))}
	}
	return sortedSet(rows)
}

// storedQuads returns a run of random quads that is partly stored and partly patched, with its rows.
func storedQuads(t *testing.T, r *rand.Rand) (*Run, []Row) {
	store := memory.New()
	layout := Layout{Width: 4, Rows: pick(r, 1, 2, 8, 64), Cache: cache.New(pick[int64](r, 0, 1<<12, 1<<20))}
	layout.PageBlocks = pick(r, 0, 1, 3)
	model := randomQuads(r)
	run, _ := save(t, store, Empty(layout, store), Empty(layout, store), model)
	if r.IntN(3) == 0 {
		run = withoutSummaries(t, store, run)
	}
	stored := run
	for range r.IntN(4) {
		if r.IntN(2) == 0 {
			stored, _ = save(t, store, stored, run, nil)
			run = stored
		}
		rows := randomQuads(r)
		var changes []Change
		for _, row := range rows {
			changes = append(changes, Change{row, !has(model, row)})
		}
		var err error
		run, err = run.Patch(changes)
		require.NoError(t, err)
		model = flip(model, rows)
	}
	return run, model
}

// withoutSummaries reopens a run as the first release stored it: with no summaries, and a graph in every bound.
func withoutSummaries(t *testing.T, store kv.Store, run *Run) *Run {
	e := newEntries(run.Blocks())
	for i := range run.Blocks() {
		b, err := run.Peek(i)
		require.NoError(t, err)
		e.add(b.Row(0), int64(b.Len), run.ref(i))
	}
	old := run.withDirectory(flatDirectory(e))
	old.summarized, old.paged = false, false
	var batch kv.Batch
	require.NoError(t, batch.Delete(kv.SpaceSummaries.Key(0)))
	require.NoError(t, old.Save(&batch))
	require.NoError(t, store.Apply(&batch, false))
	reopened, err := Open(run.Layout, store)
	require.NoError(t, err)
	return reopened
}

func randomGraphs(r *rand.Rand) Graphs {
	return pick(r, Graphs{}, Only(1), Only(2), Only(1, 2), Only(2, 3, 5, 7, 11), Only(99))
}

func selectRows(rows []Row, graphs Graphs, width int) (chosen []Row) {
	for _, row := range rows {
		if graphs.Has(row[3]) {
			clear(row[width:])
			chosen = append(chosen, row)
		}
	}
	return sortedSet(chosen)
}

// requireContract checks that a run gives some rows in every way that it can be read.
func requireContract(t *testing.T, r *rand.Rand, run *Run, want []Row) {
	for range 12 {
		key, n := randomRow(r, run.Width), r.IntN(run.Width+1)
		matching := slices.DeleteFunc(slices.Clone(want), func(row Row) bool { return !row.Shares(&key, n) })
		span, err := run.Prefix(key, n)
		require.NoError(t, err)

		estimate, exact, err := run.Estimate(span)
		require.NoError(t, err)
		if exact || estimate == 0 {
			require.EqualValues(t, len(matching), estimate)
		}
		size, err := run.Size(span)
		require.NoError(t, err)
		require.EqualValues(t, len(matching), size)

		var got []Row
		cut := span.From + r.Int64N(span.Len()+1)
		require.NoError(t, run.Read(Span{span.From, cut}).Each(appendTo(&got)))
		require.NoError(t, run.Read(Span{cut, span.To}).Each(appendTo(&got)))
		require.True(t, slices.Equal(matching, got), "want %v, got %v", matching, got)

		first, found, err := run.First(span)
		require.NoError(t, err)
		require.Equal(t, len(matching) > 0, found)
		require.True(t, !found || first.Shares(&matching[0], run.Width))
	}
}

func TestViewsOfGraphsMatchTheirRows(t *testing.T) {
	for seed := range uint64(400) {
		r := rand.New(rand.NewPCG(seed, 0))
		quads, model := storedQuads(t, r)
		for range 4 {
			graphs := randomGraphs(r)
			requireContract(t, r, quads.Triples(graphs), selectRows(model, graphs, 3))
			requireContract(t, r, quads.Quads(graphs), selectRows(model, graphs, 4))
		}
	}
}

func TestMergedViewsGiveEachRowOnce(t *testing.T) {
	for seed := range uint64(400) {
		r := rand.New(rand.NewPCG(seed, 1))
		part := func() (*Run, []Row) {
			quads, model := storedQuads(t, r)
			graphs := randomGraphs(r)
			rows := selectRows(model, graphs, 3)
			return pick(r, quads.Triples(graphs), InMemory(Layout{Width: 3, Rows: 4, Cache: quads.Cache}, rows)), rows
		}
		run, want := part()
		for range 1 + r.IntN(3) {
			other, rows := part()
			want = sortedSet(slices.Concat(want, rows))

			key := randomRow(r, 3)
			some, err := MergePrefix(run, other, key, 1)
			require.NoError(t, err)
			span, err := some.Prefix(key, 1)
			require.NoError(t, err)
			var got []Row
			require.NoError(t, some.Read(span).Each(appendTo(&got)))
			require.True(t, slices.Equal(slices.DeleteFunc(slices.Clone(want), func(row Row) bool { return row[0] != key[0] }), got))

			run, err = Merge(run, other)
			require.NoError(t, err)
			requireContract(t, r, run, want)
		}
	}
}

func TestMergeOfLargeRunsHandsOverWholeBlocks(t *testing.T) {
	layout := Layout{Width: 3, Rows: 1024, Cache: cache.New(1 << 20)}
	var sides [2][]Row
	for i := range ID(4 * maxListedRows) {
		side := i / (maxListedRows / 2) % 2
		sides[side] = append(sides[side], Row{1, 1 + i, 1})
	}
	a, b := InMemory(layout, sides[0]), InMemory(layout, sides[1])
	merged, err := Merge(a, b)
	require.NoError(t, err)
	requireContract(t, rand.New(rand.NewPCG(0, 0)), merged, sortedSet(slices.Concat(sides[0], sides[1])))
	shared := 0
	for i := range merged.Blocks() {
		block, err := merged.Block(i)
		require.NoError(t, err)
		if slices.Contains(a.view.(fixedBlocks), block) || slices.Contains(b.view.(fixedBlocks), block) {
			shared++
		}
	}
	require.GreaterOrEqual(t, shared, a.Blocks()+b.Blocks()-8, "only the last block of each stretch is copied")
}

// twoGraphs stores 400 triples in graph 1, of which the second half are in graph 2 as well.
func twoGraphs(t *testing.T) (kv.Store, *Run) {
	var rows []Row
	for i := range ID(400) {
		rows = append(rows, Row{1, 1 + i, 1, 1})
		if i >= 200 {
			rows = append(rows, Row{1, 1 + i, 1, 2})
		}
	}
	store := memory.New()
	empty := Empty(Layout{Width: 4, Rows: 7, Cache: cache.New(0)}, store)
	run, _ := save(t, store, empty, empty, rows)
	return store, run
}

func TestSummariesCountWithoutReading(t *testing.T) {
	store, run := twoGraphs(t)
	upgraded, _ := save(t, store, run, withoutSummaries(t, store, run), nil)
	require.True(t, upgraded.Summarized())
	reopened, err := Open(run.Layout, store)
	require.NoError(t, err)
	unreadable := reopened.WithReader(memory.New())
	for want, graphs := range map[int64]Graphs{400: {}, 0: Only(3)} {
		size, err := unreadable.Triples(graphs).Size(Span{To: run.Len()})
		require.NoError(t, err)
		require.Equal(t, want, size)
	}
	_, err = unreadable.Triples(Only(2)).Size(Span{To: run.Len()})
	require.ErrorIs(t, err, fault.ErrCorrupt, "a mixed block has to be read")
}

func TestSummariesOfAnotherDirectoryAreIgnored(t *testing.T) {
	store, run := twoGraphs(t)
	next, err := run.Rewrite(t.Context(), streamOf([]Row{{1, 1, 1, 3}}, 1), new(kv.Batch), nil)
	require.NoError(t, err)
	next.summarized = false // so that only its directory is saved
	var batch kv.Batch
	require.NoError(t, next.Save(&batch))
	require.NoError(t, store.Apply(&batch, false))
	reopened, err := Open(run.Layout, store)
	require.NoError(t, err)
	require.False(t, reopened.Summarized())
}

func TestWrongSummaryIsReported(t *testing.T) {
	_, run := twoGraphs(t)
	run.ref(3).summary.Store(&summary{repeats: 1})
	require.ErrorContains(t, run.Verify(appendTo(new([]Row))), "does not agree with its summary")
}
