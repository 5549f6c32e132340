package executor

import (
	"maps"
	"math"
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/executor/internal/radix"
	"github.com/sluicedb/sluice/internal/query/interval"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/materialize"
)

// rangeJoin sorts the rows of each key of a hash table by one column, and finds by binary search those that are
// within an input row's limits.
func (x *Execution) rangeJoin(n *plan.Node, op *plan.RangeJoin) step {
	get := lazily(func(w *worker) (*sortedTable, error) {
		table, err := x.build(w.ctx, n, &op.HashJoin)
		if err != nil {
			return nil, err
		}
		return newSortedTable(w, table, op.By)
	})
	return func(w *worker, next sink) sink {
		r := &rangeProber{op: op, semiJoin: w.semiJoin, keyCols: make([][]id, len(op.Keys))}
		var push sink
		return func(in *batch.Batch) error {
			if push == nil {
				table, err := get(w)
				if err != nil {
					return err
				}
				push = r.start(w, n, table, next)
			}
			return push(in)
		}
	}
}

// sortedTable is a join table in which the rows of each key are in the order of their places.
//
// A place orders the values that < compares. Its top bits are the class of the value, since values of different classes
// cannot be compared, and the rest rise with the value. Different values may share a place.
type sortedTable struct {
	*joinTable
	places []id     // of each row
	texts  []string // the distinct strings, in order
}

const (
	classShift      = 60
	lastPlace    id = 1<<classShift - 1
	numberClass  id = 1 << classShift
	timeClass    id = 2 << classShift
	stringClass  id = 3 << classShift
	booleanClass id = 4 << classShift
)

// placeOn returns the place of a number or a time.
func placeOn(scale interval.Scale, at float64) id {
	// Flipping bits like this makes the order of the integers that of the doubles.
	ordered := math.Float64bits(at)
	ordered ^= uint64(int64(ordered)>>63) | 1<<63
	if scale == interval.Times {
		return timeClass | id(ordered>>(64-classShift))
	}
	return numberClass | id(ordered>>(64-classShift))
}

func newSortedTable(w *worker, table *joinTable, by plan.Var) (*sortedTable, error) {
	t := &sortedTable{joinTable: table}
	if table.onDisk != nil {
		return t, nil // it is probed as it is, which gives all rows of a key
	}
	if err := t.setPlaces(w, table.cols[slices.Index(table.fresh, by)]); err != nil {
		return nil, err
	}
	if t.starts == nil {
		return t, nil // each key has one row
	}
	keys := make([]id, len(t.places))
	for k := range t.starts[1:] {
		blocks.Fill(keys[t.starts[k]:t.starts[k+1]], id(k))
	}
	order := radix.Identity(make([]int32, len(t.places)))
	w.sortRows(order, keys, t.places)
	t.places = batch.GatherAll(t.places, order, stopper(w.ctx))
	for c, col := range t.cols {
		t.cols[c] = batch.GatherAll(col, order, stopper(w.ctx))
	}
	return t, w.interrupted()
}

func (t *sortedTable) setPlaces(w *worker, values []id) error {
	t.places = make([]id, len(values))
	column := expr.Column(values)
	texts := map[id]string{}
	for row, x := range values {
		if row%batch.Max == 0 && w.interrupted() != nil {
			return w.interrupted()
		}
		if x.Tag() == dictionary.TagString {
			if _, known := texts[x]; !known {
				texts[x] = w.decoder.Term(x).Value()
			}
		} else if point := column.Point(w.decoder, row); point.Scale != interval.None {
			t.places[row] = placeOn(point.Scale, point.At)
		} else if x.Tag() == dictionary.TagBoolean || x.Tag() == dictionary.TagOther {
			t.places[row] = booleanClass
		}
	}
	t.texts = slices.Sorted(maps.Values(texts))
	for row, x := range values {
		if x.Tag() == dictionary.TagString {
			rank, _ := slices.BinarySearch(t.texts, texts[x])
			t.places[row] = stringClass | id(rank)
		}
	}
	return w.decoder.Flush()
}

