package words

import (
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// folder removes the differences that a search ignores: case, accents, and forms such as ligatures and full-width letters.
// The zero folder is ready.
type folder struct {
	runes map[rune]string // the folds of the characters met so far, decomposed
	parts []byte
}

// Fold returns a text without its case and accents, as [Scanner] gives a word.
func Fold(text string) string {
	var f folder
	return string(f.append(nil, text))
}

// append appends the fold of a word to an empty buffer.
func (f *folder) append(dst []byte, word string) []byte {
	parts, isASCII := f.parts[:0], true
	for _, r := range word {
		switch {
		case r >= utf8.RuneSelf:
			parts, isASCII = append(parts, f.foldOf(r)...), false
		case 'A' <= r && r <= 'Z':
			parts = append(parts, byte(r-'A'+'a'))
		case !isWildcard(r):
			parts = append(parts, byte(r))
		}
	}
	f.parts = parts
	if isASCII {
		dst = append(dst, parts...)
	} else {
		dst = norm.NFC.Append(dst, parts...)
	}
	if len(dst) <= MaxBytes {
		return dst
	}
	end := MaxBytes
	for !utf8.RuneStart(dst[end]) {
		end--
	}
	return dst[:end]
}

func (f *folder) foldOf(r rune) string {
	folded, known := f.runes[r]
	if !known {
		if f.runes == nil {
			f.runes = map[rune]string{}
		}
		folded = foldRune(r)
		f.runes[r] = folded
	}
	return folded
}

// foldRune decomposes twice, since a fold of case can give a composed character, and a decomposition a capital.
func foldRune(r rune) string {
	var folded []byte
	for _, part := range norm.NFKD.String(cases.Fold().String(norm.NFKD.String(string(r)))) {
		if unicode.Is(unicode.Cherokee, part) { // the library's fold exchanges its two cases
			part = unicode.ToUpper(part)
		}
		if plain, ok := plainLetters[part]; ok {
			folded = append(folded, plain...)
		} else if !isIgnored(part) {
			folded = utf8.AppendRune(folded, part)
		}
	}
	return string(folded)
}

// plainLetters has the Latin letters with a stroke or in a ligature, which Unicode does not decompose, and the curly apostrophes.
var plainLetters = map[rune]string{
	'æ': "ae", 'œ': "oe", 'ø': "o", 'ł': "l", 'đ': "d", 'ð': "d", 'ħ': "h", 'ı': "i", 'ŧ': "t", 'þ': "th",
	'’': "'", '‘': "'", 'ʼ': "'",
}

// isIgnored reports whether a character is an accent, a vowel point that writers mostly leave out, or invisible. The marks of
// other scripts stay, such as the vowels of Devanagari and Thai and the voicing of kana: without them it is another word.
func isIgnored(r rune) bool {
	const tatweel = 'ـ' // it only stretches an Arabic word
	return unicode.Is(optionalMarks, r) && unicode.IsMark(r) || r == tatweel || isWildcard(r) ||
		unicode.In(r, unicode.Cf, unicode.Variation_Selector, unicode.White_Space)
}

// isWildcard reports whether a character has a meaning in a [Pattern]. A joiner can put one inside a word.
func isWildcard(r rune) bool { return r == '*' || r == '?' }

// optionalMarks has the blocks of combining accents, and those of Hebrew and Arabic.
var optionalMarks = &unicode.RangeTable{R16: []unicode.Range16{
	{Lo: 0x0300, Hi: 0x036f, Stride: 1},
	{Lo: 0x0483, Hi: 0x0489, Stride: 1},
	{Lo: 0x0590, Hi: 0x06ff, Stride: 1},
	{Lo: 0x1ab0, Hi: 0x1aff, Stride: 1},
	{Lo: 0x1dc0, Hi: 0x1dff, Stride: 1},
	{Lo: 0x20d0, Hi: 0x20ff, Stride: 1},
	{Lo: 0xfe20, Hi: 0xfe2f, Stride: 1},
}}
