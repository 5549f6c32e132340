package interval

import (
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/valueindex"
	"github.com/sluicedb/sluice/internal/values/xsd"
)

// The terms with [dictionary.TagOther] lie in a column in the order in which the store first saw them. So the rows of an
// interval are found by listing the terms that are in it, and searching for each. The list comes from the store's index
// by value. Where a column has few distinct terms, as one of years does, it is simpler to read them all.

// Values tells a [Column] the values of its terms.
type Values interface {
	Value(dictionary.ID) xsd.Value
	// ValueIndex returns an index by value, or nil.
	ValueIndex(valueindex.Extension) *valueindex.Index
}

// others is what is known of a column's rows with that tag.
type others struct {
	placed   []placedRows
	unplaced blocks.Span
	// maxSearches is for how many terms it pays to search, instead of taking all rows.
	maxSearches int
}

// placedRows is some rows, and a list that has all of their terms which are on a scale.
type placedRows struct {
	blocks.Span
	terms *valueindex.List
}

const (
	// mostTerms is how many distinct terms that the index lacks are read from a column. Each takes a few hundred nanoseconds.
	mostTerms = 4096
	// rowsPerSearch is how many rows can be tested in the time of one search.
	rowsPerSearch = 8
	// freeSearches cost too little to count.
	freeSearches = 8
	// leastExtension is how many new terms pay for copying the index.
	leastExtension = 256
)

// PlaceOthers prepares c for intervals on the scales of [IsOther]. Without it, they have all rows with that tag.
// worth is the most rows that the query would otherwise test, which bounds the work. If it is 0 there is no bound,
// and the index is used wherever it can be.
func (c *Column) PlaceOthers(values Values, worth float64) error {
	spans := c.AppendTags(nil, 1<<dictionary.TagOther)
	if len(spans) == 0 {
		return nil
	}
	all, unbounded := spans[0], worth == 0
	worth = min(worth, float64(all.Len()), 1<<29)
	if unbounded {
		worth = 1 << 29
	}
	distinct, err := c.Run.Distinct(all, c.Index)
	if err != nil {
		return err
	}
	c.others = &others{unplaced: all, maxSearches: max(int(worth/rowsPerSearch), freeSearches)}
	var by valueindex.Extension
	switch {
	case unbounded:
		by.Most = int(worth)
	case distinct > mostTerms:
		// Reading a term for the index costs about what testing a row does, so a query does a few times its own work.
		by = valueindex.Extension{Least: leastExtension, Most: int(2 * worth)}
	}
	if err := c.useIndex(values.ValueIndex(by)); err != nil {
		return err
	}
	return c.readTerms(values, min(mostTerms, c.others.maxSearches))
}

func (c *Column) useIndex(x *valueindex.Index) error {
	if x == nil {
		return nil
	}
	covered, err := c.Run.Between(c.Key, c.Index, dictionary.TagOther.ID(0), x.End)
	if o := c.others; covered.Len() > 0 {
		o.placed, o.unplaced.From = append(o.placed, placedRows{covered, &x.List}), covered.To
	}
	return err
}

// readTerms places the rows that are left, unless they have more than so many distinct terms.
func (c *Column) readTerms(values Values, most int) error {
	o := c.others
	if o.unplaced.Len() <= 0 {
		return nil
	}
	if distinct, err := c.Run.Distinct(o.unplaced, c.Index); err != nil || distinct > float64(most) {
		return err
	}
	read := placedRows{blocks.Span{From: o.unplaced.From}, new(valueindex.List)}
	for range 2 * most { // the estimate may be too low
		row, found, err := c.Run.First(o.unplaced)
		if err != nil {
			return err
		}
		if !found {
			o.unplaced.From = o.unplaced.To
			break
		}
		same, err := c.Run.Prefix(row, c.Index+1)
		if err != nil {
			return err
		}
		read.terms.Add(row[c.Index], values.Value(row[c.Index]))
		o.unplaced.From = same.To
	}
	read.To = o.unplaced.From
	read.terms.Sort()
	o.placed = append(o.placed, read)
	return nil
}

// Unplaced returns the number of rows that every interval on a scale of [IsOther] has.
func (c *Column) Unplaced() (rows int64) {
	if c.others != nil {
		return max(c.others.unplaced.Len(), 0)
	}
	for _, span := range c.AppendTags(nil, 1<<dictionary.TagOther) {
		rows += span.Len()
	}
	return rows
}

func (c *Column) appendOthers(spans []blocks.Span, scale Scale, values Interval) (_ []blocks.Span, err error) {
	if c.others == nil {
		return c.AppendTags(spans, 1<<dictionary.TagOther), nil
	}
	for _, rows := range c.others.placed {
		if terms := rows.terms.Between(scale, values.Low, values.High); len(terms) > c.others.maxSearches {
			spans = appendSpan(spans, rows.Span)
		} else if spans, err = c.appendTerms(spans, terms); err != nil {
			return nil, err
		}
	}
	return appendSpan(spans, c.others.unplaced), nil
}

// appendTerms appends the rows of some terms.
func (c *Column) appendTerms(spans []blocks.Span, terms []valueindex.Entry) ([]blocks.Span, error) {
	ids := make([]dictionary.ID, len(terms))
	for i, term := range terms {
		ids[i] = term.ID
	}
	slices.Sort(ids)
	return c.AppendIDs(spans, ids)
}
