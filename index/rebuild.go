package index

import (
	"context"
	"errors"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// rebuild fills a new store with parts of an old one, for a vacuum or a repair. It is given the terms to keep,
// and then rows and history, all with the old store's IDs. Unlike a load it keeps labels, commit numbers and times.
type rebuild struct {
	*rewrite
	store *Store

	terms   *dictionary.Loader
	encode  func([]*rdf.Term, []dictionary.ID) error
	kept    termSet
	counts  [dictionary.TagBoolean]uint64 // of kept, by tag
	waiting []*rdf.Term                   // kept, but not encoded yet
	ranks   []dictionary.ID               // the ID that each of them must get

	records kv.Batch // commits that are not written yet
	changes changeWriter
}

const (
	// rebuildCacheBytes bounds the cache of a store that is only read or written from start to end.
	rebuildCacheBytes = 64 << 20
	// rebuildBatch is how many terms or commits wait in memory.
	rebuildBatch = 1024
)

// buildStore makes a store in dir and runs fill, which must end with [rebuild.finish]. It then runs use, if that
// is not nil, and closes the store.
func buildStore(dir string, settings tuning.Store, fill func(*rebuild) error, use func(*Store) error) (err error) {
	settings.Create, settings.ReadOnly = true, false
	settings.CacheBytes = min(settings.CacheBytes, rebuildCacheBytes)
	s, err := open(dir, settings)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, s.Close()) }()
	if err := s.rebuild(fill); err != nil || use == nil {
		return err
	}
	return use(s)
}

func (s *Store) rebuild(fill func(*rebuild) error) error {
	return s.exclusively(context.Background(), func(context.Context) error {
		w, err := s.beginRewrite()
		if err != nil {
			return err
		}
		defer w.close()
		r := &rebuild{rewrite: w, store: s, terms: w.from.dict.NewLoader(w.bulk), changes: changeWriter{out: w.bulk.Table(false)}}
		defer r.terms.Close()
		r.terms.Limit(s.settings.LoadBytes/4, s.settings.TempDir)
		r.encode = r.terms.Encoder()
		_ = r.records.Delete(kv.SpaceCommit.Key(0, 0)) // the creation of this store is no part of the history
		return fill(r)
	}, s.rewriting, s.writing)
}

// keepTerm adds a term other than a triple term. The IDs of each tag must ascend.
func (r *rebuild) keepTerm(id dictionary.ID, t rdf.Term) error {
	r.kept.add(id)
	r.waiting = append(r.waiting, &t)
	r.ranks = append(r.ranks, id.Tag().ID(r.counts[id.Tag()]))
	r.counts[id.Tag()]++
	// Large terms must not pile up.
	if len(r.waiting) < rebuildBatch && len(t.Value()) < 1<<16 {
		return nil
	}
	return r.encodeWaiting()
}

// encodeWaiting relies on the loader to number new terms in the order in which one goroutine gives them.
func (r *rebuild) encodeWaiting() error {
	ids := make([]dictionary.ID, len(r.waiting))
	if err := r.encode(r.waiting, ids); err != nil {
		return err
	}
	for i, id := range ids {
		if id != r.ranks[i] {
			return fault.Corrupt("the term %.80v has two IDs, or the wrong tag", *r.waiting[i])
		}
	}
	clear(r.waiting)
	r.waiting, r.ranks = r.waiting[:0], r.ranks[:0]
	return nil
}

// keepOrder writes one order from its sorted rows, which it may change. It leaves out the rows that have a term
// which was not kept, and counts them. Orders can be written at once.
func (r *rebuild) keepOrder(ctx context.Context, o Order, rows blocks.Stream) (dropped int64, err error) {
	renumbered := func() ([]blocks.Row, error) {
		for {
			next, err := rows()
			if len(next) == 0 || err != nil {
				return nil, err
			}
			kept := r.kept.renumber(next)
			dropped += int64(len(next) - len(kept))
			if len(kept) > 0 {
				return kept, nil
			}
		}
	}
	var onNew func([]blocks.Row) error
	switch o {
	case closureSPO:
		r.reclassifies = true
	case SPO, SPOG:
		onNew = func(rows []blocks.Row) error {
			r.noteAdded(rows)
			return nil
		}
	}
	err = r.permutation(ctx, o, renumbered, onNew)
	return dropped, err
}

// keepCommit adds the record of a commit. Commits must ascend.
func (r *rebuild) keepCommit(c record) error {
	putCommit(&r.records, c)
	if c.T%rebuildBatch != 0 {
		return nil
	}
	return r.writeRecords()
}

// writeRecords goes around the bulk write, whose small records all wait in memory. Nobody sees the store yet.
func (r *rebuild) writeRecords() error {
	err := r.store.kv.Apply(&r.records, false)
	r.records = kv.Batch{}
	return err
}

// keepChanges adds the next part of the changes of commit t, which it may change. All their terms must be kept.
func (r *rebuild) keepChanges(t uint64, quads []blocks.Row, added bool) error {
	if len(r.kept.renumber(quads)) < len(quads) {
		return fault.Corrupt("commit %d has a term that the dictionary lacks", t)
	}
	if r.changes.t != t {
		r.changes = changeWriter{out: r.changes.out, t: t}
	}
	return r.changes.write(quads, added)
}

// finish commits the store. All orders must have been kept, and the commits from oldest to last.
func (r *rebuild) finish(ctx context.Context, oldest uint64, last Commit) error {
	dict, err := r.terms.Finish(&r.rest)
	if err != nil {
		return err
	}
	if err := r.writeRecords(); err != nil {
		return err
	}
	putManifest(&r.rest, manifestLatest, last.T, dict.State())
	putManifest(&r.rest, manifestOldest, oldest, nil)
	if err := r.commit(ctx, last, dict); err != nil {
		return err
	}
	return context.Cause(ctx)
}
