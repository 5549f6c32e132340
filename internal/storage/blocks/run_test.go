package blocks

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/memory"
)

// streamOf gives rows size at a time, in a buffer that it reuses.
func streamOf(rows []Row, size int) Stream {
	var buffer []Row
	return func() ([]Row, error) {
		clear(buffer)
		buffer = append(buffer[:0], rows[:min(size, len(rows))]...)
		rows = rows[len(buffer):]
		return buffer, nil
	}
}

func appendTo(rows *[]Row) func([]Row) error {
	return func(more []Row) error { *rows = append(*rows, more...); return nil }
}

func randomRow(r *rand.Rand, width int) (row Row) {
	for c := range width {
		row[c] = ID(1 + r.IntN(6))
	}
	return row
}

func randomSet(r *rand.Rand, width int) []Row {
	rows := make([]Row, []int{0, 1, 5, 100}[r.IntN(4)])
	for i := range rows {
		rows[i] = randomRow(r, width)
	}
	return sortedSet(rows)
}

func has(rows []Row, row Row) bool {
	_, found := slices.BinarySearchFunc(rows, row, Compare)
	return found
}

// save rewrites run with additions and replaces old in store, as a fold or a load does.
func save(t testing.TB, store kv.Store, old, run *Run, additions []Row) (next *Run, added []Row) {
	var batch kv.Batch
	next, err := run.Rewrite(context.Background(), streamOf(additions, 7), &batch, appendTo(&added))
	require.NoError(t, err)
	_, err = next.Replace(old, &batch, &batch)
	if old.Blocks() == 0 {
		require.NoError(t, next.Save(&batch))
	}
	require.NoError(t, errors.Join(err, store.Apply(&batch, false)))
	reader, err := store.Snapshot()
	require.NoError(t, err)
	return next.WithReader(reader), added
}

func requireRows(t *testing.T, r *rand.Rand, run *Run, want []Row) {
	var got []Row
	require.NoError(t, run.Verify(appendTo(&got)))
	require.True(t, slices.Equal(want, got), "want %v, got %v", want, got)
	require.EqualValues(t, len(want), run.Len())
	for range 10 {
		key, n := randomRow(r, run.Width), r.IntN(run.Width)
		found, err := run.Contains(&key)
		require.NoError(t, err)
		require.Equal(t, has(want, key), found)

		low, high := key, key
		low[n] = ID(r.IntN(8))
		high[n] = low[n] + ID(1+r.IntN(4))
		span, err := run.Between(key, n, low[n], high[n])
		require.NoError(t, err)
		require.Equal(t, Span{int64(rank(want, low, n+1)), int64(rank(want, high, n+1))}, span)
		got = got[:0]
		require.NoError(t, run.Read(span).Each(appendTo(&got)))
		require.True(t, slices.Equal(want[span.From:span.To], got))
		if span.Len() > 0 {
			last, _, err := run.First(Span{span.To - 1, span.To})
			require.NoError(t, err)
			require.Equal(t, want[span.To-1], last)
			distinct, err := run.Distinct(span, n)
			require.NoError(t, err)
			require.True(t, distinct >= 1 && distinct <= float64(span.Len()))
		}
	}
}

func TestRunMatchesASortedSlice(t *testing.T) {
	for seed := range uint64(60) {
		r, store := rand.New(rand.NewPCG(seed, 0)), memory.New()
		layout := Layout{Width: 3 + r.IntN(2), Rows: []int{1, 2, 8, 64}[r.IntN(4)], Cache: cache.New(r.Int64N(3) << 12)}
		layout.PageBlocks = pick(r, 0, 1, 3)
		stored := Empty(layout, store)
		run, model, versions := stored, []Row(nil), map[*Run][]Row{}
		for range 25 {
			rows := randomSet(r, layout.Width)
			if r.IntN(3) == 0 {
				var added []Row
				stored, added = save(t, store, stored, run, rows)
				require.True(t, slices.Equal(added, slices.DeleteFunc(rows, func(row Row) bool { return has(model, row) })))
				reopened, err := Open(layout, stored.reader)
				require.NoError(t, err)
				run, model = pick(r, stored, reopened), sortedSet(slices.Concat(model, added))
				requireNoOtherKeys(t, store, run)
			} else {
				from := r.IntN(len(model) + 1)
				rows = pick(r, rows, rows, model[from:], model[:from], model)
				var changes []Change
				for _, row := range rows {
					changes = append(changes, Change{row, !has(model, row)})
				}
				var err error
				run, err = run.Patch(changes)
				require.NoError(t, err)
				model = slices.DeleteFunc(sortedSet(slices.Concat(model, rows)), func(row Row) bool { return has(model, row) && has(rows, row) })
			}
			requireRows(t, r, run, model)
			versions[run] = model
		}
		for run, model := range versions {
			requireRows(t, rand.New(rand.NewPCG(seed, 1)), run, model)
		}
	}
}

