// Package materialize is the one place where a query turns IDs into values and terms, and terms into IDs.
//
// Programs use it through the root package. It imports dictionary, rdf and internal packages.
package materialize

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/labels"
	"github.com/sluicedb/sluice/rdf"
)

type id = dictionary.ID

// Within a query, the payload of a stored term's ID also says which space the term is numbered in:
//
//	| tag: 6 | space: 10 | number: 48 |
//
// Spaces 0 and up are the dictionaries of the query's stores. A term's global ID is its ID in the first of
// them that has it, so the IDs of space 0, and inline IDs, are global as they are. The optimizer gives that place
// to the store from which the query reads most.
const (
	numberBits = 48
	spaceMask  = 1<<10 - 1
	// ownSpace holds the terms that no store has: constants of the query, and computed values.
	ownSpace = spaceMask
	// freshSpace holds the blank nodes that the query makes. They are only counted.
	freshSpace = spaceMask - 1
)

func spaceOf(x id) int       { return int(x >> numberBits & spaceMask) }
func numberOf(x id) uint64   { return uint64(x) & (1<<numberBits - 1) }
func inSpace(x id, s int) id { return x&^(spaceMask<<numberBits) | id(s)<<numberBits }

// Materializer belongs to one query, and is safe for its workers.
type Materializer struct {
	spaces []*dictionary.Dictionary
	stores []int // the position of each space's store in the dataset, which labels its blank nodes
	texts  textIndexes

	isDistant  bool // whether any of the spaces is
	storeCount int  // less than that of the spaces if a store has several

	// Most queries have one store, for which these spare allocations.
	oneSpace [1]*dictionary.Dictionary
	oneStore [1]int

	freshSeed uint64
	fresh     atomic.Uint64

	mu           sync.RWMutex
	own          []rdf.Term
	bytes        int64 // of own and translations
	account      budget.Account
	ownIDs       map[rdf.Term]id
	triples      ownTriples
	translations map[translation]id

	decoded, read, translated atomic.Int64
}

// New returns the materializer of a query over the stores with these dictionaries. Versions of one dictionary
// share a space, unless each has terms that the other lacks, as two derivations by rules may.
func New(b *budget.Budget, dictionaries ...*dictionary.Dictionary) *Materializer {
	m := &Materializer{freshSeed: rand.Uint64() >> 8, account: b.Open()}
	m.spaces, m.stores = m.oneSpace[:0], m.oneStore[:0]
	for _, d := range dictionaries {
		m.isDistant = m.isDistant || d.IsDistant()
		if s := slices.IndexFunc(m.spaces, d.Extends); s >= 0 {
			m.spaces[s] = d
		} else if m.Space(d) < 0 {
			m.addSpace(d)
		}
	}
	return m
}

func (m *Materializer) addSpace(d *dictionary.Dictionary) {
	if sibling := slices.IndexFunc(m.spaces, d.SameStore); sibling >= 0 {
		m.stores = append(m.stores, m.stores[sibling])
	} else {
		m.stores = append(m.stores, m.storeCount)
		m.storeCount++
	}
	m.spaces = append(m.spaces, d)
}

// Prefer makes a space the first, so that its IDs are global and never need translating. The spaces are numbered
// anew, and every ID given out so far loses its meaning. Nothing else may use m meanwhile.
func (m *Materializer) Prefer(space int) {
	m.spaces[0], m.spaces[space] = m.spaces[space], m.spaces[0]
	m.stores[0], m.stores[space] = m.stores[space], m.stores[0]
	m.own, m.ownIDs, m.translations, m.bytes = nil, nil, nil, 0
	m.triples = ownTriples{}
	m.account.Hold(0)
	m.decoded.Store(0)
	m.read.Store(0)
	m.translated.Store(0)
}

// Check reports a query of more stores than IDs can tell apart.
func (m *Materializer) Check() error {
	if len(m.spaces) > freshSpace {
		return fault.Limit("a query can read %d stores, and this one reads %d", freshSpace, len(m.spaces))
	}
	return nil
}

