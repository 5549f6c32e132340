package sparql

import (
	"slices"
	"strconv"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/rdf"
)

// A role says what the triples of a block are for, and so what they may hold.
type role struct {
	name              string
	variables, blanks bool
	pattern           bool // paths are allowed, and blank nodes are hidden variables
	exclusive         bool // no other block of this role may use its blank node labels
}

var (
	inPattern    = &role{name: "basic graph pattern", variables: true, blanks: true, pattern: true, exclusive: true}
	inTemplate   = &role{name: "template", variables: true, blanks: true}
	inDelete     = &role{name: "DELETE", variables: true}
	inInsertData = &role{name: "INSERT DATA", blanks: true, exclusive: true}
	inDeleteData = &role{name: "DELETE DATA"}
)

// A block gathers triples that share their blank node labels: a basic graph pattern with its paths,
// a template, or the data of one operation.
type block struct {
	*role
	start  int // where its triples begin in parser.triples
	labels map[string]rdf.Term
	paths  []algebra.Op
	bgpAt  int // how many of the paths come before the first triple
}

// labelUse is a blank node label that some block of a role has used.
type labelUse struct {
	role  *role
	label string
}

func (p *parser) newBlock(r *role) block {
	return block{role: r, start: len(p.triples)}
}

func (p *parser) addTriple(b *block, subject, predicate, object rdf.Term) {
	if len(p.triples) == b.start {
		b.bgpAt = len(b.paths)
	}
	p.triples = append(p.triples, rdf.Triple{Subject: subject, Predicate: predicate, Object: object})
}

// takeTriples returns the triples that b has gathered since the last call.
func (p *parser) takeTriples(b *block) []rdf.Triple {
	gathered := p.triples[b.start:]
	if len(gathered) == 0 {
		return nil
	}
	taken := slices.Clone(gathered)
	clear(gathered)
	p.triples = p.triples[:b.start]
	return taken
}

// freshNode returns what stands in b for a new blank node, which the current token brings about.
func (p *parser) freshNode(b *block) rdf.Term {
	if !b.blanks {
		p.failAt(p.tok.start, "blank nodes are not allowed in %s", b.name)
	}
	if b.pattern {
		return rdf.Var(p.hiddenVar())
	}
	p.hidden++
	return rdf.Blank("b" + strconv.Itoa(p.hidden))
}

// labelledNode reads a blank node's label.
func (p *parser) labelledNode(b *block) rdf.Term {
	label := p.tok.value
	node, known := b.labels[label]
	if !known {
		node = p.freshNode(b)
		if b.labels == nil {
			b.labels = map[string]rdf.Term{}
		}
		b.labels[label] = node
		if b.exclusive {
			p.claim(labelUse{b.role, label})
		}
	}
	p.next()
	return node
}

// claim enforces section 19.6: a label belongs to one basic graph pattern, or to one INSERT DATA.
func (p *parser) claim(use labelUse) {
	if p.labels[use] {
		p.failAt(p.tok.start, "the blank node %s is already used in another %s", p.found(), use.role.name)
	}
	if p.labels == nil {
		p.labels = map[labelUse]bool{}
	}
	p.labels[use] = true
}
