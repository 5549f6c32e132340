package index

import (
	"context"
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/sorter"
)

// rewrite is the making of a new base from a snapshot, by a fold or a bulk load. Its owner holds the
// store's turn to rewrite.
type rewrite struct {
	from *Snapshot
	bulk kv.Bulk
	rest kv.Batch // the small records
	runs [allOrders]*blocks.Run
	// added lists the quads that a load adds to each family, until they are so many that its classes are built afresh.
	added [allFamilies][]blocks.Change
	// thorough tells that the work may follow the size of the store, and not only what has changed.
	thorough bool
	reasons  bool // whether the new base has rules
	// reclassifies tells that the closure changes by more than added lists.
	reclassifies bool
}

func (s *Store) beginRewrite() (*rewrite, error) {
	from, err := s.Snapshot()
	if err != nil {
		return nil, err
	}
	bulk, err := s.kv.NewBulk()
	if err != nil {
		from.Release()
		return nil, err
	}
	return &rewrite{from: from, bulk: bulk, reasons: from.base.reasoning.on()}, nil
}

func (w *rewrite) close() {
	w.bulk.Discard()
	w.from.Release()
}

// permutation writes the blocks of one order that the overlay or additions touch. Orders can be written at once.
func (w *rewrite) permutation(ctx context.Context, o Order, additions blocks.Stream, onNew func([]blocks.Row) error) error {
	run, err := w.from.Run(o)
	switch {
	case err != nil:
	case w.thorough:
		w.runs[o], err = run.Compact(ctx, w.bulk.Table(false))
	default:
		w.runs[o], err = run.Rewrite(ctx, additions, w.bulk.Table(false), onNew)
	}
	return err
}

// addSorted writes the orders from first on with the rows of a sorter added. It gives onNew those that the first lacked.
func (w *rewrite) addSorted(ctx context.Context, rows *sorter.Sorter, first Order, onNew func([]blocks.Row) error) error {
	return rows.Drain(ctx, func(ctx context.Context, permutation int, additions blocks.Stream) error {
		if permutation == 0 {
			return w.permutation(ctx, first, additions, onNew)
		}
		return w.permutation(ctx, first+Order(permutation), additions, nil)
	})
}

// rowsToSort returns how many rows a rewrite may sort in memory at once. They get half of the memory for a load.
func (s *Store) rowsToSort() int { return max(int(s.settings.LoadBytes/2/sorter.BytesPerRow), 1) }

// noteAdded lists some quads of one family in w.added.
func (w *rewrite) noteAdded(quads []blocks.Row) {
	added := &w.added[familyOf(&quads[0])]
	for _, quad := range quads[:min(len(quads), w.mostAdditionsToApply()-len(*added))] {
		*added = append(*added, blocks.Change{Row: quad, Added: true})
	}
}

// commit makes the new base durable, and then the latest one. It holds the commits up to last, whose dictionary
// is dict. Transactions that were committed since w began stay in the overlay.
func (w *rewrite) commit(ctx context.Context, last Commit, dict *dictionary.Dictionary) error {
	old := w.from.base
	if err := old.store.raiseFormatFor(dict); err != nil {
		return err
	}
	if w.reasons {
		if err := old.store.raiseFormat(formatRules); err != nil {
			return err
		}
	}
	var garbage int64
	for o, run := range w.runs {
		if run == nil {
			continue // it is one of the closure, and stays as it is
		}
		replaced, err := old.Run(Order(o))
		if err == nil && run.Paged() {
			err = old.store.raiseFormat(formatPaged)
		}
		if err != nil {
			return err
		}
		deleted, err := run.Replace(replaced, &w.rest, w.bulk.Table(true))
		if err != nil {
			return err
		}
		garbage += int64(deleted)
	}
	if err := deleteDigests(old.store.kv, last.T, &w.rest); err != nil {
		return err
	}
	putManifest(&w.rest, manifestFolded, last.T, nil)
	w.rest.Sort()
	if err := w.rest.Replay(w.bulk.Table(true)); err != nil {
		return err
	}
	if err := w.bulk.Commit(); err != nil {
		return err
	}
	// The write is durable, so it has succeeded. What follows fails only if the store has been closed.
	old.garbage.Store(garbage)
	if b, err := old.store.newBase(last.T, w.runs); err == nil {
		for f := range allFamilies {
			w.renewClasses(ctx, f, b, dict)
		}
		w.catchUp(ctx, b)
		old.store.publishBase(b, w.from, dict, last)
	}
	for o, run := range w.runs {
		if replaced, err := w.from.Run(Order(o)); err == nil && run != nil {
			run.ForgetReplaced(replaced)
		}
	}
	return nil
}

// catchUp applies to a new base what was committed while it was made, so that the next writer need not.
func (w *rewrite) catchUp(ctx context.Context, b *base) {
	now, err := b.store.Snapshot()
	if err != nil {
		return
	}
	defer now.Release()
	if since := now.log[len(w.from.log):]; len(since) > 0 {
		b.overlay.touched.catchUp(since) // nobody else has b yet
		b.snapshot(now.dict, now.commit, slices.Clone(since)).keepClassesCurrent(ctx)
	}
}
