package sorter

import (
	"cmp"
	"context"
	"runtime"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/internal/base/huge"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/pipeline"
)

// coded is a row of subject, predicate, object and perhaps graph, as codes of a codebook.
type coded interface{ [3]uint32 | [4]uint32 }

// sortAll yields every permutation of n rows. Once they are in SPO order, each other permutation takes
// a single stable pass: SPO by predicate is PSO, SPO by object is OSP, and OSP by predicate is POS.
func sortAll[R coded](ctx context.Context, chunks [][]blocks.ID, n int, pairsCancel bool, use Consumer) error {
	const subject, predicate, object, graph = 0, 1, 2, 3
	book := newCodebook(chunks)
	spare, rows, width := huge.Make[R](n), huge.Make[R](n), len(*new(R))
	if err := encode(ctx, book, chunks, spare); err != nil {
		return err
	}
	counts := make([]uint32, len(book.ids))
	if err := sortSubjects(ctx, sortBy(rows, spare, subject, counts)); err != nil {
		return err
	}
	if pairsCancel {
		rows = withoutPairs(rows)
	} else {
		rows = slices.Compact(rows)
	}
	spare = spare[:len(rows)]

	byObject := func(ctx context.Context) error {
		counts := make([]uint32, len(counts))
		sorted := sortBy(huge.Make[R](len(rows)), rows, object, counts)
		if err := use(ctx, osp, decode(book, sorted, osp)); err != nil {
			return err
		}
		return use(ctx, pos, decode(book, sortBy(huge.Make[R](len(rows)), sorted, predicate, counts), pos))
	}
	bySubject := func(ctx context.Context) error {
		if err := use(ctx, spo, decode(book, rows, spo)); err != nil {
			return err
		}
		if err := use(ctx, pso, decode(book, sortBy(spare, rows, predicate, counts), pso)); err != nil || width == 3 {
			return err
		}
		return use(ctx, gspo, decode(book, sortBy(spare, rows, graph, counts), gspo))
	}
	return pipeline.Run(ctx, byObject, bySubject)
}

// withoutPairs keeps, in place, one of each sorted row that is there an odd number of times.
func withoutPairs[R coded](rows []R) []R {
	kept := rows[:0]
	for _, row := range rows {
		if last := len(kept) - 1; last >= 0 && kept[last] == row {
			kept = kept[:last]
		} else {
			kept = append(kept, row)
		}
	}
	return kept
}

// workersFor returns how many goroutines are worth starting for some rows.
func workersFor(rows int) int { return min(1+rows>>16, runtime.GOMAXPROCS(0)) }

// encode fills rows with the codes of chunks, and lets go of each as it is done.
func encode[R coded](ctx context.Context, book *codebook, chunks [][]blocks.ID, rows []R) error {
	parts, width := make([][]R, len(chunks)), len(*new(R))
	workers := workersFor(len(rows))
	for i, cells := range chunks {
		parts[i], rows = rows[:len(cells)/width], rows[len(cells)/width:]
	}
	return pipeline.Parallel(ctx, workers, func(ctx context.Context, worker int) error {
		for i := len(chunks) * worker / workers; i < len(chunks)*(worker+1)/workers && ctx.Err() == nil; i++ {
			cells, part := chunks[i], parts[i]
			for row := range part {
				for c := range len(part[row]) {
					part[row][c] = book.code(cells[row*len(part[row])+c])
				}
			}
			chunks[i] = nil
		}
		return context.Cause(ctx)
	})
}

// sortSubjects finishes the sort of rows that are in order of subject. A subject's few rows fit the processor's
// cache, so sorting them by comparison beats two more passes over all rows.
func sortSubjects[R coded](ctx context.Context, rows []R) error {
	const share = 1 << 16
	var mu sync.Mutex
	take := func() (some []R) {
		mu.Lock()
		defer mu.Unlock()
		n := min(share, len(rows))
		for n < len(rows) && rows[n][0] == rows[n-1][0] {
			n++
		}
		some, rows = rows[:n], rows[n:]
		return some
	}
	return pipeline.Parallel(ctx, workersFor(len(rows)), func(ctx context.Context, _ int) error {
		var keys []uint64
		for some := take(); len(some) > 0 && ctx.Err() == nil; some = take() {
			for from, to := 0, 1; from < len(some); to++ {
				if to == len(some) || some[to][0] != some[from][0] {
					keys, from = sortSubject(some[from:to], keys[:0]), to
				}
			}
		}
		return context.Cause(ctx)
	})
}

// sortSubject sorts the rows of one subject. It returns its buffer for the next.
func sortSubject[R coded](rows []R, keys []uint64) []uint64 {
	key := func(row R) uint64 { return uint64(row[1])<<32 | uint64(row[2]) }
	// Most subjects are in one graph, and their rows then sort as plain numbers, which is faster.
	last := len(rows[0]) - 1
	if last > 2 && slices.ContainsFunc(rows, func(row R) bool { return row[last] != rows[0][last] }) {
		slices.SortFunc(rows, func(a, b R) int { return cmp.Or(cmp.Compare(key(a), key(b)), cmp.Compare(a[last], b[last])) })
		return keys
	}
	for _, row := range rows {
		keys = append(keys, key(row))
	}
	slices.Sort(keys)
	for i, k := range keys {
		rows[i][1], rows[i][2] = uint32(k>>32), uint32(k)
	}
	return keys
}

// sortBy fills dst with src, stably sorted by one column.
func sortBy[R coded](dst, src []R, column int, counts []uint32) []R {
	clear(counts)
	for i := range src {
		counts[src[i][column]]++
	}
	var total uint32
	for code, count := range counts {
		counts[code] = total
		total += count
	}
	for i := range src {
		next := &counts[src[i][column]]
		dst[*next] = src[i]
		*next++
	}
	return dst
}

func decode[R coded](book *codebook, rows []R, permutation int) blocks.Stream {
	buffer := make([]blocks.Row, min(len(rows), blocks.MaxRows/2))
	return func() ([]blocks.Row, error) {
		out := buffer[:min(len(rows), len(buffer))]
		for c, from := range Permutations[permutation][:len(*new(R))] {
			for i := range out {
				out[i][c] = book.ids[rows[i][from]]
			}
		}
		rows = rows[len(out):]
		return out, nil
	}
}
