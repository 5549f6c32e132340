package executor

import (
	"slices"
	"strings"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/executor/internal/radix"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/values/xsd"
)

// rank sorts some rows of a table by the values of keys. It sorts by one key at a time, and by the next only
// the rows that tie, so each distinct ID is decoded once and only if it decides something. If limit is not
// negative, the result ends with the rows that tie with the last of the first so many.
// Failures and interruptions are kept by the worker's decoder.
func (w *worker) rank(t *batch.Table, rows []int32, keys []plan.SortKey, limit int64) []int32 {
	if len(rows) < 2 || len(keys) == 0 {
		return rows
	}
	if w.decoder.Fail(w.interrupted()); w.decoder.Flush() != nil {
		return rows
	}
	if limit < 0 {
		limit = int64(len(rows))
	}
	ends := w.sortByValue(rows, t.Col(keys[0].Var), keys[0].Descending)
	start := 0
	for _, end := range ends {
		kept := len(w.rank(t, rows[start:end], keys[1:], limit-int64(start)))
		if int64(end) >= limit {
			return rows[:start+kept]
		}
		if int(end)-start > 1 && w.interrupted() != nil {
			return rows
		}
		start = int(end)
	}
	return rows
}

// sortByValue sorts rows by the values in a column, and returns where each stretch of equal values ends.
func (w *worker) sortByValue(rows []int32, col []id, descending bool) (ends []int32) {
	if ends, ok := w.sortByRank(rows, col, descending); ok {
		return ends
	}
	w.sortRows(rows, col)
	starts, ids := []int32{0}, []id{col[rows[0]]}
	for i, row := range rows {
		if col[row] != ids[len(ids)-1] {
			starts, ids = append(starts, int32(i)), append(ids, col[row])
		}
		if i%(1<<16) == 1<<16-1 && w.interrupted() != nil {
			return nil // whoever asked for the sort reports it
		}
	}
	starts = append(starts, int32(len(rows)))

	order, tie := w.orderByRanks(ids)
	if order == nil {
		order, tie = w.orderByValues(ids)
	}
	if w.decoder.Flush() != nil {
		return nil
	}
	if descending {
		slices.Reverse(order)
	}
	byID, sorted := slices.Clone(rows), rows[:0]
	for i, k := range order {
		sorted = append(sorted, byID[starts[k]:starts[k+1]]...)
		if i+1 == len(order) || !tie(k, order[i+1]) {
			ends = append(ends, int32(len(sorted)))
		}
		if i%(1<<14) == 1<<14-1 && w.interrupted() != nil {
			return nil
		}
	}
	return ends
}

// orderByValues returns the indexes of some sorted, distinct IDs in the order of their values, and a function that tells
// whether two of them tie.
func (w *worker) orderByValues(ids []id) (order []int32, tie func(a, b int32) bool) {
	order, compare := radix.Identity(make([]int32, len(ids))), w.comparator(ids)
	if compare == nil {
		return order, noTies
	}
	w.sortInterruptibly(order, compare)
	return order, func(a, b int32) bool { return compare(a, b) == 0 }
}

func noTies(_, _ int32) bool { return false }

// comparator returns the order of some sorted, distinct IDs by their indexes, or nil if it is the one they have.
func (w *worker) comparator(ids []id) func(a, b int32) int {
	first, last := ids[0], ids[len(ids)-1]
	if first == dictionary.Unbound && len(ids) > 1 && expr.OrderedByID(ids[1], last) || first == last || expr.OrderedByID(first, last) {
		return nil
	}
	if tag := first.Tag(); tag == last.Tag() && (tag == dictionary.TagIRI || tag == dictionary.TagString) {
		texts := decodeAll(w, ids, func(x id) string { return w.decoder.Term(x).Value() })
		return func(a, b int32) int { return strings.Compare(texts[a], texts[b]) }
	}
	values := decodeAll(w, ids, w.decoder.Comparable)
	return func(a, b int32) int { return xsd.Order(values[a], values[b]) }
}

func decodeAll[T any](w *worker, ids []id, decode func(id) T) []T {
	decoded := make([]T, len(ids))
	w.decoder.Expect(ids)
	defer w.decoder.Forget()
	for i, x := range ids {
		if i%batch.Max == 0 && w.interrupted() != nil {
			break // the sort that follows reports it
		}
		decoded[i] = decode(x)
	}
	return decoded
}

// sortInterruptibly leaves an interruption to the decoder. Once the query is cancelled it finds all items equal,
// which ends a pattern-defeating quicksort in linear time.
func (w *worker) sortInterruptibly(items []int32, compare func(a, b int32) int) {
	var calls int
	err := w.interrupted()
	slices.SortFunc(items, func(a, b int32) int {
		if calls++; calls%(1<<14) == 0 {
			err = w.interrupted()
		}
		if err != nil {
			return 0
		}
		return compare(a, b)
	})
	w.decoder.Fail(err)
}
