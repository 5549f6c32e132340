package bounds

import (
	"math"
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/query/interval"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/query/textfilter"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/textindex"
	"github.com/sluicedb/sluice/materialize"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
	"github.com/sluicedb/sluice/optimizer/internal/source"
)

// TextIndex returns the text index of the store whose IDs a source has, or nil.
func TextIndex(c *planning.Context, src *source.Source) *textindex.Index {
	index, _ := c.Decoder.TextIndex(materialize.Readable(dictionary.TagIRI.ID(0), src.Space))
	return index
}

// TextFilter returns what some conditions ask of the text of a variable, or nil, and those of them that ask it.
func TextFilter(c *planning.Context, conditions []*logical.Condition, v plan.Var) (all *textfilter.Filter, asking []*logical.Condition) {
	for _, condition := range conditions {
		if !condition.Uses.Has(v) {
			continue
		}
		if one := textfilter.Of(c.Decoder, condition.Expr, v); one != nil {
			all, asking = textfilter.And(all, one), append(asking, condition)
		}
	}
	return all, asking
}

// addText adds to the bounds of a variable what conditions ask of its text, and reports whether the index may serve that.
func addText(c *planning.Context, b *logical.Bounds, patterns []*logical.Pattern, conditions []*logical.Condition, v plan.Var) bool {
	if !slices.ContainsFunc(conditions, func(condition *logical.Condition) bool { return textfilter.MayHaveTest(condition.Expr) }) ||
		!mayNarrowByText(c, patterns, v) {
		return false
	}
	filter, asking := TextFilter(c, conditions, v)
	if filter == nil {
		return false
	}
	if b.Conditions == nil {
		b.Allowed = blanks.Union(iris).Union(literals).Union(triples)
	}
	b.Text, b.Conditions = filter, slices.Concat(b.Conditions, asking)
	return true
}

// mayNarrowByText reports whether a pattern with a variable has a text index, and is large enough to ask it.
func mayNarrowByText(c *planning.Context, patterns []*logical.Pattern, v plan.Var) bool {
	const fewestRows = 1024
	if worth(patterns) < fewestRows && !c.Settings.Eager {
		return false
	}
	return slices.ContainsFunc(patterns, func(p *logical.Pattern) bool {
		return (p.Rows() >= fewestRows || c.Settings.Eager) && p.Vars.Has(v) && p.Source() != nil && TextIndex(c, p.Source()) != nil
	})
}

// A search for the rows of one term costs as much as the executor takes to rule out termsPerSearch others by the index,
// and a further row of a term costs it one part in rowsPerTerm of that.
const termsPerSearch, rowsPerTerm = 32, 32

// textSpans returns the rows of a column that may pass a filter, and whether the index has ruled out any.
// worth is the most rows that the query would otherwise test.
func textSpans(c *planning.Context, src *source.Source, column *interval.Column, f *textfilter.Filter, worth float64) (spans []blocks.Span, narrowed bool) {
	index := TextIndex(c, src)
	for _, stretch := range column.Tags {
		if !f.Takes(stretch.Tag) || stretch.Tag.ID(0).IsInline() && !f.MayBeInline() {
			continue
		}
		for _, segment := range index.Segments(stretch.Tag) {
			rows, err := column.Between(segment.First, segment.End())
			c.Fail(err)
			if ids, ok := candidates(c, column, rows, f, segment, worth); ok {
				spans, err = column.AppendIDs(spans, ids)
				c.Fail(err)
				narrowed = true
			} else if rows.Len() > 0 {
				spans = append(spans, rows)
			}
		}
		tail, err := column.Between(index.End(stretch.Tag), (stretch.Tag + 1).ID(0))
		c.Fail(err)
		if tail.Len() > 0 {
			spans = append(spans, tail)
		}
	}
	return spans, narrowed
}

// candidates lists the terms of a segment that may pass a filter, if searching for them beats reading its rows.
func candidates(c *planning.Context, column *interval.Column, rows blocks.Span, f *textfilter.Filter, segment *textindex.Segment, worth float64) ([]plan.ID, bool) {
	tested := min(float64(rows.Len()), worth)
	if tested <= 0 || tested < float64(f.Cost(segment)) && !c.Settings.Eager || c.Failed() {
		return nil, false
	}
	distinct, err := column.Run.Distinct(rows, column.Index)
	c.Fail(err)
	mostSearches := max((min(distinct, tested)+tested/rowsPerTerm)/termsPerSearch, termsPerSearch)
	if c.Settings.Eager {
		mostSearches = math.Inf(1)
	}
	// A query that finds much may end early at a LIMIT, and should not pay for a selection first.
	expected, err := f.Expected(segment)
	if c.Fail(err); expected > 2*mostSearches {
		return nil, false
	}
	selection, err := f.Select(segment)
	if c.Fail(err); err != nil || float64(selection.Most()) > mostSearches {
		return nil, false
	}
	ids, err := selection.IDs()
	c.Fail(err)
	return ids, err == nil
}

// overlap returns the rows that are in both of two sorted lists of spans.
func overlap(a, b []blocks.Span) (both []blocks.Span) {
	for len(a) > 0 && len(b) > 0 {
		if common := (blocks.Span{From: max(a[0].From, b[0].From), To: min(a[0].To, b[0].To)}); common.Len() > 0 {
			both = append(both, common)
		}
		if a[0].To < b[0].To {
			a = a[1:]
		} else {
			b = b[1:]
		}
	}
	return both
}
