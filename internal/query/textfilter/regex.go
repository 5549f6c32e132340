package textfilter

import (
	"regexp/syntax"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sluicedb/sluice/internal/storage/textindex"
	"github.com/sluicedb/sluice/internal/values/xpathre"
)

// setRegex sets what a pattern asks for, and reports whether it is valid.
func (f *Filter) setRegex(pattern, flags string) bool {
	re, err := xpathre.Compile(pattern, flags)
	if err != nil {
		return false
	}
	tree := re.Syntax()
	prefix, isAll := prefixOf(tree)
	f.Range, f.Exact, f.parts = textindex.StartingWith(prefix), isAll, describe(tree).required()
	return true
}

// prefixOf returns the text with which an anchored pattern starts, and whether that is all of the pattern.
func prefixOf(tree *syntax.Regexp) (prefix string, isAll bool) {
	if tree.Op != syntax.OpConcat || len(tree.Sub) < 2 || tree.Sub[0].Op != syntax.OpBeginText {
		return "", false
	}
	first := tree.Sub[1]
	// U+FFFD also matches a byte that is not UTF-8, and a surrogate has no UTF-8 of its own.
	if prefix = string(first.Rune); first.Op != syntax.OpLiteral || first.Flags&syntax.FoldCase != 0 || strings.ContainsRune(prefix, utf8.RuneError) {
		return "", false
	}
	return prefix, len(tree.Sub) == 2
}

// matches describes what a part of a pattern matches, in folded text with its marks. That is a list of all of its matches,
// as long as they are few. Otherwise it is what each must contain.
//
// So "colou?r.*ful" asks for "color" or "colour", and for "ful".
type matches struct {
	listed []string // or nil
	parts  textindex.Parts
}

const (
	maxListed      = 32 // matches of one part
	maxListedBytes = 64 // from which a match is not extended
	maxClassRunes  = 24 // which may be half as many once they are folded
)

func describe(tree *syntax.Regexp) matches {
	switch tree.Op {
	case syntax.OpLiteral:
		return listing(folded(string(tree.Rune)))
	case syntax.OpCharClass:
		return describeClass(tree.Rune)
	case syntax.OpBeginText:
		return listing(textindex.StartMark)
	case syntax.OpEndText:
		return listing(textindex.EndMark)
	case syntax.OpEmptyMatch, syntax.OpBeginLine, syntax.OpEndLine, syntax.OpWordBoundary, syntax.OpNoWordBoundary:
		return listing("")
	case syntax.OpCapture:
		return describe(tree.Sub[0])
	case syntax.OpPlus:
		return matches{parts: describe(tree.Sub[0]).required()}
	case syntax.OpQuest:
		return either([]matches{describe(tree.Sub[0]), listing("")})
	case syntax.OpAlternate:
		choices := make([]matches, len(tree.Sub))
		for i, sub := range tree.Sub {
			choices[i] = describe(sub)
		}
		return either(choices)
	case syntax.OpConcat:
		return describeSequence(tree.Sub)
	}
	return matches{}
}

func folded(text string) string { return string(textindex.AppendFolded(nil, text)) }

func listing(texts ...string) matches {
	slices.Sort(texts)
	return matches{listed: slices.Compact(texts)}
}

// describeClass takes the first and the last character of each range in a class.
func describeClass(ranges []rune) matches {
	var texts []string
	for i := 0; i < len(ranges); i += 2 {
		for r := ranges[i]; r <= ranges[i+1]; r++ {
			if len(texts) == maxClassRunes {
				return matches{}
			}
			texts = append(texts, folded(string(r)))
		}
	}
	return listing(texts...)
}

func either(choices []matches) matches {
	var listed []string
	allListed, required := true, make([]textindex.Parts, len(choices))
	for i, choice := range choices {
		allListed = allListed && choice.listed != nil
		listed, required[i] = append(listed, choice.listed...), choice.required()
	}
	if allListed && len(listed) <= maxListed {
		return listing(listed...)
	}
	return matches{parts: narrowing(oneOf(required))}
}

// describeSequence extends the listed matches by each next part, and starts anew where it cannot.
func describeSequence(parts []*syntax.Regexp) matches {
	var before textindex.Parts
	run, whole := listing(""), true
	require := func(m matches) {
		more := m.required()
		before.All, before.Choices = append(before.All, more.All...), append(before.Choices, more.Choices...)
	}
	for _, part := range parts {
		switch next := describe(part); {
		case next.listed == nil:
			require(run)
			require(next)
			run, whole = listing(""), false
		case len(run.listed)*len(next.listed) > maxListed || len(run.listed[0]) > maxListedBytes:
			require(run)
			run, whole = next, false
		default:
			run = product(run.listed, next.listed)
		}
	}
	if whole {
		return run
	}
	require(run)
	return matches{parts: before}
}

func product(starts, ends []string) matches {
	all := make([]string, 0, len(starts)*len(ends))
	for _, start := range starts {
		for _, end := range ends {
			all = append(all, start+end)
		}
	}
	return listing(all...)
}

// required returns what a text with a match contains.
func (m matches) required() textindex.Parts {
	if m.listed == nil {
		return m.parts
	}
	choices := make([]textindex.Parts, len(m.listed))
	for i, text := range m.listed {
		choices[i].All = []string{withoutInnerMarks(text)}
	}
	return narrowing(oneOf(choices))
}

var noMarks = strings.NewReplacer(textindex.StartMark, "", textindex.EndMark, "")

// withoutInnerMarks drops the marks of a match that has one out of its place. An anchor takes no character, so "^^a" matches too.
func withoutInnerMarks(text string) string {
	inner := strings.TrimSuffix(strings.TrimPrefix(text, textindex.StartMark), textindex.EndMark)
	if bare := noMarks.Replace(inner); bare != inner {
		return bare
	}
	return text
}

// narrowing drops parts that the index could do nothing with.
func narrowing(p textindex.Parts) textindex.Parts {
	if !p.Narrows() {
		return textindex.Parts{}
	}
	return p
}
