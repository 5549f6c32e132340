package interval

import (
	"cmp"
	"slices"
	"sort"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// Column is a column of a run, within the rows that share the columns before it, so that it is sorted.
type Column struct {
	Run    *blocks.Run
	Key    blocks.Row // has the values of the columns before it
	Index  int
	Tags   []Stretch
	others *others // set by [Column.PlaceOthers]
}

// Stretch is the rows of a [Column] whose IDs have one tag.
type Stretch struct {
	Tag dictionary.Tag
	blocks.Span
}

// NewColumn finds where the tags lie in a column. span is the rows that share the columns before it with key.
func NewColumn(run *blocks.Run, key blocks.Row, column int, span blocks.Span) (*Column, error) {
	c := &Column{Run: run, Key: key, Index: column}
	for {
		row, found, err := run.First(span)
		if !found {
			return c, err
		}
		tag := row[column].Tag()
		rows, err := run.Between(key, column, tag.ID(0), (tag + 1).ID(0))
		if err != nil {
			return nil, err
		}
		c.Tags, span.From = append(c.Tags, Stretch{tag, rows}), rows.To
	}
}

// AppendTerm appends the rows that have one ID.
func (c *Column) AppendTerm(spans []blocks.Span, id dictionary.ID) ([]blocks.Span, error) {
	span, err := c.Run.Between(c.Key, c.Index, id, id+1)
	return appendSpan(spans, span), err
}

// Between returns the rows whose IDs are at least low and below high.
func (c *Column) Between(low, high dictionary.ID) (blocks.Span, error) {
	return c.Run.Between(c.Key, c.Index, low, high)
}

// AppendIDs appends the rows of some sorted IDs. One search serves IDs that follow each other.
func (c *Column) AppendIDs(spans []blocks.Span, ids []dictionary.ID) ([]blocks.Span, error) {
	c.prefetch(ids)
	for len(ids) > 0 {
		n := 1
		for n < len(ids) && ids[n] == ids[n-1]+1 {
			n++
		}
		span, err := c.Between(ids[0], ids[n-1]+1)
		if err != nil {
			return nil, err
		}
		spans, ids = appendSpan(spans, span), ids[n:]
	}
	return spans, nil
}

// prefetch starts to fetch the blocks that the searches for some IDs will read.
func (c *Column) prefetch(ids []dictionary.ID) {
	if !c.Run.IsDistant() || len(ids) < 2 {
		return
	}
	var wanted blocks.Prefetch
	key := c.Key
	for _, id := range ids {
		key[c.Index] = id
		wanted.Prefix(c.Run, key, c.Index+1)
	}
	wanted.Start()
}

// AppendTags appends the rows whose tag has its bit set in tags.
func (c *Column) AppendTags(spans []blocks.Span, tags uint64) []blocks.Span {
	for _, stretch := range c.Tags {
		if tags>>stretch.Tag&1 != 0 {
			spans = append(spans, stretch.Span)
		}
	}
	return spans
}

// AppendInterval appends the rows whose values may be in an interval.
func (c *Column) AppendInterval(spans []blocks.Span, scale Scale, values Interval) ([]blocks.Span, error) {
	if IsOther(scale) {
		return c.appendOthers(spans, scale, values)
	}
	for _, stretch := range c.Tags {
		if ScaleOf(stretch.Tag) != scale {
			continue
		}
		span := stretch.Span
		if stretch.Tag.ID(0).IsInline() && values != All {
			var err error
			if span.From, err = c.search(span, func(at float64) bool { return at >= values.Low }); err != nil {
				return nil, err
			}
			if span.To, err = c.search(span, func(at float64) bool { return at > values.High }); err != nil {
				return nil, err
			}
		}
		spans = appendSpan(spans, span)
	}
	return spans, nil
}

// search returns the position of the first row in a span of one inline tag whose value has reached some place.
func (c *Column) search(s blocks.Span, reached func(at float64) bool) (int64, error) {
	if s.Len() == 0 {
		return s.From, nil
	}
	// The bounds between the span's blocks have the same tag, unless the rows that they were made from are gone.
	run := c.Run
	first, last := run.BlockAt(s.From), run.BlockAt(s.To-1)
	row, found, err := run.First(s)
	if !found {
		return s.To, err
	}
	tagStart := c.Key
	clear(tagStart[c.Index:])
	tagStart[c.Index] = row[c.Index].Tag().ID(0)
	i := first + sort.Search(last-first, func(k int) bool {
		bound := run.Bound(first + k + 1)
		if !bound.Shares(&tagStart, c.Index) || bound[c.Index].Tag() != tagStart[c.Index].Tag() {
			return tagStart.Less(bound)
		}
		return reached(Inline(bound[c.Index]).At)
	})
	b, err := run.Block(i)
	if err != nil {
		return 0, err
	}
	from, to := run.Within(s, i, b.Len)
	var scratch blocks.Scratch
	defer scratch.Release()
	ids := scratch.Col(b, c.Index, from, to)[from:to]
	from += sort.Search(len(ids), func(k int) bool { return reached(Inline(ids[k]).At) })
	return max(run.Start(i)+int64(from), s.From), nil
}

func appendSpan(spans []blocks.Span, span blocks.Span) []blocks.Span {
	if span.Len() > 0 {
		return append(spans, span)
	}
	return spans
}

// Spans returns the rows that may have a term of a set, in order. local gives the ID that the run has for a term, or 0.
func (c *Column) Spans(s *Set, local func(dictionary.ID) dictionary.ID) (spans []blocks.Span, err error) {
	spans = c.AppendTags(nil, s.Tags)
	var room [8]dictionary.ID
	ids := room[:0]
	for _, term := range s.Terms {
		if id := local(term); id != 0 {
			ids = append(ids, id)
		}
	}
	c.prefetch(ids)
	for _, id := range ids {
		if spans, err = c.AppendTerm(spans, id); err != nil {
			return nil, err
		}
	}
	for scale, intervals := range s.On {
		for _, values := range intervals {
			if spans, err = c.AppendInterval(spans, Scale(scale), values); err != nil {
				return nil, err
			}
		}
	}
	return united(spans), nil
}

// united sorts spans, and makes one of those that overlap or touch.
func united(spans []blocks.Span) []blocks.Span {
	slices.SortFunc(spans, func(a, b blocks.Span) int { return cmp.Compare(a.From, b.From) })
	all := spans[:0]
	for _, span := range spans {
		if last := len(all) - 1; last >= 0 && span.From <= all[last].To {
			all[last].To = max(all[last].To, span.To)
		} else {
			all = append(all, span)
		}
	}
	return all
}
