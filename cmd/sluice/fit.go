package main

import (
	"io"
	"os"
	"slices"
	"strings"

	"github.com/mattn/go-runewidth"
	"golang.org/x/term"
)

const (
	ellipsis = "…"
	// narrowestColumn is the least to which a column is cut. If that does not do, each row is printed as a record.
	narrowestColumn = 12
)

// screenWidth returns the columns of the terminal that w writes to, or 0 if it is none.
func screenWidth(w io.Writer) int {
	if out, ok := w.(*output); ok {
		w = out.w
	}
	if file, ok := w.(*os.File); ok {
		if width, _, err := term.GetSize(int(file.Fd())); err == nil {
			return width
		}
	}
	return 0
}

// fit narrows the widest columns until all fit on a screen, and reports whether they stay wide enough to read.
func fit(widths []int, screen int) bool {
	for limit := min(slices.Max(widths), screen); ; limit-- {
		total := -gutter
		for i := range widths {
			widths[i] = min(widths[i], limit)
			total += widths[i] + gutter
		}
		if total <= screen || limit <= narrowestColumn {
			return total <= screen
		}
	}
}

// shorten cuts the middle out of a cell that is wider than width, and less of an IRI's end, which tells it from others.
func shorten(text string, width int) string {
	whole, room := runewidth.StringWidth(text), width-runewidth.StringWidth(ellipsis)
	if whole <= width {
		return text
	}
	head := max(room, 0) * 2 / 3
	if text[0] == '<' {
		head /= 2
	}
	return runewidth.Truncate(text, head, "") + ellipsis + strings.TrimLeft(runewidth.TruncateLeft(text, whole-(room-head), ""), " ")
}
