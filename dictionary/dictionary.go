package dictionary

import (
	"encoding/binary"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/rdf"
)

// Dictionary is the set of stored terms as of one commit. It is immutable and safe for concurrent use;
// a [Writer] or a [Loader] makes the next one. Only a vacuum of a closed store removes terms, so an ID keeps
// its meaning while the store is open.
type Dictionary struct {
	*shared
	kv        kv.Reader
	distant   kv.Distant // the same keys, or nil if they are local
	sequences [storedTags]sequence
	hints     hints
	directed  bool                    // whether it has a string with a base direction; with a triple term it may be set regardless
	findParts func([3]ID) (ID, error) // see WithIndex
	staged    *Writer                 // the open transaction whose terms this dictionary includes, if any
}

// shared is what all versions of a store's dictionary have in common.
type shared struct {
	cache    *cache.Cache
	seed     uint64
	hashMask uint64 // all ones; a test narrows it to force collisions
	// damaged has the error of each damaged page by its slot, which is slow to learn and is asked for by each of its terms.
	damaged sync.Map
}

// sequence is the terms of one tag: full pages, then the rest, which are stored one to a key.
type sequence struct {
	pages []*cache.Slot[page]
	loose []string
}

func (s *sequence) len() uint64 { return uint64(len(s.pages))<<pageBits + uint64(len(s.loose)) }

// addPages extends s. Versions share the array of pages, which is safe because they only ever append.
func (s *sequence) addPages(n int) {
	slots := make([]cache.Slot[page], n)
	for i := range slots {
		s.pages = append(s.pages, &slots[i])
	}
}

// maxTerms is more terms than one tag can have. On a 32-bit target it is what an int can count.
const maxTerms = min(1<<40, math.MaxInt)

// Open opens the dictionary in store that state describes. It is empty if state is nil.
func Open(store kv.Reader, c *cache.Cache, state []byte) (*Dictionary, error) {
	d := &Dictionary{shared: &shared{cache: c, seed: rand.Uint64(), hashMask: ^uint64(0)}, kv: store, distant: kv.DistantOf(store)}
	if state == nil {
		d.fitHints()
		return d, nil
	}
	d.seed = seedOf(state)
	return d.Advance(state)
}

func seedOf(state []byte) uint64 {
	r := wire.NewReader(state)
	return r.Uint()
}

// Precedes reports whether a state is that of a version of d. After a vacuum it is not.
func (d *Dictionary) Precedes(state []byte) bool { return seedOf(state) == d.seed }

// Advance returns the later version of d that state describes, and that d's store now holds. It reads only what d lacks.
func (d *Dictionary) Advance(state []byte) (*Dictionary, error) {
	later := *d
	d = &later
	defer d.fitHints()
	d.prefetchEnds(state)
	r := wire.NewReader(state)
	r.Uint() // the seed
	for tag := Tag(1); tag < storedTags; tag++ {
		if tag == TagTriple {
			if d.directed = r.Len() > 0; !d.directed {
				break
			}
		}
		s, count := &d.sequences[tag], uint64(r.Count(maxTerms))
		s.loose = slices.Clip(s.loose)
		if pages := count >> pageBits; pages > uint64(len(s.pages)) { // a damaged count must not get to size an allocation
			if err := d.getPage(tag, pages-1, func([]byte) error { return nil }); err != nil {
				return nil, err
			}
			s.addPages(int(pages) - len(s.pages))
			s.loose = nil
		}
		if s.len() == count {
			continue
		}
		err := d.kv.Scan(looseKey(tag, s.len()), looseKey(tag, count), func(_, record []byte) error {
			s.loose = append(s.loose, string(record))
			return nil
		})
		if err != nil {
			return nil, err
		}
		if s.len() != count {
			return nil, fault.Corrupt("the dictionary has %d of its %d terms with tag %d", s.len(), count, tag)
		}
	}
	if !r.Done() {
		return nil, fault.Corrupt("the state of the dictionary cannot be read")
	}
	return d, nil
}

// fitHints sizes the hints of a dictionary that is not shared yet.
func (d *Dictionary) fitHints() { d.hints = d.hints.fit(d.Len(), d.cache.Budget()/32) }

// State returns what [Open] needs to find d again: its seed, and the number of terms of each tag. That of
// triple terms is there only if d [Dictionary.HasRDF12].
func (d *Dictionary) State() []byte {
	state := binary.AppendUvarint(nil, d.seed)
	for tag := Tag(1); tag < storedTags; tag++ {
		if tag != TagTriple || d.HasRDF12() {
			state = binary.AppendUvarint(state, d.sequences[tag].len())
		}
	}
	return state
}

// HasRDF12 reports whether d has a triple term or a string with a base direction, which older formats cannot hold.
func (d *Dictionary) HasRDF12() bool { return d.directed || d.TripleTerms() > 0 }

func looseKey(tag Tag, number uint64) []byte { return kv.SpaceLooseTerm.Key(byte(tag), number) }
func pageKey(tag Tag, number uint64) []byte  { return kv.SpaceTermPage.Key(byte(tag), number) }
func hashKey(hash uint64) []byte             { return kv.SpaceTermHash.Key(0, hash) }

// Len returns the number of stored terms.
func (d *Dictionary) Len() (n int64) {
	for i := range d.sequences {
		n += int64(d.sequences[i].len())
	}
	return n
}

// Extends reports whether d has all terms of other, under the same IDs. The terms that a Writer has staged
// may never be committed, so only its own later versions extend them.
func (d *Dictionary) Extends(other *Dictionary) bool {
	if !d.SameStore(other) {
		return false
	}
	// One Writer may build on the view of another, as the rules of a query do in a transaction.
	for other.staged != nil && other.Len() == other.staged.before.Len() {
		other = other.staged.before
	}
	for d.staged != other.staged && d.staged != nil {
		d = d.staged.before
	}
	return d.staged == other.staged && d.Len() >= other.Len()
}

