package textindex

import (
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"
)

// Trigrams are taken from folded text, between two marks that UTF-8 never has. So they also tell how a text starts and ends.
const (
	StartMark = "\xfe"
	EndMark   = "\xff"
)

// AppendFolded appends text without its case. It replaces each character by itself, so a part of a text folds to a part of
// the folded text. And a text folds to the same as its upper case, its lower case, and whatever matches it under the flag i.
func AppendFolded(dst []byte, text string) []byte {
	for i := 0; i < len(text); {
		if b := text[i]; b < utf8.RuneSelf {
			if b-'A' < 26 {
				b += 'a' - 'A'
			}
			dst = append(dst, b)
			i++
			continue
		}
		r, size := utf8.DecodeRuneInString(text[i:])
		if folded, changes := foldings()[r]; changes {
			dst = append(dst, folded...)
		} else {
			dst = utf8.AppendRune(dst, r)
		}
		i += size
	}
	return dst
}

// foldings has the characters that folding changes. It maps them to upper case and back by Unicode's full mappings, twice:
// "ẞ" becomes "ß", and that "ss".
var foldings = sync.OnceValue(func() map[rune]string {
	upper, lower := cases.Upper(language.Und), cases.Lower(language.Und, cases.HandleFinalSigma(false))
	all := map[rune]string{}
	add := func(r rune) {
		folded := string(r)
		for range 2 {
			folded = lower.String(upper.String(folded))
		}
		if folded = strings.ReplaceAll(folded, "ς", "σ"); folded != string(r) {
			all[r] = folded
		}
	}
	for _, table := range []*unicode.RangeTable{unicode.Lu, unicode.Ll, unicode.Lt, unicode.Other_Lowercase, unicode.Other_Uppercase} {
		for _, span := range table.R16 {
			for r := rune(span.Lo); r <= rune(span.Hi); r += rune(span.Stride) {
				add(r)
			}
		}
		for _, span := range table.R32 {
			for r := rune(span.Lo); r <= rune(span.Hi); r += rune(span.Stride) {
				add(r)
			}
		}
	}
	return all
})
