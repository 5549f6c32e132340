package index

import (
	"context"
	"errors"
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/sorter"
)

// tripleTermRows gives use some triple terms in the order of their IDs, as rows of their index. It can be called again.
type tripleTermRows func(use func(blocks.Row) error) error

// endTerms must follow the last term, and precede all rows. It adds the triple terms, but for those with a part
// that was not kept, which it counts.
func (r *rebuild) endTerms(ctx context.Context, each tripleTermRows) (dropped int64, err error) {
	isLost := func(id dictionary.ID) bool { return id.IsStored() && !r.kept.has(id) }
	err = each(func(row blocks.Row) error {
		if slices.ContainsFunc(row[:Graph], isLost) {
			dropped++
		} else {
			r.kept.add(row[Graph])
		}
		return context.Cause(ctx)
	})
	if err != nil {
		return 0, err
	}
	r.kept.rank()
	if err := r.encodeWaiting(); err != nil {
		return 0, err
	}
	return dropped, r.keepTripleTerms(ctx, each)
}

// keepTripleTerms renumbers the triple terms that are kept, and stores and indexes them.
func (r *rebuild) keepTripleTerms(ctx context.Context, each tripleTermRows) error {
	sorted := sorter.New(4, r.store.rowsToSort(), r.store.settings.TempDir)
	defer sorted.Close()
	encode := r.terms.PartsEncoder()
	var waiting []blocks.Row
	flush := func() error {
		rows := r.kept.renumber(waiting)
		parts, ids := make([][3]dictionary.ID, len(rows)), make([]dictionary.ID, len(rows))
		for i, row := range rows {
			parts[i] = [3]dictionary.ID(row[:Graph])
		}
		if err := encode(parts, ids); err != nil {
			return err
		}
		cells := make([]dictionary.ID, 0, 4*len(rows))
		for i, row := range rows {
			if ids[i] != row[Graph] {
				return fault.Corrupt("a triple term has two IDs")
			}
			cells = append(cells, row[:]...)
		}
		waiting = waiting[:0]
		return errors.Join(sorted.Add(ctx, cells), context.Cause(ctx))
	}
	err := each(func(row blocks.Row) error {
		if waiting = append(waiting, row); len(waiting) < rebuildBatch {
			return nil
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	if err != nil {
		return err
	}
	return r.addSorted(ctx, sorted, termSPOG, nil)
}
