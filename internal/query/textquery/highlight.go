package textquery

import (
	"slices"
	"strings"

	"github.com/sluicedb/sluice/internal/values/words"
)

// Highlight tells how to mark what a search has found in a text.
type Highlight struct {
	Start, End string
	// Join gives neighbouring words one pair of marks.
	Join bool
}

const maxMarkBytes = 200

// readHighlight reads options such as "s:<b> | e:</b>". Those that cut a text into fragments are accepted, and do nothing.
func readHighlight(options string) (h *Highlight, ok bool) {
	h = &Highlight{Start: "↦", End: "↤", Join: true}
	for option := range strings.SplitSeq(options, "|") {
		switch name, value, _ := strings.Cut(strings.TrimSpace(option), ":"); name {
		case "s":
			h.Start = value
		case "e":
			h.End = value
		case "jh":
			h.Join = value != "n"
		case "", "m", "z", "f", "jf":
		default:
			return nil, false
		}
	}
	return h, len(h.Start) <= maxMarkBytes && len(h.End) <= maxMarkBytes
}

// textWord is a word of a text, with the bytes that it comes from.
type textWord struct {
	folded     string
	start, end int
	found      bool
}

// Mark returns a text with marks around each phrase of q that it has.
func (h *Highlight) Mark(text string, q *Query) string {
	var all []textWord
	var s words.Scanner
	for s.Reset(text); s.Next(); {
		all = append(all, textWord{folded: string(s.Word), start: s.Start, end: s.End})
	}
	matches := func(w words.Pattern, t textWord) bool { return w.Matches(t.folded) }
	q.EachPhrase(func(phrase *Query, excluded bool) {
		for rest, n := all, len(phrase.Words); !excluded && len(rest) >= n; rest = rest[1:] {
			if slices.EqualFunc(phrase.Words, rest[:n], matches) {
				for i := range n {
					rest[i].found = true
				}
			}
		}
	})
	joinsNext := func(i int) bool {
		return h.Join && i+1 < len(all) && all[i+1].found && strings.TrimSpace(text[all[i].end:all[i+1].start]) == ""
	}
	var marked strings.Builder
	done := 0
	for i := 0; i < len(all); i++ {
		if !all[i].found {
			continue
		}
		start := all[i].start
		for joinsNext(i) {
			i++
		}
		marked.WriteString(text[done:start] + h.Start + text[start:all[i].end] + h.End)
		done = all[i].end
	}
	return marked.String() + text[done:]
}
