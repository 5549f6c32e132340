package live

import (
	"encoding/binary"
	"slices"
	"strings"
	"unsafe"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/rdf"
)

// allowance is the memory that some rows may still take.
type allowance struct {
	limit, used int64
}

const (
	termBytes = int64(unsafe.Sizeof(rdf.Term{}))
	// listedBytes is about what a row takes in a list here and in the reader's, and keyedBytes in a map, without its terms.
	listedBytes, keyedBytes = 64, 96
)

// take accounts for n things of some size.
func (a *allowance) take(n, bytes int64) error {
	if n > (a.limit-a.used)/bytes {
		return fault.Limit("the solutions of a live query would take more than the query's memory of %d MiB", a.limit>>20)
	}
	a.used += n * bytes
	return nil
}

func sizeOf(row Row) (bytes int64) {
	for _, t := range row {
		bytes += termBytes + int64(len(t.Value()))
	}
	return bytes
}

// list is rows in the order in which they came.
type list struct {
	rows   []Row
	memory allowance
}

func (l *list) add(row Row) error {
	l.rows = append(l.rows, slices.Clone(row))
	return l.memory.take(1, listedBytes+sizeOf(row))
}

// tally is a multiset of rows in which a count can be negative. Its rows stay in the order in which they first came.
type tally struct {
	entries []entry
	places  map[string]int // of entries, by their keys
	memory  allowance
	key     []byte
	// unmerged gives each row an entry of its own, without a key. That is quicker, and enough where no counts can cancel out.
	unmerged bool
}

type entry struct {
	key   string
	row   Row
	count int64
}

func (q *Query) allowance() allowance { return allowance{limit: q.Settings.MemoryBytes} }

func (q *Query) newTally() *tally { return &tally{memory: q.allowance()} }

// add adds to the count of a row, which it copies.
func (t *tally) add(row Row, n int64) error {
	if t.unmerged {
		t.entries = append(t.entries, entry{row: slices.Clone(row), count: n})
		return t.memory.take(1, listedBytes+sizeOf(row))
	}
	t.key = t.key[:0]
	for _, term := range row {
		t.key = appendKey(t.key, term)
	}
	if place, ok := t.places[string(t.key)]; ok {
		t.entries[place].count += n
		return nil
	}
	if t.places == nil {
		t.places = map[string]int{}
	}
	key := string(t.key)
	t.places[key] = len(t.entries)
	t.entries = append(t.entries, entry{key, slices.Clone(row), n})
	return t.memory.take(1, keyedBytes+int64(len(key))+sizeOf(row))
}

// appendKey appends bytes that are the same for terms that are equal, and only for those.
func appendKey(key []byte, t rdf.Term) []byte {
	appendText := func(text string) { key = append(binary.AppendUvarint(key, uint64(len(text))), text...) }
	key = append(key, byte(t.Kind()))
	switch t.Kind() {
	case rdf.KindTriple:
		parts := t.Triple()
		return appendKey(appendKey(appendKey(key, parts.Subject), parts.Predicate), parts.Object)
	case rdf.KindLiteral:
		appendText(t.Datatype())
		appendText(strings.ToLower(t.Language()))
		appendText(t.Direction())
	}
	appendText(t.Value())
	return key
}

func (t *tally) countOf(key string) int64 {
	if place, ok := t.places[key]; ok {
		return t.entries[place].count
	}
	return 0
}

// lister makes the lists of a delta, in which a row stands once for each time that it is added or removed.
type lister struct {
	Delta
	memory allowance
}

// add lists a row as added n times, or as removed if n is negative.
func (l *lister) add(row Row, n int64) error {
	rows := &l.Added
	if n < 0 {
		rows, n = &l.Removed, -n
	}
	if err := l.memory.take(n, listedBytes); err != nil {
		return err
	}
	for range n {
		*rows = append(*rows, row)
	}
	return nil
}
