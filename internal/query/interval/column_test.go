package interval_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/query/interval"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/rdf"
)

type ids = []dictionary.ID

func inline(terms ...rdf.Term) (list ids) {
	for _, term := range terms {
		id, _ := dictionary.Classify(term)
		list = append(list, id)
	}
	return list
}

func integers(from, to int64) (list ids) {
	for n := from; n <= to; n++ {
		list = append(list, inline(rdf.Int(n))...)
	}
	return list
}

func between(low, high float64) interval.Set {
	return interval.Of(interval.Numbers, interval.Interval{Low: low, High: high})
}

// found returns the values of a column that a search for a set gives. Each has two rows, in blocks of so many, and the
// column lies between two others with the same values.
func found(t *testing.T, values ids, blockRows int, set interval.Set) (got ids) {
	var rows []blocks.Row
	for _, value := range values {
		for i := range dictionary.ID(6) {
			rows = append(rows, blocks.Row{1 + i/2, value, i})
		}
	}
	slices.SortFunc(rows, blocks.Compare)
	run, key := blocks.InMemory(blocks.Layout{Width: 3, Rows: blockRows}, rows), blocks.Row{2}
	all, err := run.Prefix(key, 1)
	require.NoError(t, err)
	column, err := interval.NewColumn(run, key, 1, all)
	require.NoError(t, err)
	spans, err := column.Spans(&set, func(id dictionary.ID) dictionary.ID { return id })
	require.NoError(t, err)
	for i, span := range spans {
		require.True(t, all.From <= span.From && span.To <= all.To && (i == 0 || spans[i-1].To < span.From), "%v", spans)
		for at := span.From; at < span.To; at += 2 {
			require.Equal(t, rows[at][1], rows[at+1][1], "a value has all its rows")
			got = append(got, rows[at][1])
		}
	}
	return got
}

func TestSetsInAColumn(t *testing.T) {
	iris, texts := ids{dictionary.TagIRI.ID(1), dictionary.TagIRI.ID(2)}, ids{dictionary.TagString.ID(1), dictionary.TagString.ID(2)}
	stored, storedTime := ids{dictionary.TagNumber.ID(1)}, ids{dictionary.TagTime.ID(1)}
	fractions := inline(typed("2.5", "decimal"), typed("30.5", "decimal"), typed("2.5", "double"))
	dates := inline(typed("1970-01-01", "date"), typed("1980-01-01", "date"))
	values := slices.Concat(iris, texts, stored, storedTime, integers(-20, 20), fractions, dates)

	terms := func(list ...dictionary.ID) interval.Set { return interval.Set{Terms: list} }
	for name, c := range map[string]struct {
		set  interval.Set
		want ids
	}{
		"the empty set":          {interval.Set{}, nil},
		"a tag":                  {interval.OfTags(dictionary.TagIRI, dictionary.TagBlank), iris},
		"a tag with a scale":     {interval.OfTags(dictionary.TagDate), slices.Concat(storedTime, dates)},
		"terms":                  {terms(texts[1], iris[0], texts[1], dictionary.TagIRI.ID(9)), ids{iris[0], texts[1]}},
		"numbers of every type":  {between(2, 3), slices.Concat(stored, integers(2, 3), ids{fractions[0], fractions[2]})},
		"the first numbers":      {between(-99, -19), slices.Concat(stored, integers(-20, -19))},
		"the last":               {between(20, 99), slices.Concat(stored, integers(20, 20), fractions[1:2])},
		"no inline number":       {between(7.2, 7.8), stored},
		"times":                  {interval.Of(interval.Times, interval.Interval{Low: 1, High: 1e9}), slices.Concat(storedTime, dates[1:])},
		"a union that overlaps":  {between(8, 12).Union(between(5, 9)).Union(terms(iris[1])), slices.Concat(iris[1:], stored, integers(5, 12))},
		"intersected intervals":  {between(-9, -7).Union(between(4, 6)).Intersect(between(-7, -0.5)), slices.Concat(stored, integers(-7, -7))},
		"NaN may pass both":      {between(5, 6).Intersect(between(8, 9)), stored},
		"different scales":       {between(5, 6).Intersect(interval.OfTags(dictionary.TagDate)), nil},
		"terms within a tag":     {terms(iris[0], texts[0]).Intersect(interval.OfTags(dictionary.TagString)), texts[:1]},
		"terms that are in both": {terms(iris...).Intersect(terms(iris[1], texts[0])), iris[1:]},
		"tags that are in both":  {interval.OfTags(dictionary.TagIRI, dictionary.TagString).Intersect(interval.OfTags(dictionary.TagString)), texts},
		"long lists keep it all": {terms(slices.Repeat(iris, 50)...).Intersect(terms(slices.Repeat(iris[:1], 100)...)), iris},
	} {
		for _, blockRows := range []int{1, 3, 16, 1024} {
			t.Run(fmt.Sprint(name, "/", blockRows), func(t *testing.T) {
				require.Equal(t, c.want, found(t, values, blockRows, c.set))
			})
		}
	}
}
