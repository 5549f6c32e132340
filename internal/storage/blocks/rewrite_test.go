package blocks

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/memory"
)

// largeRun is a stored run that is large by its layout, with its rows.
type largeRun struct {
	*Run
	store kv.Store
	rows  []Row
}

func newLargeRun(t *testing.T, layout Layout, n int) *largeRun {
	l := &largeRun{store: memory.New()}
	for i := range n {
		l.rows = append(l.rows, l.rowAt(layout.Width, 2*i))
	}
	empty := Empty(layout, l.store)
	l.Run, _ = save(t, l.store, empty, empty, l.rows)
	require.True(t, l.Paged())
	return l
}

func (*largeRun) rowAt(width, i int) Row {
	row := Row{ID(1 + i/100), ID(1 + i%100/10), ID(1 + i%10), 1}
	clear(row[width:])
	return row
}

// patched returns the run with some rows flipped, and flips them in the model.
func (l *largeRun) patched(t *testing.T, flips []Row) *Run {
	flips = sortedSet(flips)
	changes := make([]Change, len(flips))
	for i, row := range flips {
		changes[i] = Change{row, !has(l.rows, row)}
	}
	l.rows = flip(l.rows, flips)
	run, err := l.Patch(changes)
	require.NoError(t, err)
	return run
}

func TestALargeRunMatchesASortedSlice(t *testing.T) {
	for seed := range uint64(12) {
		r := rand.New(rand.NewPCG(seed, 0))
		layout := Layout{Width: 3 + r.IntN(2), Rows: 64, PageBlocks: pick(r, 2, 3), Cache: cache.New(pick[int64](r, 0, 1<<14, 1<<24))}
		const size = 14_000
		l := newLargeRun(t, layout, size)
		for range 12 {
			some := func(n int) (rows []Row) {
				from, spread := r.IntN(2*size), pick(r, 300, 2*size)
				for range n {
					row := l.rowAt(l.Width, (from+r.IntN(spread))%(2*size))
					row[l.Width-1] += ID(r.IntN(2) * r.IntN(30))
					rows = append(rows, row)
				}
				return sortedSet(rows)
			}
			from := r.IntN(len(l.rows))
			run := l.patched(t, pick(r, some(150), some(150), some(1000), slices.Clone(l.rows[from:min(from+400, len(l.rows))])))
			requireRows(t, r, run, l.rows)

			additions := pick(r, nil, nil, some(1000))
			l.Run, _ = save(t, l.store, l.Run, run, additions)
			l.rows = sortedSet(slices.Concat(l.rows, additions))
			requireNoOtherKeys(t, l.store, l.Run)
			if r.IntN(2) == 0 {
				reopened, err := Open(layout, l.reader)
				require.NoError(t, err)
				l.Run = reopened
			}
			requireRows(t, r, l.Run, l.rows)
			for _, row := range some(50) {
				found, err := l.Contains(&row)
				require.NoError(t, err)
				require.Equal(t, has(l.rows, row), found)
			}
		}
	}
}

// byteCounter is a kv.Writer that counts what it passes on.
type byteCounter struct {
	kv.Batch
	bytes int
}

func (c *byteCounter) Put(key, value []byte) error {
	c.bytes += len(key) + len(value)
	return c.Batch.Put(key, value)
}

// commit writes a run that rewrite makes, and returns how many bytes that takes.
func (l *largeRun) commit(t *testing.T, rewrite func(out kv.Writer) (*Run, error)) int {
	var out byteCounter
	next, err := rewrite(&out)
	require.NoError(t, err)
	_, err = next.Replace(l.Run, &out, &out)
	require.NoError(t, err)
	require.NoError(t, l.store.Apply(&out.Batch, false))
	l.Run = next.WithReader(l.store)
	return out.bytes
}

func TestAFoldOfALargeRunWritesWhatChangedAndNotTheBlocks(t *testing.T) {
	const size = 300_000
	r := rand.New(rand.NewPCG(1, 0))
	l := newLargeRun(t, Layout{Width: 3, Rows: 1024, PageBlocks: 4, Cache: cache.New(1 << 20)}, size)
	blocksBefore := numbersOf(l.pages)
	fold := func(changes int) int {
		var flips []Row
		for range changes {
			flips = append(flips, l.rowAt(3, r.IntN(2*size)))
		}
		run := l.patched(t, flips)
		return l.commit(t, func(out kv.Writer) (*Run, error) { return run.Rewrite(t.Context(), NoRows, out, nil) })
	}
	require.Less(t, fold(1), 300, "one change writes its flip, its page and the root")
	scattered := fold(1000)
	require.Subset(t, numbersOf(l.pages), blocksBefore, "no block is rewritten for a few flips")
	requireRows(t, r, l.Run, l.rows)

	whole := l.commit(t, func(out kv.Writer) (*Run, error) { return l.Compact(t.Context(), out) })
	require.Len(t, numbersOf(l.pages), l.Blocks(), "no flips are left buffered")
	require.Less(t, scattered, whole/10)
	requireRows(t, r, l.Run, l.rows)
	requireNoOtherKeys(t, l.store, l.Run)
}

func TestFlipRemovesTheRowsThatAreThereAndAddsTheOthers(t *testing.T) {
	for seed := range uint64(100) {
		r, store := rand.New(rand.NewPCG(seed, 0)), memory.New()
		empty := Empty(Layout{Width: 3, Rows: pick(r, 1, 8), PageBlocks: pick(r, 0, 1), Cache: cache.New(0)}, store)
		rows := randomSet(r, 3)
		run, _ := save(t, store, empty, empty, rows)
		flips := pick(r, randomSet(r, 3), rows)
		var batch kv.Batch
		flipped, err := run.Flip(t.Context(), streamOf(flips, 5), &batch)
		require.NoError(t, err)
		require.NoError(t, store.Apply(&batch, false))
		requireRows(t, r, flipped.WithReader(store), flip(rows, flips))
	}
}

// pinnedPage returns a packed page with buffered flips and each kind of summary, in hexadecimal.
func pinnedPage() string {
	e, one := newEntries(3), &summary{listed: 1, graphs: [maxListedGraphs]ID{9}}
	for _, block := range []entry{
		{number: 7, rows: 1024, bound: Row{1, 2, 3}, summary: one},
		{number: 5, rows: 1030, bound: Row{1, 2, 900}, summary: one, buffered: bufferedFlips{number: 40, from: 3, count: 6}},
		{number: 41, rows: 2, bound: Row{2, 1, 1, 9}},
	} {
		e.add(block.bound, block.rows, block.ref())
	}
	return fmt.Sprintf("%x", e.pack(nil, 4))
}

func FuzzPage(f *testing.F) {
	f.Add([]byte{14, 0x84, 0x40, 2, 4, 6, 0, 0, 1, 9})
	f.Add([]byte{2, 9, 2, 2, 2, 2, 3, 0, 1})
	f.Fuzz(func(t *testing.T, data []byte) {
		if p := readPage(data, 4, 100); p != nil {
			e := p.unpack()
			require.Len(t, e.refs, p.blocks)
			require.Equal(t, p.rows, e.starts[p.blocks])
		}
	})
}
