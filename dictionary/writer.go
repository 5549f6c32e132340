package dictionary

import (
	"slices"
	"sync"

	"github.com/sluicedb/sluice/internal/base/ranges"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/rdf"
)

// Writer stages the new terms of one transaction. Of the Writers and [Loader]s of a store, only one at a time
// may be meant to finish. Any other gives IDs that mean something only with its own [Writer.View].
type Writer struct {
	before *Dictionary
	next   Dictionary
	bytes  int64

	mu          sync.RWMutex // queries of the transaction read these while it adds more
	hashes      map[uint64][]ID
	tripleTerms map[[3]ID]ID
}

// NewWriter starts adding to d, which must be the latest version if the Writer is to finish.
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
	if t.Kind() == rdf.KindTriple {
		return w.internTripleTerm(t)
	}
	s, err := w.search(t)
	if !s.isNew() || err != nil {
		return s.id, err
	}
	return w.stage(t, &s)
}

// searched is what is known of a term after it has been looked for.
type searched struct {
	id     ID
	tag    Tag // of a term that is not inline
	hash   uint64
	others []ID // with that hash, if it was not found
}

func (s *searched) isNew() bool { return s.id == Unbound && s.tag != 0 }

func (w *Writer) search(t rdf.Term) (s searched, err error) {
	s.id, s.tag = Classify(t)
	if s.tag == TagTriple {
		s.id, err = w.next.lookupTripleTerm(t)
	} else if s.isNew() {
		s.hash = hashTerm(w.next.seed, s.tag, t).Hi & w.next.hashMask
		s.id, s.others, err = w.next.find(s.tag, t, s.hash)
	}
	return s, err
}

// termsForAWorker is how many terms pay for starting a goroutine to look for them.
const termsForAWorker = 64

// Encode sets each of ids to that of a term. A new term is staged if add is set, and otherwise gives Unbound.
// In a large store most searches read the disk, so up to a given number of goroutines share them.
func (w *Writer) Encode(terms []rdf.Term, ids []ID, add bool, workers int) error {
	found := make([]searched, len(terms))
	workers = min(workers, len(terms)/termsForAWorker)
	err := ranges.Share(len(terms), workers, func(from, to int) (err error) {
		for i := from; i < to && err == nil; i++ {
			found[i], err = w.search(terms[i])
		}
		return err
	})
	for i := 0; i < len(terms) && err == nil; i++ {
		switch s := &found[i]; {
		case !add || !s.isNew():
			ids[i] = s.id
		case s.tag == TagTriple || w.withHash(s.hash) != nil: // its parts may be new, or it was staged since the search
			ids[i], err = w.Intern(terms[i])
		default:
			ids[i], err = w.stage(terms[i], s)
		}
	}
	return err
}

func (w *Writer) stage(t rdf.Term, found *searched) (ID, error) {
	if err := checkSize(t); err != nil {
		return Unbound, err
	}
	id := w.addRecord(found.tag, string(appendRecord(nil, found.tag, t)))
	w.next.directed = w.next.directed || t.Direction() != ""

	w.mu.Lock()
	defer w.mu.Unlock()
	if w.hashes == nil {
		w.hashes = map[uint64][]ID{}
	}
	w.hashes[found.hash] = append(found.others, id)
	return id, nil
}

// addRecord gives the record of a new term the next ID of its tag.
func (w *Writer) addRecord(tag Tag, record string) ID {
	s := &w.next.sequences[tag]
	id := tag.ID(s.len())
	s.loose = append(s.loose, record)
	w.bytes += bytesOfATerm + 2*int64(len(record)) // the record is in the commit's batch too
	return id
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
	after.staged, after.findParts = nil, nil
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
			_ = batch.Put(pageKey(tag, uint64(len(s.pages))), p.encode(tag))
			s.addPages(1)
			s.loose = s.loose[pageTerms:]
		}
		writeLoose(batch, tag, &w.before.sequences[tag], s)
	}
	after.fitHints()
	return after
}
