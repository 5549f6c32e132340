package words

import (
	"strings"
	"unicode/utf8"
)

// Pattern is a folded word, in which * stands for any characters and ? for one. No word of a text has either.
type Pattern string

// Prefix returns what all words that match p start with, and whether p matches only that.
func (p Pattern) Prefix() (prefix string, exact bool) {
	if i := strings.IndexAny(string(p), "*?"); i >= 0 {
		return string(p[:i]), false
	}
	return string(p), true
}

// Matches reports whether p stands for a word of a text. After a mismatch it lets the last * take one more character,
// and never needs to go back to an earlier one.
func (p Pattern) Matches(word string) bool {
	pattern := string(p)
	var afterStar, untaken string
	starred := false
	for word != "" {
		_, size := utf8.DecodeRuneInString(word)
		switch {
		case pattern == "*":
			return true
		case strings.HasPrefix(pattern, "*"):
			pattern = pattern[1:]
			afterStar, untaken, starred = pattern, word, true
		case strings.HasPrefix(pattern, "?"):
			pattern, word = pattern[1:], word[size:]
		case strings.HasPrefix(pattern, word[:size]):
			pattern, word = pattern[size:], word[size:]
		case starred:
			_, size = utf8.DecodeRuneInString(untaken)
			untaken = untaken[size:]
			pattern, word = afterStar, untaken
		default:
			return false
		}
	}
	return strings.Trim(pattern, "*") == ""
}
