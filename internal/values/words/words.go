// Package words cuts a text into the words that a search compares.
//
// The boundaries are those of Unicode's word segmentation (https://www.unicode.org/reports/tr29/#Word_Boundaries), and a
// segment is a word if it has a letter or a digit. Chinese, Japanese and Thai are written without spaces, so each of
// their characters is a word, and a search finds a longer word as a phrase. Unicode says so already, except for Katakana.
//
// The text index stores these words. A change to them needs a new version of that index.
//
// It imports nothing of Sluice.
package words

import (
	"strings"
	"unicode"
	"unicode/utf8"

	uax29 "github.com/clipperhouse/uax29/v2/words"
)

// MaxBytes is the length at which a folded word is cut. Two words that agree that far are the same word.
const MaxBytes = 255

// Scanner reads the words of a text. The zero Scanner has none, and [Scanner.Reset] gives it a text.
type Scanner struct {
	// Word is the present word, folded. It is valid until the next call of Next.
	Word []byte
	// Start and End are the bytes of the text that Word comes from.
	Start, End int

	text       string
	segmentEnd int // of the segment that has the present word; Katakana can leave more words in it
	segments   *uax29.Iterator[string]
	folder     folder
}

// Reset starts s on a text in valid UTF-8, and keeps its buffers.
func (s *Scanner) Reset(text string) {
	s.text, s.Start, s.End, s.segmentEnd = text, 0, 0, 0
}

// Next moves to the next word, and reports whether there is one.
func (s *Scanner) Next() bool {
	for s.End < len(s.text) {
		s.Start = s.End
		if s.Start == s.segmentEnd {
			if s.nextASCII() {
				return true
			}
			if s.Start == len(s.text) {
				break
			}
			s.segmentEnd = s.Start + s.firstSegment(s.text[s.Start:])
		}
		s.End = s.Start + firstPiece(s.text[s.Start:s.segmentEnd])
		if piece := s.text[s.Start:s.End]; strings.ContainsFunc(piece, isWordCharacter) {
			s.Word = s.folder.append(s.Word[:0], piece)
			if len(s.Word) > 0 {
				return true
			}
		}
	}
	return false
}

// nextASCII skips spaces, and reads a word of ASCII letters and digits that a space or the end follows. Most words are
// such, and no rule of the segmentation needs to look at them. A mark or a joiner clings to the space before it, so
// the last space before anything but ASCII stays.
func (s *Scanner) nextASCII() bool {
	text, at := s.text, s.Start
	for at < len(text) && text[at] == ' ' && (at+1 == len(text) || text[at+1] < utf8.RuneSelf) {
		at++
	}
	s.Start, s.End, s.segmentEnd = at, at, at
	word := s.Word[:0]
	for ; at < len(text) && asciiFolds[text[at]] != 0; at++ {
		word = append(word, asciiFolds[text[at]])
	}
	s.Word = word[:min(len(word), MaxBytes)]
	if len(word) == 0 || at < len(text) && text[at] != ' ' {
		return false
	}
	s.End, s.segmentEnd = at, at
	return true
}

// asciiFolds has each ASCII letter and digit in lower case, and 0 for any other byte.
var asciiFolds = func() (folds [256]byte) {
	for c := range rune(utf8.RuneSelf) {
		if isWordCharacter(c) {
			folds[c] = byte(unicode.ToLower(c))
		}
	}
	return folds
}()

func isWordCharacter(r rune) bool {
	return unicode.IsLetter(r) && !isHalfWidthVoicing(r) || unicode.IsNumber(r)
}

// firstSegment returns the length of the first segment of a text that is not empty.
func (s *Scanner) firstSegment(text string) int {
	if s.segments == nil {
		s.segments = uax29.FromString("")
	}
	s.segments.SetText(text)
	s.segments.Next()
	return s.segments.End()
}

// firstPiece returns the length of the first word of a segment: a Katakana character with its marks, or all up to one.
func firstPiece(segment string) int {
	alone := false
	for i, r := range segment {
		switch {
		case i == 0:
			alone = isKatakana(r)
		case isKatakana(r), alone && !clings(r):
			return i
		}
	}
	return len(segment)
}

func isKatakana(r rune) bool {
	const first, longVowel, halfWidthLongVowel = 'ァ', 'ー', 'ｰ'
	return r >= first && (unicode.Is(unicode.Katakana, r) || r == longVowel || r == halfWidthLongVowel)
}

// clings reports whether a character belongs to the one before it.
func clings(r rune) bool { return unicode.In(r, unicode.M, unicode.Cf) || isHalfWidthVoicing(r) }

// isHalfWidthVoicing reports whether r is one of two marks that are letters by their category.
func isHalfWidthVoicing(r rune) bool { return r == 'ﾞ' || r == 'ﾟ' }

// Of returns the words of a text.
func Of(text string) (all []string) {
	var s Scanner
	for s.Reset(text); s.Next(); {
		all = append(all, string(s.Word))
	}
	return all
}
