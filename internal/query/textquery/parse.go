package textquery

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/values/words"
)

// The syntax is Lucene's, with a precedence between its operators:
//
//	choice   = all { ("OR" | "||") all }
//	all      = sequence { ("AND" | "&&") sequence }
//	sequence = clause { clause }
//	clause   = [ "+" | "-" | "!" | "NOT" ] ( term | '"' text '"' [ "*" ] | "(" choice ")" ) [ "^" number ]
//
// A term or a phrase without a word, such as "...", is left out. The functions below return nil for it.

const (
	maxDepth = 100
	maxWords = 1024
	maxBoost = 1e6
	// maxTotalBoost bounds the product of nested boosts, so that a score fits an xsd:float.
	maxTotalBoost = 1e30
)

// Parse reads a search string. The query is nil if the string has no word, and so finds nothing.
func Parse(text string) (*Query, error) {
	p := &parser{text: text}
	p.skipSpaces()
	if p.at == len(text) {
		p.fail(0, "there is nothing to search for")
	}
	for at, r := range text {
		if r == utf8.RuneError && !strings.HasPrefix(text[at:], string(r)) {
			p.fail(at, "this is not UTF-8")
		}
	}
	q := p.choice()
	if p.at < len(text) {
		p.fail(p.at, `this ")" closes nothing`)
	}
	p.requireMatch(q)
	if p.err != nil {
		return nil, p.err
	}
	return q, nil
}

type parser struct {
	text         string
	at           int
	depth, words int
	lastNot      int     // where the latest NOT is
	boosts       float64 // the largest product of boosts in the clauses that have been read at this depth
	scanner      words.Scanner
	err          error
}

// fail keeps the first error, and moves to the end, which stops every loop.
func (p *parser) fail(at int, format string, args ...any) {
	if p.err == nil {
		character := utf8.RuneCountInString(p.text[:at]) + 1
		p.err = fault.Invalid("character %d of the search %.200q: %s", character, p.text, fmt.Sprintf(format, args...))
	}
	p.at = len(p.text)
}

func (p *parser) skipSpaces() {
	p.at = len(p.text) - len(strings.TrimLeftFunc(p.text[p.at:], unicode.IsSpace))
}

// atKeyword returns a keyword if it comes next, and otherwise "".
func (p *parser) atKeyword(keyword string) string {
	p.skipSpaces()
	if after, ok := strings.CutPrefix(p.text[p.at:], keyword); ok && endsTerm(after) {
		return keyword
	}
	return ""
}

func endsTerm(rest string) bool {
	r, _ := utf8.DecodeRuneInString(rest)
	return rest == "" || unicode.IsSpace(r) || strings.ContainsRune(`()"^`, r)
}

func (p *parser) atOr() string  { return p.atKeyword("OR") + p.atKeyword("||") }
func (p *parser) atAnd() string { return p.atKeyword("AND") + p.atKeyword("&&") }

func (p *parser) atClause() bool {
	return p.atOr() == "" && p.atAnd() == "" && p.at < len(p.text) && p.text[p.at] != ')'
}

// pass moves over an operator, if there is one, which a clause must follow.
func (p *parser) pass(operator string) bool {
	if operator == "" {
		return false
	}
	start := p.at
	p.at += len(operator)
	if !p.atClause() {
		p.fail(start, "%s needs a word after it", operator)
	}
	return true
}

// onlyExcludes reports whether q is nothing but NOTs.
func (q *Query) onlyExcludes() bool {
	return q != nil && len(q.Words)+len(q.Must)+len(q.Should) == 0
}

func (p *parser) requireMatch(q *Query) {
	if q.onlyExcludes() {
		p.fail(p.lastNot, "NOT only takes away from what other words find, as in: cat NOT dog")
	}
}

// include adds a part to one of q's lists. One that only excludes does so from q, so that a AND (NOT b) is a NOT b.
func (q *Query) include(list *[]*Query, part *Query) {
	if part.onlyExcludes() {
		q.Not = append(q.Not, part.Not...)
	} else if part != nil {
		*list = append(*list, part)
	}
}

