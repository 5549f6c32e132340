// Package textfilter works out what a condition asks of the text of one variable, in the terms of the text index:
// a range of texts, and parts that the text must contain. The planner makes scan bounds of that, and the executor
// decides rows by it without decoding them.
//
// A filter errs on the side of more terms, unless it says that it is exact.
package textfilter

import (
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/textindex"
	"github.com/sluicedb/sluice/materialize"
)

// Filter is the terms for which a condition can be true. It is for one goroutine.
type Filter struct {
	// Operand is the variable, perhaps in the call that converts the IDs of its store.
	Operand *plan.Expr
	Range   textindex.Range
	// Exact tells that the condition is true for all indexed terms that have one of its tags and are in Range.
	Exact bool

	tags      uint64          // a bit for each tag of which a term can pass
	parts     textindex.Parts // all that a text must contain
	unranged  textindex.Parts // those of them that Range does not imply
	selection map[*textindex.Segment]*textindex.Selection
}

const (
	plainTags  = 1 << dictionary.TagString
	stringTags = plainTags | 1<<dictionary.TagLangString
	// spelledTags are those of the terms that STR takes.
	spelledTags = ^uint64(1<<dictionary.Unbound | 1<<dictionary.TagBlank | 1<<dictionary.TagTriple)
)

// Takes reports whether the terms with a tag can pass. A single test, as [OfTest] finds it, is no error for any of them.
func (f *Filter) Takes(tag dictionary.Tag) bool { return f.tags>>tag&1 != 0 }

// MayBeInline reports whether an inline number, date or boolean can pass.
func (f *Filter) MayBeInline() bool { return f.Takes(dictionary.TagInteger) && mayBeInline(&f.parts) }

func mayBeInline(p *textindex.Parts) bool {
	for _, part := range p.All {
		part = strings.TrimSuffix(strings.TrimPrefix(part, textindex.StartMark), textindex.EndMark)
		if strings.Trim(part, "0123456789+-.:etz") != "" && !strings.Contains("true false +inf -inf nan", part) {
			return false
		}
	}
	for _, choices := range p.Choices {
		if !slices.ContainsFunc(choices, func(choice textindex.Parts) bool { return mayBeInline(&choice) }) {
			return false
		}
	}
	return true
}

// Cost returns about how many terms can be decoded and tested in the time that [Filter.Select] takes for a segment.
func (f *Filter) Cost(s *textindex.Segment) int { return s.SelectCost(&f.unranged) }

// Expected guesses how many terms of a segment [Filter.Select] gives, at far less cost. With a range it guesses none,
// since the searches for that are most of the work.
func (f *Filter) Expected(s *textindex.Segment) (float64, error) {
	if f.Exact || f.Range != (textindex.Range{}) {
		return 0, nil
	}
	share, err := s.Share(&f.unranged)
	return share * float64(s.Len), err
}

// Select returns the terms of a segment that may pass.
func (f *Filter) Select(s *textindex.Segment) (*textindex.Selection, error) {
	if known := f.selection[s]; known != nil {
		return known, nil
	}
	selection, err := s.Select(f.Range, &f.unranged)
	if err != nil {
		return nil, err
	}
	if f.selection == nil {
		f.selection = map[*textindex.Segment]*textindex.Selection{}
	}
	f.selection[s] = &selection
	return &selection, nil
}

// MayHaveTest reports whether [Of] may give a filter for some variable. It costs next to nothing.
func MayHaveTest(e *plan.Expr) bool {
	switch e.Func {
	case algebra.And, algebra.Or:
		return slices.ContainsFunc(e.Args, MayHaveTest)
	case algebra.In:
		return e.Args[0].Func != ""
	}
	return MayBeTest(e)
}

// Of returns what a condition asks of a variable, or nil if the index cannot help with it.
func Of(d *materialize.Decoder, e *plan.Expr, v plan.Var) (f *Filter) {
	switch e.Func {
	case algebra.And:
		for _, arg := range e.Args {
			f = And(f, Of(d, arg, v))
		}
		if f != nil {
			f.Exact = false
		}
		return f
	case algebra.Or:
		return anyOf(d, e.Args, v)
	case algebra.In:
		choices := make([]*plan.Expr, len(e.Args)-1)
		for i, member := range e.Args[1:] {
			choices[i] = plan.Call(algebra.Equal, e.Args[0], member)
		}
		return anyOf(d, choices, v)
	}
	if !MayBeTest(e) || !e.Vars().Has(v) {
		return nil
	}
	return OfTest(d, e)
}

// And returns the filter of two conditions on one variable, either of which may be nil.
func And(a, b *Filter) *Filter {
	if a == nil {
		return b
	}
	if b == nil {
		return a
	}
	return &Filter{
		Operand: a.Operand, Range: a.Range.Intersect(b.Range), Exact: a.Exact && b.Exact,
		tags: a.tags & b.tags, parts: both(a.parts, b.parts), unranged: both(a.unranged, b.unranged),
	}
}

func both(a, b textindex.Parts) textindex.Parts {
	return textindex.Parts{All: slices.Concat(a.All, b.All), Choices: slices.Concat(a.Choices, b.Choices)}
}

func oneOf(choices []textindex.Parts) textindex.Parts {
	if len(choices) == 1 {
		return choices[0]
	}
	return textindex.Parts{Choices: [][]textindex.Parts{choices}}
}

// maxChoices bounds the alternatives of one condition that are looked up.
const maxChoices = 256

func anyOf(d *materialize.Decoder, conditions []*plan.Expr, v plan.Var) *Filter {
	if len(conditions) == 0 || len(conditions) > maxChoices {
		return nil
	}
	all, choices := new(Filter), make([]textindex.Parts, len(conditions))
	for i, e := range conditions {
		one := Of(d, e, v)
		if one == nil || !one.parts.Narrows() {
			return nil
		}
		all.Operand, all.tags, choices[i] = one.Operand, all.tags|one.tags, one.parts
	}
	all.parts = oneOf(choices)
	all.unranged = all.parts
	return all
}

// contains returns the parts of a text that has a constant between some marks.
func contains(start, text, end string) textindex.Parts {
	if !utf8.ValidString(text) { // it could match inside a character
		return textindex.Parts{}
	}
	return textindex.Parts{All: []string{string(textindex.AppendFolded([]byte(start), text)) + end}}
}
