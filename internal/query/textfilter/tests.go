package textfilter

import (
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/textindex"
	"github.com/sluicedb/sluice/materialize"
)

// A test is one comparison or call that has the text of a variable on one side, and constant strings on the other.
type test struct {
	function  algebra.Func // as if the variable came first
	constants []*plan.Expr
	operand   *plan.Expr
	tags      uint64
	cased     bool // whether the text goes through LCASE or UCASE
}

var mirrored = map[algebra.Func]algebra.Func{
	algebra.Equal: algebra.Equal,
	algebra.Less:  algebra.Greater, algebra.LessOrEqual: algebra.GreaterOrEqual,
	algebra.Greater: algebra.Less, algebra.GreaterOrEqual: algebra.LessOrEqual,
}

func parseTest(e *plan.Expr) (t test, ok bool) {
	if len(e.Args) < 2 || e.Custom != nil {
		return t, false
	}
	t.function, t.operand, t.constants = e.Func, e.Args[0], e.Args[1:]
	compares := false
	switch e.Func {
	case "CONTAINS", "STRSTARTS", "STRENDS", "REGEX":
	case algebra.Equal, algebra.Less, algebra.LessOrEqual, algebra.Greater, algebra.GreaterOrEqual:
		compares = true
		if t.operand.ID != 0 {
			t.function, t.operand, t.constants = mirrored[e.Func], e.Args[1], e.Args[:1]
		}
	default:
		return t, false
	}
	for _, constant := range t.constants {
		if constant.ID.Tag() != dictionary.TagString {
			return t, false
		}
	}
	whole := t.operand
	t.unwrap(compares)
	switch {
	case t.function == algebra.Equal && t.operand == whole: // the IDs tell
		return t, false
	case t.cased && compares && t.function != algebra.Equal:
		return t, false
	case t.operand.Func == plan.Readable || t.operand.Func == plan.Global:
		return t, t.operand.Args[0].IsVar()
	}
	return t, t.operand.IsVar()
}

// unwrap takes the calls of STR, LCASE and UCASE off the operand, and notes which terms they and the test take.
func (t *test) unwrap(compares bool) {
	t.tags = stringTags
	if compares {
		t.tags = plainTags
	}
	for ; len(t.operand.Args) == 1; t.operand = t.operand.Args[0] {
		switch t.operand.Func {
		case "STR":
			t.tags = spelledTags
		case "LCASE", "UCASE":
			t.cased, t.tags = true, t.tags&stringTags
		default:
			return
		}
	}
}

// MayBeTest reports whether [OfTest] may give a filter. It costs next to nothing.
func MayBeTest(e *plan.Expr) bool {
	_, ok := parseTest(e)
	return ok
}

// OfTest returns the filter of a single comparison, CONTAINS, STRSTARTS, STRENDS or REGEX, or nil if it has none.
func OfTest(d *materialize.Decoder, e *plan.Expr) *Filter {
	t, ok := parseTest(e)
	if !ok {
		return nil
	}
	var texts [2]string
	for i, constant := range t.constants[:min(len(t.constants), len(texts))] {
		texts[i], _ = d.Constant(constant.ID).Text()
	}
	f, text := &Filter{Operand: t.operand, tags: t.tags, Exact: true}, texts[0]
	switch t.function {
	case algebra.Less:
		f.Range = textindex.Range{High: text, Bounded: true}
	case algebra.LessOrEqual:
		f.Range = textindex.Range{High: textindex.After(text), Bounded: true}
	case algebra.Greater:
		f.Range.Low = textindex.After(text)
	case algebra.GreaterOrEqual:
		f.Range.Low = text
	case algebra.Equal:
		f.Range = textindex.Range{Low: text, High: textindex.After(text), Bounded: true}
		f.parts = contains(textindex.StartMark, text, textindex.EndMark)
	case "STRSTARTS":
		f.Range, f.parts = textindex.StartingWith(text), contains(textindex.StartMark, text, "")
	case "STRENDS":
		f.Exact, f.parts = false, contains("", text, textindex.EndMark)
	case "CONTAINS":
		f.Exact, f.parts = false, contains("", text, "")
	case "REGEX":
		if !f.setRegex(text, texts[1]) {
			return nil
		}
	}
	if t.cased { // ranks keep case apart
		f.Range, f.Exact = textindex.Range{}, false
	}
	if !f.Exact {
		f.unranged = f.parts
	}
	if !f.Exact && f.Range == (textindex.Range{}) && !f.parts.Narrows() {
		return nil
	}
	return f
}