// allowed returns the first and the last place that a limit allows, given its value in a row.
func (t *sortedTable) allowed(d *materialize.Decoder, limit *plan.Limit, values *expr.Vector, row int) (first, last id) {
	if point := values.Point(d, row); point.Scale != interval.None {
		within := limit.Interval(point)
		return placeOn(point.Scale, within.Low), placeOn(point.Scale, within.High)
	}
	switch value := values.Value(d, row, false); value.Kind() {
	case xsd.KindBoolean:
		return booleanClass, booleanClass
	case xsd.KindString:
		rank, _ := slices.BinarySearch(t.texts, value.Term().Value())
		if limit.IsLow {
			return stringClass | id(rank), stringClass | lastPlace
		}
		return stringClass, stringClass | id(rank)
	}
	return 1, 0
}

type rangeProber struct {
	*sortedTable
	op       *plan.RangeJoin
	semiJoin *applier // or nil
	out      *output
	keyCols  [][]id
	limits   []*expr.Program
	values   []expr.Vector
	numbers  []int32
	found    matches
	some     matches // those of one round
}

func (r *rangeProber) start(w *worker, n *plan.Node, table *sortedTable, next sink) sink {
	if table.onDisk != nil {
		return table.prober(w, n, &r.op.HashJoin, next)
	}
	r.sortedTable, r.out = table, w.newOutput(n.Out, table.fresh, next)
	r.limits, r.values = w.compileLimits(r.op.Limits), make([]expr.Vector, len(r.op.Limits))
	r.found, r.numbers = w.newMatches()
	r.some, _ = w.newMatches()
	return r.push
}

func (w *worker) compileLimits(limits []plan.Limit) (programs []*expr.Program) {
	for _, limit := range limits {
		programs = append(programs, w.compile(limit.Expr))
	}
	return programs
}

func (r *rangeProber) push(in *batch.Batch) error {
	r.out.n = 0
	r.find(in)
	if err := r.out.w.decoder.Flush(); err != nil {
		return err
	}
	if r.semiJoin != nil {
		return r.pushInRounds(in)
	}
	if err := r.out.addRanges(in, &r.found, r.cols); err != nil {
		return err
	}
	return r.out.flush(in)
}

// find sets the range of built rows for each input row that has any.
func (r *rangeProber) find(in *batch.Batch) {
	numbers, m := r.numbers[:in.Len], &r.found
	r.index.Find(in.Select(r.keyCols, r.keys), numbers)
	for i, limit := range r.limits {
		r.values[i] = limit.Eval(in)
	}
	m.n = 0
	for row, number := range numbers {
		first, last := id(0), id(math.MaxInt64)
		for i := range r.values {
			low, high := r.allowed(r.out.w.decoder, &r.op.Limits[i], &r.values[i], row)
			first, last = max(first, low), min(last, high)
		}
		start, end := r.rangeOf(number)
		from := start + int32(blocks.LowerBound(r.places[start:end], first))
		to := start + int32(blocks.LowerBound(r.places[start:end], last+1))
		if from < to {
			m.rows[m.n], m.from[m.n], m.to[m.n] = int32(row), from, to
			m.n++
		}
	}
}

// pushInRounds serves an EXISTS, which needs only one match for each row. It gives each row a few of its candidates,
// those far from the limit first, and four times as many in each later round, until the row has had a match.
func (r *rangeProber) pushInRounds(in *batch.Batch) error {
	left, some := &r.found, &r.some
	for size := int32(1); left.n > 0; size = min(4*size, 1<<20) {
		some.n = 0
		kept := 0
		for k, row := range left.rows[:left.n] {
			if r.semiJoin.hasMatch(in, row) {
				continue
			}
			from, to := left.from[k], left.to[k]
			n := min(size, to-from)
			if r.op.Limits[0].IsLow {
				some.from[some.n], some.to[some.n] = to-n, to
				to -= n
			} else {
				some.from[some.n], some.to[some.n] = from, from+n
				from += n
			}
			some.rows[some.n] = row
			some.n++
			if from < to {
				left.rows[kept], left.from[kept], left.to[kept] = row, from, to
				kept++
			}
		}
		left.n = kept
		if err := r.out.addRanges(in, some, r.cols); err != nil {
			return err
		}
		if err := r.out.flush(in); err != nil {
			return err
		}
	}
	return nil
}
