package dictionary

import (
	"encoding/binary"
	"sync"
	"sync/atomic"

	"github.com/zeebo/xxh3"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/rdf"
)

// Loader adds the terms of a bulk load, from several goroutines. Full pages go straight into the bulk write,
// and nothing is visible before that is committed.
type Loader struct {
	before  *Dictionary
	isFirst bool // whether that has no terms
	old     oldHashes
	bulk    kv.Bulk
	table   atomic.Pointer[termTable]

	mu       sync.Mutex
	counts   [storedTags]uint64
	filling  [storedTags]pageBuilder
	directed bool            // whether a new term has a base direction
	collided map[uint64][]ID // hashes of new terms that older terms have too
	memory   int64           // for the table; 0 is no limit
	overflow overflow

	pagesMu sync.Mutex
	pages   [storedTags]pageQueue
}

// pageQueue puts pages back in order, since workers compress them in parallel.
type pageQueue struct {
	table   kv.Writer
	next    uint64
	waiting map[uint64][]byte
}

type fullPage struct {
	pageBuilder
	tag    Tag
	number uint64
}

// NewLoader starts adding to d, which must be the latest version.
func (d *Dictionary) NewLoader(bulk kv.Bulk) *Loader {
	l := &Loader{before: d, isFirst: d.Len() == 0, bulk: bulk, collided: map[uint64][]ID{}}
	l.table.Store(newTermTable(8))
	for tag := range d.sequences {
		s := &d.sequences[tag]
		l.counts[tag] = s.len()
		l.pages[tag] = pageQueue{table: bulk.Table(false), next: uint64(len(s.pages)), waiting: map[uint64][]byte{}}
		for _, record := range s.loose {
			l.filling[tag].addRecord(record)
		}
	}
	return l
}

// Limit bounds the memory that the loader takes. Past it, the loader keeps what it knows in files in dir.
func (l *Loader) Limit(bytes int64, dir string) { l.memory, l.overflow.dir = bytes/2, dir }

// Close removes the loader's files.
func (l *Loader) Close() { l.overflow.close() }

// probe is a stored term on its way to an ID.
type probe struct {
	hash xxh3.Uint128
	term *rdf.Term
	at   int32
	tag  Tag
}

// Encoder returns a function for one goroutine, which sets ids[i] to the ID of each terms[i] and adds
// the terms that are new. It keeps nothing of terms. Triple terms are for [Loader.PartsEncoder].
func (l *Loader) Encoder() func(terms []*rdf.Term, ids []ID) error {
	var probes []probe
	return func(terms []*rdf.Term, ids []ID) error {
		probes = probes[:0]
		for i, t := range terms {
			var tag Tag
			if ids[i], tag = Classify(*t); tag == TagTriple {
				return fault.Invalid("a loader takes the triple term %.80v as the IDs of its parts", *t)
			} else if ids[i] == Unbound && tag != 0 {
				probes = append(probes, probe{hashTerm(l.before.seed, tag, *t), t, int32(i), tag})
			}
		}
		return l.encode(probes, ids, l.findOld)
	}
}