// Space returns the number of a dictionary's space, or -1.
func (m *Materializer) Space(d *dictionary.Dictionary) int {
	for s, known := range m.spaces {
		if known.Extends(d) {
			return s
		}
	}
	return -1
}

// Counts tells how much work a query's materializer has done.
type Counts struct {
	Decoded    int64 // IDs turned into terms or values
	Read       int64 // those of them that were read from a dictionary
	Translated int64 // IDs looked up in the dictionary of another store
}

// Counts returns the work of the decoders that have been flushed.
func (m *Materializer) Counts() Counts {
	return Counts{m.decoded.Load(), m.read.Load(), m.translated.Load()}
}

// Intern returns the global ID of t. A term that no store has gets an ID that lives for this query.
func (m *Materializer) Intern(t rdf.Term) (dictionary.ID, error) {
	x, tag := dictionary.Classify(t)
	if x != dictionary.Unbound || tag == 0 {
		return x, nil
	}
	if tag == dictionary.TagTriple {
		return m.internTripleTerm(t)
	}
	key := t
	if tag == dictionary.TagLangString {
		key = rdf.DirLangString(t.Value(), strings.ToLower(t.Language()), t.Direction())
	}
	m.mu.RLock()
	x = m.ownIDs[key]
	m.mu.RUnlock()
	if x != dictionary.Unbound {
		return x, nil
	}
	x, err := m.lookup(t, len(m.spaces))
	if x != dictionary.Unbound || err != nil {
		return x, err
	}

	m.mu.Lock()
	defer m.mu.Unlock()
	if x = m.ownIDs[key]; x == dictionary.Unbound {
		if m.ownIDs == nil {
			m.ownIDs = map[rdf.Term]id{}
		}
		x = inSpace(tag.ID(uint64(len(m.own))), ownSpace)
		m.own, m.ownIDs[key] = append(m.own, t), x
		err = m.grow(192+len(t.Value()), "the values that the query computes")
	}
	return x, err
}

// grow accounts for memory that is held until the query ends. mu is locked.
func (m *Materializer) grow(bytes int, what string) error {
	m.bytes += int64(bytes)
	return m.account.Need(m.bytes, what)
}

// Budget returns the query's memory.
func (m *Materializer) Budget() *budget.Budget { return m.account.Budget }

// lookup returns the global ID of t if one of the first n spaces has it.
func (m *Materializer) lookup(t rdf.Term, n int) (id, error) {
	if t.Kind() == rdf.KindBlank {
		return m.lookupBlank(t.Value(), n)
	}
	for s, d := range m.spaces[:n] {
		if x, err := d.Lookup(t); x != dictionary.Unbound || err != nil {
			return inSpace(x, s), err
		}
	}
	return dictionary.Unbound, nil
}

// lookupBlank is lookup for a label that [Decoder.Term] gives, under which blank nodes of different stores never match.
func (m *Materializer) lookupBlank(label string, n int) (id, error) {
	if rest, ok := strings.CutPrefix(label, m.freshPrefix()); ok {
		if number, err := strconv.ParseUint(rest, 10, numberBits); err == nil {
			return inSpace(dictionary.TagBlank.ID(number), freshSpace), nil
		}
	}
	store, label := labels.Split(label, m.storeCount)
	for s, d := range m.spaces[:n] {
		if m.stores[s] != store {
			continue
		}
		if x, err := d.Lookup(rdf.Blank(label)); x != dictionary.Unbound || err != nil {
			return inSpace(x, s), err
		}
	}
	return dictionary.Unbound, nil
}

// freshPrefix is random so that an update can store the query's blank nodes under their labels.
func (m *Materializer) freshPrefix() string { return "n" + strconv.FormatUint(m.freshSeed, 36) + "_" }

// NewBlank returns a blank node that is unlike any other.
func (m *Materializer) NewBlank() dictionary.ID {
	return inSpace(dictionary.TagBlank.ID(m.fresh.Add(1)), freshSpace)
}
