package parse

import (
	"strconv"
	"strings"

	"github.com/sluicedb/sluice/rdf"
)

const anonymous = "anon-"

// Blanks gives a document's blank nodes their labels, in constant memory and the same on every run.
//
// Anonymous nodes are anon-1, anon-2 and so on, counting from above any such label that the document
// has used by then. Only a label that begins with "anon-" and might meet one of those is changed.
type Blanks struct {
	floor, made uint64
}

// Fresh returns a node unlike any other of the document.
func (b *Blanks) Fresh() rdf.Term {
	b.made++
	var buf [32]byte
	return rdf.Blank(string(strconv.AppendUint(append(buf[:0], anonymous...), b.floor+b.made, 10)))
}

// Labelled returns the node that the document calls label.
func (b *Blanks) Labelled(label string) rdf.Term {
	rest, ok := strings.CutPrefix(label, anonymous)
	if !ok {
		return rdf.Blank(label)
	}
	if n, err := strconv.ParseUint(rest, 10, 62); err == nil && (b.made == 0 || n <= b.floor) {
		b.floor = max(b.floor, n)
		return rdf.Blank(label)
	}
	return rdf.Blank(anonymous + "-" + rest)
}
