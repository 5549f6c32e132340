package sorter

import (
	"context"
	"slices"

	"github.com/sluicedb/sluice/internal/blocks"
	"github.com/sluicedb/sluice/internal/huge"
	"github.com/sluicedb/sluice/pipeline"
)

// coded is a row of subject, predicate, object and perhaps graph, as codes of a codebook.
type coded interface{ [3]uint32 | [4]uint32 }

// sortAll yields every permutation of n rows. Once they are in SPO order, each other permutation takes
// a single stable pass: SPO by predicate is PSO, SPO by object is OSP, and OSP by predicate is POS.
func sortAll[R coded](ctx context.Context, chunks [][]blocks.ID, n int, use Consumer) error {
	const subject, predicate, object, graph = 0, 1, 2, 3
	book := newCodebook(chunks)
	rows, spare := encode[R](book, chunks, n), huge.Make[R](n)
	width := len(*new(R))
	counts := make([]uint32, len(book.ids))
	for column := width - 1; column >= subject; column-- {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		rows, spare = sortBy(spare, rows, column, counts), rows
	}
	rows = slices.Compact(rows)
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

// encode turns chunks into codes, and lets go of each as it is done.
func encode[R coded](book *codebook, chunks [][]blocks.ID, n int) []R {
	rows := huge.Make[R](n)[:0]
	var row R
	for i, cells := range chunks {
		for ; len(cells) > 0; cells = cells[len(row):] {
			for c := range len(row) {
				row[c] = book.code(cells[c])
			}
			rows = append(rows, row)
		}
		chunks[i] = nil
	}
	return rows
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
