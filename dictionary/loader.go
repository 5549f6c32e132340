package dictionary

import (
	"cmp"
	"encoding/binary"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/zeebo/xxh3"

	"github.com/sluicedb/sluice/internal/kv"
	"github.com/sluicedb/sluice/rdf"
)

// Loader adds the terms of a bulk load, from several goroutines. Full pages go straight into the bulk write,
// and nothing is visible before that is committed.
type Loader struct {
	before *Dictionary
	bulk   kv.Bulk
	table  atomic.Pointer[termTable]

	mu       sync.Mutex
	counts   [storedTags]uint64
	filling  [storedTags]pageBuilder
	collided map[uint64][]ID // hashes of new terms that older terms have too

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
	l := &Loader{before: d, bulk: bulk, collided: map[uint64][]ID{}}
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

// probe is a stored term on its way to an ID.
type probe struct {
	hash xxh3.Uint128
	term *rdf.Term
	at   int32
	tag  Tag
}

// Encoder returns a function for one goroutine, which sets ids[i] to the ID of each terms[i] and adds
// the terms that are new. It keeps nothing of terms.
func (l *Loader) Encoder() func(terms []*rdf.Term, ids []ID) error {
	var probes []probe
	return func(terms []*rdf.Term, ids []ID) error {
		probes = probes[:0]
		for i, t := range terms {
			var tag Tag
			if ids[i], tag = Classify(*t); ids[i] == Unbound && tag != 0 {
				probes = append(probes, probe{hashTerm(l.before.seed, tag, *t), t, int32(i), tag})
			}
		}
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
		if err := l.findOld(missing, ids); err != nil {
			return err
		}
		return l.writePages(l.add(missing, ids))
	}
}

// findOld fills in the IDs of the terms that the store had before the load.
func (l *Loader) findOld(probes []probe, ids []ID) error {
	empty := l.before.Len() == 0
	for _, p := range probes {
		if err := checkSize(*p.term); err != nil {
			return err
		}
		if empty {
			continue
		}
		id, others, err := l.before.find(p.tag, *p.term, p.hash.Hi)
		if err != nil {
			return err
		}
		if ids[p.at] = id; len(others) > 0 {
			l.mu.Lock()
			l.collided[p.hash.Hi&l.before.hashMask] = others
			l.mu.Unlock()
		}
	}
	return nil
}

// add enters terms into the table, numbers those without an ID, and returns the pages that they filled.
func (l *Loader) add(probes []probe, ids []ID) (full []fullPage) {
	l.mu.Lock()
	defer l.mu.Unlock()
	table := l.table.Load()
	for _, p := range probes {
		if id := table.get(p.hash); id != Unbound {
			ids[p.at] = id
			continue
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
		}
		table = table.put(p.hash, ids[p.at])
	}
	l.table.Store(table)
	return full
}

func (l *Loader) writePages(full []fullPage) error {
	for _, p := range full {
		if err := l.writePage(p.tag, p.number, p.encode()); err != nil {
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
	for tag := Tag(1); tag < storedTags; tag++ {
		s := &after.sequences[tag]
		s.addPages(int(l.counts[tag]>>pageBits) - len(s.pages))
		s.loose = l.filling[tag].records()
		writeLoose(rest, tag, &l.before.sequences[tag], s)
	}
	return &after, l.writeHashes()
}

func (l *Loader) writeHashes() error {
	type entry struct {
		hash uint64
		id   ID
	}
	table := l.table.Swap(nil)
	entries := make([]entry, 0, table.used)
	for i := range table.slots {
		if id := ID(table.slots[i].id.Load()); id != Unbound && !l.before.Has(id) {
			entries = append(entries, entry{table.slots[i].hash.Hi & l.before.hashMask, id})
		}
	}
	slices.SortFunc(entries, func(a, b entry) int { return cmp.Compare(a.hash, b.hash) })

	out, key := l.bulk.Table(true), hashKey(0)
	var value []byte
	for len(entries) > 0 {
		hash := entries[0].hash
		value = appendIDs(value[:0], l.collided[hash]...)
		for ; len(entries) > 0 && entries[0].hash == hash; entries = entries[1:] {
			value = appendIDs(value, entries[0].id)
		}
		binary.BigEndian.PutUint64(key[len(key)-8:], hash)
		if err := out.Put(key, value); err != nil {
			return err
		}
	}
	return nil
}