// requireNoOtherKeys checks that a store has the blocks and pages of a run, and none that it has replaced.
func requireNoOtherKeys(t *testing.T, store kv.Reader, run *Run) {
	numbersIn := func(space kv.Space) (numbers []uint64) {
		require.NoError(t, store.Scan(space.Key(0), space.Key(1), func(key, _ []byte) error {
			numbers = append(numbers, kv.Number(key, 0))
			return nil
		}))
		return numbers
	}
	require.Equal(t, numbersOf(run.pages), numbersIn(kv.SpaceBlock))
	var pages []uint64
	for i := 0; i < len(run.pages) && run.paged; i++ {
		pages = append(pages, run.pages[i].number)
	}
	slices.Sort(pages)
	require.Equal(t, pages, numbersIn(kv.SpacePage))
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

func TestRewriteWritesOnlyTouchedBlocks(t *testing.T) {
	var rows []Row
	for i := range ID(800) {
		rows = append(rows, Row{1, 2 * i, 1})
	}
	store := memory.New()
	empty := Empty(Layout{Width: 3, Rows: 8, Cache: cache.New(0)}, store)
	old, _ := save(t, store, empty, empty, rows)
	patched, err := old.Patch([]Change{{rows[100], false}})
	require.NoError(t, err)
	next, _ := save(t, store, old, patched, []Row{{1, 1001, 1}})
	require.EqualValues(t, 2, next.next-old.next)
}

func TestNetKeepsWhatIsNotUndone(t *testing.T) {
	a, b, c := Row{1}, Row{2}, Row{3}
	history := []Change{{c, false}, {b, true}, {a, true}, {c, true}, {b, false}, {c, false}}
	require.Equal(t, []Change{{a, true}, {c, false}}, Net(history))
}

func TestUnionGivesEachRowOnceAndParityTheOddOnes(t *testing.T) {
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 0))
		var streams, again []Stream
		var want, got, odd, gotOdd []Row
		for range r.IntN(7) {
			rows, size := randomSet(r, pick(r, 2, 3)), pick(r, 1, 3, 40)
			rows = rows[r.IntN(len(rows)+1):]
			want, streams = append(want, rows...), append(streams, streamOf(rows, size))
			odd, again = flip(odd, rows), append(again, streamOf(rows, size))
		}
		require.NoError(t, Union(streams).Each(appendTo(&got)))
		require.True(t, slices.Equal(sortedSet(want), got), "seed %d", seed)
		require.NoError(t, Parity(again).Each(appendTo(&gotOdd)))
		require.True(t, slices.Equal(odd, gotOdd), "seed %d", seed)
	}
}

func TestFailureOfAStreamIsNotItsEnd(t *testing.T) {
	broken := errors.New("broken")
	union := Union([]Stream{streamOf(pinnedRows(), 2), func() ([]Row, error) { return nil, broken }, NoRows})
	_, err := Empty(Layout{Width: 4, Rows: 4}, nil).Rewrite(t.Context(), union, new(kv.Batch), nil)
	require.ErrorIs(t, err, broken)
}

func pinnedStore(t testing.TB) (kv.Store, Layout) {
	store, layout := memory.New(), Layout{Width: 4, Rows: 4, Cache: cache.New(0)}
	save(t, store, Empty(layout, store), Empty(layout, store), pinnedRows())
	return store, layout
}

func pinnedDirectory(t testing.TB) (data []byte) {
	store, _ := pinnedStore(t)
	_, err := store.Get(kv.SpaceDirectory.Key(0), func(value []byte) error { data = slices.Clone(value); return nil })
	require.NoError(t, err)
	return data
}

// openDamaged opens and verifies the pinned run with one key replaced, or deleted if value is nil.
func openDamaged(t *testing.T, key, value []byte) (*Run, error) {
	store, layout := pinnedStore(t)
	var batch kv.Batch
	if _ = batch.Delete(key); value != nil {
		_ = batch.Put(key, value)
	}
	require.NoError(t, store.Apply(&batch, false))
	run, err := Open(layout, store)
	if err == nil {
		err = run.Verify(appendTo(new([]Row)))
	}
	return run, err
}

func TestDamagedBlocksAreReported(t *testing.T) {
	rows := pinnedRows()
	for want, value := range map[string][]byte{
		"is missing":         nil,
		"cannot be unpacked": {4, 9},
		"3 rows instead":     Append(nil, 4, rows[4:7]),
		"outside its bounds": Append(nil, 4, rows[5:9]),
		"out of order":       Append(nil, 4, []Row{rows[4], rows[6], rows[5], rows[7]}),
	} {
		_, err := openDamaged(t, kv.SpaceBlock.Key(0, 2), value)
		require.ErrorIs(t, err, fault.ErrCorrupt)
		require.ErrorContains(t, err, want)
	}
}

func FuzzDirectory(f *testing.F) {
	f.Add(pinnedDirectory(f))
	f.Add(pinnedDirectory(f)[:9])
	f.Add([]byte{1, 0})
	f.Add(append([]byte{2}, pinnedDirectory(f)[1:]...))
	f.Fuzz(func(t *testing.T, data []byte) {
		run, err := openDamaged(t, kv.SpaceDirectory.Key(0), data)
		if err != nil {
			require.ErrorIs(t, err, fault.ErrCorrupt)
			return
		}
		for _, number := range numbersOf(run.pages) {
			require.Less(t, number, run.next, "the next write would replace this block")
		}
	})
}