// encode sets the ID of each probe. It may change probes. findOld gives that of a term which the store had before
// the load, and else Unbound.
func (l *Loader) encode(probes []probe, ids []ID, findOld func(*probe) (ID, error)) (err error) {
	table := l.table.Load()
	for i := range probes {
		table.touch(probes[i].hash)
	}
	missing := probes[:0]
	for _, p := range probes {
		if ids[p.at] = table.get(p.hash); ids[p.at] == Unbound {
			missing = append(missing, p)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	for i := range missing {
		if ids[missing[i].at], err = findOld(&missing[i]); err != nil {
			return err
		}
	}
	full, err := l.add(missing, ids)
	if err != nil {
		return err
	}
	return l.writePages(full)
}

// findOld returns the ID of a term that the store had before the load, and else Unbound.
func (l *Loader) findOld(p *probe) (ID, error) {
	if err := checkSize(*p.term); err != nil || l.isFirst || !l.old.mayHave(l.before, p.hash.Hi&l.before.hashMask) {
		return Unbound, err
	}
	id, others, err := l.before.find(p.tag, *p.term, p.hash.Hi)
	if len(others) > 0 {
		l.mu.Lock()
		l.collided[p.hash.Hi&l.before.hashMask] = others
		l.mu.Unlock()
	}
	return id, err
}

// add enters terms into the table, numbers those without an ID, and returns the pages that they filled.
func (l *Loader) add(probes []probe, ids []ID) (full []fullPage, err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	table := l.table.Load()
	for _, p := range probes {
		if id := table.get(p.hash); id != Unbound {
			ids[p.at] = id
			continue
		}
		if ids[p.at] == Unbound {
			if ids[p.at], err = l.overflow.find(entry{hash: p.hash.Hi & l.before.hashMask, rest: p.hash.Lo}); err != nil {
				return nil, err
			}
		}
		if ids[p.at] == Unbound {
			ids[p.at] = p.tag.ID(l.counts[p.tag])
			b := &l.filling[p.tag]
			b.text = appendRecord(b.text, p.tag, *p.term)
			if b.ends = append(b.ends, len(b.text)); len(b.ends) == pageTerms {
				full = append(full, fullPage{*b, p.tag, l.counts[p.tag] >> pageBits})
				*b = pageBuilder{make([]byte, 0, min(len(b.text)*5/4, 1<<16)), make([]int, 0, pageTerms)}
			}
			l.counts[p.tag]++
			l.directed = l.directed || p.tag == TagLangString && p.term.Direction() != ""
		}
		if l.memory > 0 && table.full() && 2*table.bytes() > l.memory {
			if err := l.overflow.add(l.newEntries(table, 0), l.memory/4); err != nil {
				return nil, err
			}
			table = newTermTable(64 - table.shift)
		}
		table = table.put(p.hash, ids[p.at])
	}
	l.table.Store(table)
	return full, nil
}

func (l *Loader) writePages(full []fullPage) error {
	for _, p := range full {
		if err := l.writePage(p.tag, p.number, p.encode(p.tag)); err != nil {
			return err
		}
	}
	return nil
}

func (l *Loader) writePage(tag Tag, number uint64, data []byte) error {
	l.pagesMu.Lock()
	defer l.pagesMu.Unlock()
	q := &l.pages[tag]
	q.waiting[number] = data
	for ; q.waiting[q.next] != nil; q.next++ {
		if err := q.table.Put(pageKey(tag, q.next), q.waiting[q.next]); err != nil {
			return err
		}
		delete(q.waiting, q.next)
	}
	return nil
}

// Finish completes the bulk write, adds the small records to rest, and returns the dictionary that holds
// once both are committed.
func (l *Loader) Finish(rest *kv.Batch) (*Dictionary, error) {
	after := *l.before
	after.findParts = nil
	after.directed = after.directed || l.directed
	for tag := Tag(1); tag < storedTags; tag++ {
		s := &after.sequences[tag]
		s.addPages(int(l.counts[tag]>>pageBits) - len(s.pages))
		s.loose = l.filling[tag].records()
		writeLoose(rest, tag, &l.before.sequences[tag], s)
	}
	after.fitHints()
	return &after, l.writeHashes()
}

// newEntries returns the terms of a table that the store did not have, sorted. It leaves out those with one tag.
func (l *Loader) newEntries(table *termTable, except Tag) []entry {
	sorted := make([]entry, 0, table.used)
	for i := range table.slots {
		slot := &table.slots[i]
		if id := ID(slot.id.Load()); id != Unbound && id.Tag() != except && !l.before.Has(id) {
			// Slots are chosen by the top bits of the hash, so each entry is already near its place.
			e, at := entry{slot.hash.Hi & l.before.hashMask, slot.hash.Lo, id}, len(sorted)
			for sorted = append(sorted, e); at > 0 && e.less(&sorted[at-1]); at-- {
				sorted[at] = sorted[at-1]
			}
			sorted[at] = e
		}
	}
	return sorted
}

func (l *Loader) writeHashes() error {
	out, key := l.bulk.Table(true), hashKey(0)
	var value []byte
	var hash uint64
	put := func() error {
		if len(value) == 0 {
			return nil
		}
		binary.BigEndian.PutUint64(key[len(key)-8:], hash)
		return out.Put(key, value)
	}
	err := l.overflow.with(l.newEntries(l.table.Swap(nil), TagTriple)).each(func(next []entry) error {
		for _, e := range next {
			if e.id.Tag() == TagTriple { // from the overflow
				continue
			}
			if e.hash != hash || len(value) == 0 {
				if err := put(); err != nil {
					return err
				}
				hash, value = e.hash, appendIDs(value[:0], l.collided[e.hash]...)
			}
			value = appendIDs(value, e.id)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return put()
}
