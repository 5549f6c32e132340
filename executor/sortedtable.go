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

// sortedTable is a join table in which the rows of each key are in the order of their places in one column.
//
// A place orders the values that < compares. Its top bits are the class of the value, since values of different classes
// cannot be compared, and the rest rise with the value. Different values may share a place.
type sortedTable struct {
	*joinTable
	ranked []*rankedColumn // one for each range of the join; the rows are sorted by the first
}

// rankedColumn has the places of a column in a form that can be searched, whether or not the rows are sorted by it.
// Among the rows of a key, highest is the highest place up to each row, and lowest is the lowest from each row on.
// Both rise. So no row before the first with highest >= p has a place of p or more, and likewise at the other end.
// For the column by which the rows are sorted, both are just the places.
type rankedColumn struct {
	highest, lowest []id
	texts           []string // the distinct strings, in order
	hasNaN          bool
}

const (
	classShift      = 60
	lastPlace    id = 1<<classShift - 1
	numberClass  id = 1 << classShift
	timeClass    id = 2 << classShift
	stringClass  id = 3 << classShift
	booleanClass id = 4 << classShift

	placeOfNaN = numberClass | lastPlace // above that of infinity
)

// placeOn returns the place of a number, a time or a duration.
func placeOn(scale interval.Scale, at float64) id {
	// Flipping bits like this makes the order of the integers that of the doubles.
	ordered := math.Float64bits(at)
	ordered ^= uint64(int64(ordered)>>63) | 1<<63
	if scale != interval.Numbers { // the other scales share a class, which costs only a few pairs too many
		return timeClass | id(ordered>>(64-classShift))
	}
	return numberClass | id(ordered>>(64-classShift))
}

func isNaN(v xsd.Value) bool {
	at, isNumber := v.AsFloat()
	return isNumber && math.IsNaN(at)
}

func newSortedTable(w *worker, table *joinTable, ranges []plan.Range) (*sortedTable, error) {
	t := &sortedTable{joinTable: table}
	if table.onDisk != nil {
		return t, nil // it is probed as it is, which gives all rows of a key
	}
	for i, r := range ranges {
		column, err := rankColumn(w, table.cols[slices.Index(table.fresh, r.By)])
		switch {
		case err != nil:
			return nil, err
		case t.starts == nil: // each key has one row
		case i == 0:
			t.sortBy(w, column)
		default:
			column.accumulate(t.starts)
		}
		if err := w.interrupted(); err != nil {
			return nil, err
		}
		t.ranked = append(t.ranked, column)
	}
	return t, nil
}

func (t *sortedTable) sortBy(w *worker, column *rankedColumn) {
	places := column.highest
	keys := make([]id, len(places))
	for k := range t.starts[1:] {
		blocks.Fill(keys[t.starts[k]:t.starts[k+1]], id(k))
	}
	order := radix.Identity(make([]int32, len(places)))
	w.sortRows(order, keys, places)
	places = batch.GatherAll(places, order, stopper(w.ctx))
	column.highest, column.lowest = places, places
	for c, col := range t.cols {
		t.cols[c] = batch.GatherAll(col, order, stopper(w.ctx))
	}
}

// accumulate turns the places of a column into their running maxima and minima. starts has the first row of each key.
func (c *rankedColumn) accumulate(starts []int32) {
	c.lowest = slices.Clone(c.highest)
	for k := range starts[1:] {
		for row := starts[k] + 1; row < starts[k+1]; row++ {
			c.highest[row] = max(c.highest[row], c.highest[row-1])
		}
		for row := starts[k+1] - 2; row >= starts[k]; row-- {
			c.lowest[row] = min(c.lowest[row], c.lowest[row+1])
		}
	}
}

// rankColumn returns a column in which highest and lowest are both the place of each value.
func rankColumn(w *worker, values []id) (*rankedColumn, error) {
	places := make([]id, len(values))
	c := &rankedColumn{highest: places, lowest: places}
	column := expr.Column(values)
	texts := map[id]string{}
	w.decoder.Expect(values)
	defer w.decoder.Forget()
	for row, x := range values {
		if row%batch.Max == 0 && w.interrupted() != nil {
			return nil, w.interrupted()
		}
		if x.Tag() == dictionary.TagString {
			if _, known := texts[x]; !known {
				texts[x] = w.decoder.Term(x).Value()
			}
		} else if point := column.Point(w.decoder, row); point.Scale != interval.None {
			places[row] = placeOn(point.Scale, point.At)
		} else if x.Tag() == dictionary.TagBoolean || x.Tag() == dictionary.TagOther {
			places[row] = booleanClass
		} else if x.Tag() == dictionary.TagNumber && isNaN(column.Value(w.decoder, row, false)) {
			places[row], c.hasNaN = placeOfNaN, true
		}
	}
	c.texts = slices.Sorted(maps.Values(texts))
	for row, x := range values {
		if x.Tag() == dictionary.TagString {
			rank, _ := slices.BinarySearch(c.texts, texts[x])
			places[row] = stringClass | id(rank)
		}
	}
	return c, w.decoder.Flush()
}

// allowed returns the first and the last place that a limit allows, given its value in a row.
func (c *rankedColumn) allowed(d *materialize.Decoder, limit *plan.Limit, values *expr.Vector, row int) (first, last id) {
	if point := values.Point(d, row); point.Scale != interval.None {
		within := limit.Interval(point)
		first, last = placeOn(point.Scale, within.Low), placeOn(point.Scale, within.High)
		if limit.OrNaN && c.hasNaN {
			last = max(last, placeOfNaN)
		}
		return first, last
	}
	switch value := values.Value(d, row, false); {
	case value.Kind() == xsd.KindBoolean:
		return booleanClass, booleanClass
	case value.Kind() == xsd.KindString:
		rank, _ := slices.BinarySearch(c.texts, value.Term().Value())
		if limit.IsLow {
			return stringClass | id(rank), stringClass | lastPlace
		}
		return stringClass, stringClass | id(rank)
	case limit.OrNaN && isNaN(value):
		return numberClass, placeOfNaN
	}
	return 1, 0
}

// narrow returns the part of the rows from start up to end outside which no place is from first to last.
func (c *rankedColumn) narrow(start, end int32, first, last id) (from, to int32) {
	from = start + int32(blocks.LowerBound(c.highest[start:end], first))
	return from, from + int32(blocks.LowerBound(c.lowest[from:end], last+1))
}
