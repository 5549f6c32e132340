package expr

import (
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/query/textfilter"
	"github.com/sluicedb/sluice/internal/storage/textindex"
)

// indexedTest evaluates a test of one variable's text, such as CONTAINS or <, with the help of the text index.
//
// Ranks decide a comparison or a prefix. Trigrams only rule terms out. The rows that are left go to the ordinary
// expression, as a batch of their own. A segment is asked only once its rows have cost about as much as asking does.
type indexedTest struct {
	env   *Env
	e     *plan.Expr
	inner node

	rows    int  // that it has seen before it began
	off     bool // whether the index cannot help
	filter  *textfilter.Filter
	operand node
	v       plan.Var
	inline  id // the result for an inline term: no, or pending

	judged, spared int // rows since a segment was asked, and those of them that were not decoded

	segments map[*textindex.Segment]*testedSegment
	current  *testedSegment
	out      []id
	left     []int32
	leftIDs  []id
	rest     batch.Batch
}

// testedSegment is what a test knows of the terms in one segment.
type testedSegment struct {
	Indexed
	patience int               // how many more of its rows are decoded before it is asked
	selected *textindex.Tester // nil until then
}

// indexAfter is how many rows a test sees before it looks for an index.
const indexAfter = 256

func (t *indexedTest) eval(b *batch.Batch) Vector {
	if t.off || t.filter == nil && !t.begin(b) {
		return t.inner.eval(b)
	}
	out, left := t.out[:b.Len], t.left[:0]
	operand := t.operand.eval(b)
	for row, x := range operand.ids[:b.Len] {
		result := pending
		if s := t.current; s.selected != nil && s.Has(x) {
			result = t.decide(s, x)
		} else if x.IsInline() {
			result = t.inline
		} else if t.filter.Takes(x.Tag()) && t.turnTo(x) {
			result = t.decide(t.current, x)
		}
		if out[row] = result; result == pending {
			left = append(left, int32(row))
		}
	}
	t.noteFailure()
	t.judge(b.Len, len(left))
	if len(left) == b.Len {
		return t.inner.eval(b)
	}
	if len(left) > 0 {
		t.rest.Len, t.rest.Cols[t.v] = len(left), batch.Gather(t.leftIDs, b.Col(t.v), left)
		results := t.inner.eval(&t.rest)
		for i, row := range left {
			out[row] = results.ID(i)
		}
	}
	return Column(out)
}

// begin reports whether the index is to be used from this batch on, and prepares for that.
func (t *indexedTest) begin(b *batch.Batch) bool {
	t.rows += b.Len
	if t.rows < indexAfter && !t.env.Eager {
		return false
	}
	if t.off = !t.env.Decoder.HasTextIndex(); t.off {
		return false
	}
	if t.filter = textfilter.OfTest(t.env.Decoder, t.e); t.filter == nil {
		t.off = true
		return false
	}
	t.operand, t.v = compileOwn(t.filter.Operand, t.env, false), t.e.Vars().List()[0]
	t.inline = pending
	if t.filter.Takes(zero.Tag()) && !t.filter.MayBeInline() {
		t.inline = no
	}
	t.segments, t.current = map[*textindex.Segment]*testedSegment{}, new(testedSegment)
	t.out, t.leftIDs, t.rest.Cols = t.env.Buffers.IDs(), t.env.Buffers.IDs(), make([][]id, len(b.Cols))
	t.left, _ = t.env.Buffers.Indexes()
	return true
}

// judge has the test step aside if the segments that it has asked spare it too few rows.
func (t *indexedTest) judge(rows, left int) {
	const trial, fewestSpared = 4096, 4 // one row in so many
	if t.current.selected == nil {
		return
	}
	t.judged, t.spared = t.judged+rows, t.spared+rows-left
	t.off = t.judged >= trial && t.spared < t.judged/fewestSpared
}

func (t *indexedTest) decide(s *testedSegment, x id) id {
	switch {
	case !s.selected.Has(s.Local(x)):
		return no
	case t.filter.Exact:
		return yes
	}
	return pending
}

// turnTo makes the segment of a term the current one, and reports whether that can decide it.
func (t *indexedTest) turnTo(x id) bool {
	if !t.current.Has(x) {
		indexed := IndexedWith(t.env.Decoder, x)
		if indexed.Segment == nil {
			return false
		}
		t.noteFailure()
		if t.current = t.segments[indexed.Segment]; t.current == nil {
			t.current = &testedSegment{Indexed: indexed, patience: t.filter.Cost(indexed.Segment)}
			t.segments[indexed.Segment] = t.current
		}
	}
	s := t.current
	if s.selected != nil {
		return true
	}
	s.patience--
	if s.patience > 0 && !t.env.Eager || t.env.Decoder.Flush() != nil {
		return false
	}
	selection, err := t.filter.Select(s.Segment)
	if err != nil {
		t.env.Decoder.Fail(err)
		return false
	}
	s.selected = selection.Tester()
	return true
}

func (t *indexedTest) noteFailure() {
	if selected := t.current.selected; selected != nil {
		t.env.Decoder.Fail(selected.Err)
	}
}
