package xpathre

import (
	"fmt"
	"strings"
)

// piece is some text of a replacement, and then a capture, or none if that is -1.
type piece struct {
	text    string
	capture int
}

// Replace is https://www.w3.org/TR/xpath-functions-31/#func-replace. A pattern that matches the empty string
// and a stray $ or \ in the replacement are [ErrInvalid]. Growing s past maxBytes is [ErrLimit].
func (re *Regexp) Replace(s, replacement string, maxBytes int) (string, error) {
	pieces, err := re.parseReplacement(replacement)
	if err != nil {
		return "", err
	}
	if re.Match("") {
		return "", fmt.Errorf("%w: it matches the empty string, which cannot be replaced", ErrInvalid)
	}
	matches, err := re.findAll(s)
	if err != nil {
		return "", err
	}
	if len(matches) == 0 {
		return s, nil
	}
	var out strings.Builder
	done := 0
	for _, match := range matches {
		out.WriteString(s[done:match[0]])
		done = match[1]
		for _, p := range pieces {
			out.WriteString(p.text)
			if p.capture >= 0 && match[2*p.capture] >= 0 {
				out.WriteString(s[match[2*p.capture]:match[2*p.capture+1]])
			}
			if out.Len()+len(s)-done > max(maxBytes, len(s)) {
				return "", fmt.Errorf("%w: replacing gives more than %d bytes", ErrLimit, maxBytes)
			}
		}
	}
	out.WriteString(s[done:])
	return out.String(), nil
}

func (re *Regexp) findAll(s string) ([][]int, error) {
	if re.mustBacktrack(s) {
		return re.backtracker().findAll(s, -1)
	}
	if !re.Match(s) { // which is far quicker than regexp at finding nothing
		return nil, nil
	}
	return re.standard().FindAllStringSubmatchIndex(s, -1), nil
}

func (re *Regexp) parseReplacement(rest string) (pieces []piece, err error) {
	for {
		i := strings.IndexAny(rest, `\$`)
		if i < 0 || re.quoted {
			return append(pieces, piece{rest, -1}), nil
		}
		text, sign, after := rest[:i], rest[i], rest[i+1:]
		switch {
		case sign == '\\' && after != "" && (after[0] == '\\' || after[0] == '$'):
			pieces, rest = append(pieces, piece{text + after[:1], -1}), after[1:]
		case sign == '$' && after != "" && isDigit(rune(after[0])):
			var capture int
			capture, rest = re.cutGroup(after)
			pieces = append(pieces, piece{text, capture})
		default:
			return nil, fmt.Errorf(`%w: the replacement has a %c that is no part of \\, \$ or $1`, ErrInvalid, sign)
		}
	}
}

// cutGroup takes the most digits that make a number up to 9 or up to the last group, and returns its capture.
func (re *Regexp) cutGroup(s string) (capture int, rest string) {
	group := 0
	for ; s != "" && isDigit(rune(s[0])); s = s[1:] {
		longer := group*10 + int(s[0]-'0')
		if longer > 9 && longer >= len(re.groups) {
			break
		}
		group = longer
	}
	if group >= len(re.groups) {
		return -1, s
	}
	return re.groups[group], s
}