// SameStore reports whether d and other are versions of the dictionary of one open store.
func (d *Dictionary) SameStore(other *Dictionary) bool { return d.shared == other.shared }

// Has reports whether id is a stored term of d.
func (d *Dictionary) Has(id ID) bool {
	return id.Tag() < storedTags && id.Payload() < d.sequences[id.Tag()].len()
}

// Term returns the term of an ID, and the zero Term for Unbound.
func (d *Dictionary) Term(id ID) (rdf.Term, error) {
	switch {
	case id == Unbound:
		return rdf.Term{}, nil
	case id.IsInline():
		var buffer [maxInlineLength]byte
		return rdf.Typed(string(id.AppendLexical(buffer[:0])), id.Datatype()), nil
	case id.Tag() == TagTriple:
		return d.tripleTerm(id)
	}
	return d.stored(id)
}

// stored returns the term that the record of an ID holds, which for a triple term is its stand-in.
func (d *Dictionary) stored(id ID) (rdf.Term, error) {
	if !d.Has(id) {
		return rdf.Term{}, fault.Corrupt("the dictionary has no term %#x", uint64(id))
	}
	tag, number := id.Tag(), id.Payload()
	s := &d.sequences[tag]
	var record string
	if paged := uint64(len(s.pages)) << pageBits; number >= paged {
		record = s.loose[number-paged]
	} else {
		p := s.pages[number>>pageBits].Get()
		if p == nil {
			var err error
			if p, err = d.readPage(tag, number>>pageBits); err != nil {
				return rdf.Term{}, err
			}
		}
		record = p.record(number)
	}
	t, ok := parseRecord(tag, record)
	if !ok {
		return t, fault.Corrupt("the term %#x cannot be read", uint64(id))
	}
	return t, nil
}

func (d *Dictionary) getPage(tag Tag, number uint64, use func(data []byte) error) error {
	found, err := d.kv.Get(pageKey(tag, number), use)
	if err == nil && !found {
		return fault.Corrupt("page %d of the terms with tag %d is missing", number, tag)
	}
	return err
}

func (d *Dictionary) readPage(tag Tag, number uint64) (p *page, err error) {
	slot := d.sequences[tag].pages[number]
	if known, ok := d.damaged.Load(slot); ok {
		return nil, known.(error)
	}
	err = d.getPage(tag, number, func(data []byte) error {
		p, err = decodePage(tag, data)
		return err
	})
	if errors.Is(err, fault.ErrCorrupt) {
		d.damaged.Store(slot, err)
	}
	if err != nil {
		return nil, err
	}
	slot.Put(d.cache, p, p.size())
	return p, nil
}

// Lookup returns the ID of t, or Unbound if t is neither inline nor stored. It never adds a term.
func (d *Dictionary) Lookup(t rdf.Term) (ID, error) {
	id, tag := Classify(t)
	if id != Unbound || tag == 0 {
		return id, nil
	}
	if tag == TagTriple {
		return d.lookupTripleTerm(t)
	}
	id, _, err := d.find(tag, t, hashTerm(d.seed, tag, t).Hi)
	return id, err
}

// find looks for a stored term. If it is absent, it returns the IDs of the other terms with its hash.
func (d *Dictionary) find(tag Tag, t rdf.Term, hash uint64) (id ID, others []ID, err error) {
	hash &= d.hashMask
	if id = d.hints.get(hash); id.Tag() == tag && d.Has(id) {
		if stored, err := d.stored(id); err != nil || stored.Equal(t) {
			return id, nil, err
		}
	}
	if others, err = d.withHash(hash); err != nil {
		return Unbound, nil, err
	}
	for _, id := range others {
		if !d.Has(id) {
			continue // added by a later commit
		}
		if stored, err := d.stored(id); err != nil || stored.Equal(t) {
			if d.hints.put(hash, id); d.staged != nil {
				d.hintNeighbours(id)
			}
			return id, nil, err
		}
	}
	return Unbound, others, nil
}

func (d *Dictionary) withHash(hash uint64) (ids []ID, err error) {
	for w := d.staged; w != nil; w = w.before.staged {
		if ids = w.withHash(hash); ids != nil {
			return ids, nil
		}
	}
	_, err = d.kv.Get(hashKey(hash), func(value []byte) error {
		r := wire.NewReader(value)
		for r.Len() > 0 {
			n := r.Uint()
			ids = append(ids, Tag(n%16).ID(n/16))
		}
		if r.Bad() {
			return fault.Corrupt("an entry of the term index cannot be read")
		}
		return nil
	})
	return slices.Clip(ids), err
}

// appendIDs appends the value of an entry of the hash index: a varint for each ID, with the tag in its low bits.
func appendIDs(dst []byte, ids ...ID) []byte {
	for _, id := range ids {
		dst = binary.AppendUvarint(dst, id.Payload()*16+uint64(id.Tag()))
	}
	return dst
}

// writeLoose brings the loose terms of one tag from before to after.
func writeLoose(w *kv.Batch, tag Tag, before, after *sequence) {
	paged := uint64(len(after.pages)) << pageBits
	for n := uint64(len(before.pages)) << pageBits; n < min(before.len(), paged); n++ {
		_ = w.Delete(looseKey(tag, n))
	}
	for n := max(before.len(), paged); n < after.len(); n++ {
		_ = w.Put(looseKey(tag, n), []byte(after.loose[n-paged]))
	}
}
