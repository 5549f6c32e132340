package textquery

import (
	"strings"
	"unicode/utf8"

	"github.com/sluicedb/sluice/internal/values/words"
)

// unsupported explains the characters to which Lucene gives a meaning that Sluice does not have.
var unsupported = map[byte]string{
	':': "there are no fields; name the property before the search string",
	'~': "there is no fuzzy or proximity search",
	'[': "there are no ranges",
	'{': "there are no ranges",
	'/': "there are no regular expressions",
}

// quoted reads a phrase in quotes. Wildcards mean nothing in it, but a * after it makes its last word a prefix.
func (p *parser) quoted() *Query {
	start := p.at
	p.at++
	var text []byte
	for !strings.HasPrefix(p.text[p.at:], `"`) {
		if p.at == len(p.text) {
			p.fail(start, "this quote is never closed")
			return nil
		}
		text = p.appendCharacter(text)
	}
	p.at++
	phrase := p.appendPlain(phraseBuilder{}, string(text))
	if strings.HasPrefix(p.text[p.at:], "*") {
		p.at++
		if len(phrase.words) > 0 {
			phrase.words[len(phrase.words)-1] += "*"
		}
	}
	return p.phrase(start, phrase.words)
}

// appendCharacter moves the next character to a text, without any backslash before it.
func (p *parser) appendCharacter(text []byte) []byte {
	if p.text[p.at] == '\\' {
		if p.at+1 == len(p.text) {
			p.fail(p.at, "a backslash needs a character after it")
			return text
		}
		p.at++
	}
	_, size := utf8.DecodeRuneInString(p.text[p.at:])
	p.at += size
	return append(text, p.text[p.at-size:p.at]...)
}

// term reads up to a space or an operator. If that has several words, as e-mail and 東京 do, they are a phrase.
func (p *parser) term() *Query {
	start := p.at
	if p.text[start] == '^' {
		p.fail(start, `"^" needs a word before it`)
	}
	var phrase phraseBuilder
	var text []byte
	for !endsTerm(p.text[p.at:]) {
		c := p.text[p.at]
		switch cause := unsupported[c]; {
		case len(phrase.words) > 0 && len(phrase.words[len(phrase.words)-1]) > 2*words.MaxBytes:
			p.fail(start, "a word with wildcards can have %d bytes", 2*words.MaxBytes)
		case cause != "" && (c != '/' || p.at == start):
			p.fail(p.at, `%s (to search for the character, write \%c)`, cause, c)
		case c == '*' || c == '?':
			phrase, text = p.appendPlain(phrase, string(text)), text[:0]
			phrase.addWildcard(c)
			p.at++
		default:
			text = p.appendCharacter(text)
		}
	}
	return p.phrase(start, p.appendPlain(phrase, string(text)).words)
}

func (p *parser) phrase(start int, patterns []words.Pattern) *Query {
	p.words += len(patterns)
	if p.words > maxWords {
		p.fail(start, "a search can have %d words", maxWords)
	}
	if len(patterns) == 0 {
		return nil
	}
	return &Query{Words: patterns, Boost: 1}
}

// phraseBuilder joins the words of a term with the wildcards between them.
type phraseBuilder struct {
	words []words.Pattern
	open  bool // whether the last word ends with a wildcard, and nothing has followed
}

// addWildcard extends the last word. Punctuation between them is dropped, so that don'* finds don't.
func (b *phraseBuilder) addWildcard(c byte) {
	if len(b.words) == 0 {
		b.words = append(b.words, "")
	}
	if last := &b.words[len(b.words)-1]; c != '*' || !strings.HasSuffix(string(*last), "*") {
		*last += words.Pattern(rune(c))
	}
	b.open = true
}

// appendPlain adds the words of a text without wildcards.
func (p *parser) appendPlain(b phraseBuilder, text string) phraseBuilder {
	for p.scanner.Reset(text); p.scanner.Next(); {
		if b.open && p.scanner.Start == 0 {
			b.words[len(b.words)-1] += words.Pattern(p.scanner.Word)
		} else {
			b.words = append(b.words, words.Pattern(p.scanner.Word))
		}
	}
	b.open = false
	return b
}
