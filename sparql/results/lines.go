package results

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
)

// lines reads CSV and TSV a line at a time.
type lines struct {
	in     *bufio.Reader
	number int
}

func (l *lines) place() string { return fmt.Sprintf("line %d", l.number) }

// next returns a line with its line break, which the last line may lack.
func (l *lines) next() (string, error) {
	l.number++
	line, err := l.in.ReadString('\n')
	if errors.Is(err, io.EOF) && line != "" {
		err = nil
	}
	return line, err
}

// first is like next, but takes a document that holds nothing but "true" or "false" as the answer of an ASK.
func (l *lines) first(h *head) (string, error) {
	line, err := l.next()
	if text := trimBreak(line); err == nil && (text == "true" || text == "false") {
		_, more := l.in.Peek(1)
		h.answers = errors.Is(more, io.EOF)
		h.boolean = h.answers && text == "true"
	}
	return line, needed(err)
}

func trimBreak(line string) string { return strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r") }

// checkWidth compares the number of a line's fields with the head. An empty line is one field, or none.
func (h *head) checkWidth(line string, fields int) error {
	if fields == len(h.vars) || len(h.vars) == 0 && trimBreak(line) == "" {
		return nil
	}
	return fmt.Errorf("expected %d fields, found %d", len(h.vars), fields)
}