// simplified returns nil for a combination of nothing, and the part of one that has just one.
func (q *Query) simplified() *Query {
	switch wanted := len(q.Must) + len(q.Should); {
	case wanted+len(q.Not) == 0:
		return nil
	case wanted > 1 || len(q.Not) > 0:
		return q
	case len(q.Must) == 1:
		return q.Must[0]
	}
	return q.Should[0]
}

func (p *parser) choice() *Query {
	part := p.all()
	if p.atOr() == "" {
		return part
	}
	q := &Query{Boost: 1}
	for {
		p.requireMatch(part)
		q.include(&q.Should, part)
		if !p.pass(p.atOr()) {
			return q.simplified()
		}
		part = p.all()
	}
}

func (p *parser) all() *Query {
	q := &Query{Boost: 1}
	for more := true; more; more = p.pass(p.atAnd()) {
		q.include(&q.Must, p.sequence())
	}
	return q.simplified()
}

func (p *parser) sequence() *Query {
	if operator := p.atOr() + p.atAnd(); operator != "" {
		p.fail(p.at, "%s needs a word before it", operator)
	}
	q := &Query{Boost: 1}
	for p.atClause() {
		p.clause(q)
	}
	return q.simplified()
}

// clause adds the next clause to a sequence.
func (p *parser) clause(sequence *Query) {
	start, list := p.at, &sequence.Should
	switch {
	case p.pass(p.atSign("+")):
		list = &sequence.Must
	case p.pass(p.atSign("-")), p.pass(p.atSign("!")), p.pass(p.atKeyword("NOT")):
		list = &sequence.Not
	}
	if again := p.atSign("+") + p.atSign("-") + p.atSign("!") + p.atKeyword("NOT"); again != "" {
		p.fail(p.at, "%s cannot follow another operator; to search for it, put it in quotes", again)
	}
	before := p.boosts
	p.boosts = 1
	part := p.boosted(p.primary())
	p.boosts = max(p.boosts, before)
	if list == &sequence.Not {
		p.requireMatch(part)
		p.lastNot = start
	}
	sequence.include(list, part)
}

// atSign returns a sign if it comes next. One that stands by itself is punctuation.
func (p *parser) atSign(sign string) string {
	after, ok := strings.CutPrefix(p.text[p.at:], sign)
	if r, _ := utf8.DecodeRuneInString(after); !ok || after == "" || unicode.IsSpace(r) {
		return ""
	}
	return sign
}

func (p *parser) primary() *Query {
	switch {
	case p.at == len(p.text):
		return nil
	case p.text[p.at] == '(':
		return p.group()
	case p.text[p.at] == '"':
		return p.quoted()
	}
	return p.term()
}

func (p *parser) group() *Query {
	start := p.at
	p.at++
	if p.depth == maxDepth {
		p.fail(start, "parentheses can nest %d deep", maxDepth)
		return nil
	}
	p.skipSpaces()
	if strings.HasPrefix(p.text[p.at:], ")") {
		p.fail(start, "these parentheses are empty")
	}
	p.depth++
	q := p.choice()
	p.depth--
	if p.at == len(p.text) {
		p.fail(start, `this "(" is never closed`)
		return nil
	}
	p.at++
	return q
}

func (p *parser) boosted(q *Query) *Query {
	if !strings.HasPrefix(p.text[p.at:], "^") {
		return q
	}
	start, rest := p.at, p.text[p.at+1:]
	after := strings.TrimLeft(rest, "0123456789.")
	boost, err := strconv.ParseFloat(rest[:len(rest)-len(after)], 64)
	p.at = len(p.text) - len(after)
	p.boosts *= boost
	switch {
	case err != nil || boost > maxBoost || !endsTerm(after):
		p.fail(start, `"^" needs a number after it, up to a million`)
	case p.boosts > maxTotalBoost:
		p.fail(start, "the boosts multiply to more than %g", maxTotalBoost)
	case q != nil:
		q.Boost *= boost
	}
	return q
}
