package index

import (
	"context"
	"time"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// copyHistory keeps the commits back to the first that is not whole, and returns the last. The past is the present
// with changes undone, so there is none without all of the present.
func (r *repair) copyHistory(ctx context.Context, out *rebuild) (Commit, error) {
	oldest, _, err := getManifest(r, manifestOldest)
	if _, err := readable(err); err != nil {
		return Commit{}, err
	}
	last, err := getCommit(r, r.report.Commit)
	hasRecord, err := readable(err)
	if err != nil {
		return Commit{}, err
	}
	if !hasRecord {
		last = record{Commit: Commit{T: r.report.Commit, Time: time.Now()}}
	}
	first := last
	for hasRecord && first.T > oldest && r.report.LostQuads == 0 && !r.report.Inexact {
		before, err := r.undo(ctx, first, &out.kept)
		if ok, err := readable(err); err != nil {
			return Commit{}, err
		} else if !ok {
			break
		}
		first = before
	}
	r.report.Oldest, r.report.LostHistory = first.T, first.T > oldest
	if err := out.keepCommit(first); err != nil {
		return Commit{}, err
	}
	return last.Commit, scanCommits(r, first.T+1, last.T, func(c record) error {
		if err := out.keepCommit(c); err != nil {
			return err
		}
		return r.changesOf(ctx, c, func(quads []blocks.Row, added bool) error { return out.keepChanges(c.T, quads, added) })
	})
}

// undo returns the commit before c. It fails with ErrCorrupt unless the changes of c and their terms can all be read.
func (r *repair) undo(ctx context.Context, c record, terms *termSet) (record, error) {
	err := r.changesOf(ctx, c, func(quads []blocks.Row, _ bool) error {
		if len(terms.renumber(quads)) < len(quads) {
			return fault.ErrCorrupt
		}
		return nil
	})
	if err != nil {
		return record{}, err
	}
	return getCommit(r, c.T-1)
}
