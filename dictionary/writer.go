package dictionary

import (
	"slices"
	"sync"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/rdf"
)

// Writer stages the new terms of one transaction. Only one Writer or [Loader] of a store may be in use.
type Writer struct {
	before *Dictionary
	next   Dictionary
	bytes  int64

	mu     sync.RWMutex // queries of the transaction read hashes while it adds more
	hashes map[uint64][]ID
}

// NewWriter starts adding to d, which must be the latest version.
func (d *Dictionary) NewWriter() *Writer {
	w := &Writer{before: d, next: *d}
	w.next.staged = w
	for i := range w.next.sequences {
		s := &w.next.sequences[i]
		s.loose = slices.Clip(s.loose)
	}
	return w
}

// Intern returns the ID of t, and stages t if it is new.
func (w *Writer) Intern(t rdf.Term) (ID, error) {
	id, tag := Classify(t)
	if id != Unbound || tag == 0 {
		return id, nil
	}
	hash := hashTerm(w.next.seed, tag, t).Hi & w.next.hashMask
	id, others, err := w.next.find(tag, t, hash)
	if id != Unbound || err != nil {
		return id, err
	}
	if err := checkSize(t); err != nil {
		return Unbound, err
	}
	s := &w.next.sequences[tag]
	id = tag.ID(s.len())
	record := string(appendRecord(nil, tag, t))
	s.loose = append(s.loose, record)
	w.bytes += bytesOfATerm + 2*int64(len(record)) // the record is in the commit's batch too

	w.mu.Lock()
	defer w.mu.Unlock()
	if w.hashes == nil {
		w.hashes = map[uint64][]ID{}
	}
	w.hashes[hash] = append(others, id)
	return id, nil
}

// bytesOfATerm is about what a staged term takes beside its record.
const bytesOfATerm = 256

// Bytes returns about how much memory the staged terms take by the time they are committed.
func (w *Writer) Bytes() int64 { return w.bytes }

// Lookup is [Dictionary.Lookup], among the staged terms too.
func (w *Writer) Lookup(t rdf.Term) (ID, error) { return w.next.Lookup(t) }

func (w *Writer) withHash(hash uint64) []ID {
	w.mu.RLock()
	defer w.mu.RUnlock()
	return w.hashes[hash]
}

// View returns the dictionary with the terms staged so far.
func (w *Writer) View() *Dictionary {
	view := w.next
	return &view
}

// Finish adds the staged terms to batch, and returns the dictionary that holds once batch is written.
func (w *Writer) Finish(batch *kv.Batch) *Dictionary {
	after := w.View()
	after.staged = nil
	for hash, ids := range w.hashes {
		_ = batch.Put(hashKey(hash), appendIDs(nil, ids...))
	}
	for tag := Tag(1); tag < storedTags; tag++ {
		s := &after.sequences[tag]
		for len(s.loose) >= pageTerms {
			var p pageBuilder
			for _, record := range s.loose[:pageTerms] {
				p.addRecord(record)
			}
			_ = batch.Put(pageKey(tag, uint64(len(s.pages))), p.encode())
			s.addPages(1)
			s.loose = s.loose[pageTerms:]
		}
		writeLoose(batch, tag, &w.before.sequences[tag], s)
	}
	after.fitHints()
	return after
}
