package xpathre

import (
	"fmt"
	"slices"
	"strings"
)

const (
	maxNesting = 250      // of groups, and of class subtractions
	maxSource  = 16 << 20 // bytes of a translation
	maxRepeat  = 100_000  // the greatest count in {n,m}
	stdRepeat  = 1000     // the greatest that package regexp takes
)

// translation is a pattern in the syntax of package regexp. A back-reference is there as an empty capture,
// so captures and XPath's groups are numbered apart.
type translation struct {
	source      string
	groups      []int // the capture of each group; group 0 is the whole match
	references  []int // for each capture, the capture that it repeats, or 0
	lineAnchors bool  // it has ^ or $ under the flag m
	foldCase    bool
	quoted      bool
}

func (t *translation) hasReferences() bool { return len(t.references) > len(t.groups) }

// translator parses by recursive descent. Its first error skips the rest of the pattern, which unwinds it.
type translator struct {
	translation
	pattern   []rune
	at        int
	out       []byte
	open      []int // the groups around at
	depth     int
	inClass   bool
	dotAll    bool
	multiline bool
	extended  bool
	err       error
}

func translate(pattern, flags string) (translation, error) {
	if unknown := strings.Trim(flags, "smixq"); unknown != "" {
		return translation{}, fmt.Errorf("%w: unknown flag %q", ErrInvalid, []rune(unknown)[0])
	}
	has := func(flag string) bool { return strings.Contains(flags, flag) }
	t := translator{pattern: []rune(pattern), dotAll: has("s"), multiline: has("m"), extended: has("x")}
	t.translation = translation{groups: []int{0}, references: []int{0}, foldCase: has("i"), quoted: has("q")}
	if t.quoted {
		for _, r := range t.pattern {
			t.out = t.span(r, r).appendTo(t.out)
		}
	} else if t.alternatives(); t.peek() != edge {
		t.fail(ErrInvalid, "a ) closes no group")
	}
	t.source = string(t.out)
	return t.translation, t.err
}

func (t *translator) fail(kind error, format string, args ...any) {
	if t.err == nil {
		t.err = fmt.Errorf("%w: %s, near character %d", kind, fmt.Sprintf(format, args...), max(t.at, 1))
	}
	t.at = len(t.pattern)
}

func (t *translator) peek() rune {
	for ; t.at < len(t.pattern); t.at++ {
		if r := t.pattern[t.at]; !t.extended || t.inClass || !strings.ContainsRune(" \t\r\n", r) {
			return r
		}
	}
	return edge
}

func (t *translator) next() rune {
	r := t.peek()
	if r != edge {
		t.at++
	}
	return r
}

func (t *translator) accept(r rune) bool { return t.peek() == r && t.next() == r }

func (t *translator) expect(r rune) {
	if !t.accept(r) {
		t.fail(ErrInvalid, "expected %c", r)
	}
}

func (t *translator) write(s string) { t.out = append(t.out, s...) }

func (t *translator) descend() {
	if t.depth++; t.depth > maxNesting {
		t.fail(ErrLimit, "it nests more than %d deep", maxNesting)
	}
}

func (t *translator) alternatives() {
	for r := t.peek(); r != edge && r != ')'; r = t.peek() {
		if t.accept('|') {
			t.write("|")
			continue
		}
		start, captures := len(t.out), len(t.references)
		t.atom()
		t.quantifier(start, len(t.references) > captures)
		if len(t.out) > maxSource {
			t.fail(ErrLimit, "with its classes and counts spelled out, it is longer than %d MiB", maxSource>>20)
		}
	}
}

func (t *translator) atom() {
	switch r := t.next(); r {
	case '(':
		t.group()
	case '[':
		t.out = t.class().appendTo(t.out)
	case '.':
		if t.dotAll {
			t.write(`(?s:.)`)
		} else {
			t.write(`[^\n\r]`)
		}
	case '^', '$':
		if t.multiline {
			t.lineAnchors = true
			t.write("(?m:" + string(r) + ")")
		} else {
			t.write("(?:" + string(r) + ")")
		}
	case '\\':
		if digit := t.peek(); '1' <= digit && digit <= '9' {
			t.reference()
		} else {
			set, _ := t.escape()
			t.out = set.appendTo(t.out)
		}
	case '?', '*', '+', '{':
		t.fail(ErrInvalid, "%c has nothing to repeat", r)
	case '}', ']':
		t.fail(ErrInvalid, "%c must be escaped", r)
	default:
		t.out = t.span(r, r).appendTo(t.out)
	}
}

func (t *translator) group() {
	t.descend()
	around := len(t.open)
	if t.accept('?') {
		t.expect(':')
		t.write("(?:")
	} else {
		t.open = append(t.open, len(t.groups))
		t.groups = append(t.groups, len(t.references))
		t.references = append(t.references, 0)
		t.write("(")
	}
	t.alternatives()
	t.expect(')')
	t.write(")")
	t.open = t.open[:around]
	t.depth--
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

// reference takes as many digits as name a group that has begun.
func (t *translator) reference() {
	group := int(t.next() - '0')
	for isDigit(t.peek()) && group*10+int(t.peek()-'0') < len(t.groups) {
		group = group*10 + int(t.next()-'0')
	}
	if group >= len(t.groups) || slices.Contains(t.open, group) {
		t.fail(ErrInvalid, `\%d does not follow the end of its group`, group)
		return
	}
	t.references = append(t.references, t.groups[group])
	t.write("()")
}

// quantifier translates what repeats the atom that begins at out[start], if anything does.
func (t *translator) quantifier(start int, captures bool) {
	low, high := 0, -1
	switch {
	case t.accept('*'):
	case t.accept('+'):
		low = 1
	case t.accept('?'):
		high = 1
	case t.accept('{'):
		low, high = t.counts()
	default:
		return
	}
	lazy := ""
	if t.accept('?') {
		lazy = "?"
	}
	// A count too great for regexp is split over copies of the atom. Copying a capture would renumber the rest.
	for end := len(t.out); max(low, high) > stdRepeat && !captures && len(t.out) <= maxSource; {
		t.out = append(fmt.Appendf(t.out, "{%d,%d}%s", min(low, stdRepeat), stdRepeat, lazy), t.out[start:end]...)
		low, high = max(low-stdRepeat, 0), max(high-stdRepeat, -1)
	}
	if high < 0 {
		t.out = fmt.Appendf(t.out, "{%d,}%s", low, lazy)
	} else {
		t.out = fmt.Appendf(t.out, "{%d,%d}%s", low, high, lazy)
	}
}

// counts reads the rest of {n}, {n,m} or {n,}, for which high is -1.
func (t *translator) counts() (low, high int) {
	low = t.count()
	switch {
	case !t.accept(','):
		high = low
	case t.peek() == '}':
		high = -1
	default:
		if high = t.count(); high < low {
			t.fail(ErrInvalid, "{%d,%d} counts backwards", low, high)
		}
	}
	t.expect('}')
	return low, high
}

func (t *translator) count() (n int) {
	if !isDigit(t.peek()) {
		t.fail(ErrInvalid, "expected a count")
	}
	for isDigit(t.peek()) {
		if n = n*10 + int(t.next()-'0'); n > maxRepeat {
			t.fail(ErrLimit, "a count is above %d", maxRepeat)
		}
	}
	return n
}
