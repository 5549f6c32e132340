package index

import (
	"context"
	"errors"
	"strings"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/salvage"
	"github.com/sluicedb/sluice/internal/storage/sorter"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// repair chooses the state that can be saved of a damaged store, and copies it.
//
// That is a base, and the commits after it up to the first one that is not whole. It is a state that the store has had,
// less the quads that cannot be read. Only if it is not known which commit the base belongs to, all changes that can be
// read are applied to it, and the report calls the result inexact. Applying a change that the base has does no harm.
type repair struct {
	kv.Reader           // what could be read, which may include deleted keys
	inUse     kv.Reader // the same, but a scan finds no deleted keys
	layout    func(Order) blocks.Layout
	dir       string
	settings  tuning.Store
	guessed   *remains // nil if the back end has said which roots are the newest
	report    salvage.Report

	runs      [families][]orderedRun // none for a family whose directories are lost
	folded    uint64
	baseKnown bool  // whether the base is that of folded
	growth    int64 // the quads that the applied commits add, less those that they remove
}

func (r *repair) noteDamage(text string) {
	text, _, _ = strings.Cut(text, "\n")
	r.report.Damage = append(r.report.Damage, strings.TrimPrefix(text, fault.ErrCorrupt.Error()+": "))
}

// readable tells damage from the errors that end a repair.
func readable(err error) (ok bool, fatal error) {
	if errors.Is(err, fault.ErrCorrupt) {
		return false, nil
	}
	return err == nil, err
}

func (r *repair) copyTo(ctx context.Context, out *rebuild) error {
	r.layout = out.store.layout
	latest, terms, err := getManifest(r, manifestLatest)
	if _, err := readable(err); err != nil {
		return err
	}
	r.folded, _, err = getManifest(r, manifestFolded)
	if r.baseKnown, err = readable(err); err != nil {
		return err
	}
	if r.guessed != nil {
		latest = max(latest, r.folded, r.guessed.lastCommit)
	}
	if err := r.copyTerms(ctx, out, terms); err != nil {
		return err
	}
	if err := r.openRuns(); err != nil {
		return err
	}
	if err := r.findWholeCommits(ctx, latest); err != nil {
		return err
	}
	if err := r.distrustOldDirectories(ctx); err != nil {
		return err
	}
	if !r.baseKnown {
		r.folded, r.report.Commit, r.report.Inexact = 0, max(latest, 1), true
	}
	r.report.LostCommits = latest - min(latest, r.report.Commit)
	if err := r.copyQuads(ctx, out); err != nil {
		return err
	}
	if err := r.countLostQuads(); err != nil {
		return err
	}
	if r.report.Inexact && r.report.Quads == 0 {
		return fault.Corrupt("none of its quads can be read")
	}
	r.report.MaybeOlder = r.report.MaybeOlder || r.report.Inexact
	last, err := r.copyHistory(ctx, out)
	if err != nil {
		return err
	}
	table, err := getPrefixes(r)
	if ok, err := readable(err); ok {
		table.put(&out.rest)
	} else if err != nil {
		return err
	}
	return out.finish(ctx, r.report.Oldest, last)
}

// copyTerms keeps the terms that can be read, given the state of the dictionary. A triple term is lost with any part.
func (r *repair) copyTerms(ctx context.Context, out *rebuild, state []byte) error {
	lost, err := dictionary.Salvage(r, state, func(id dictionary.ID, t rdf.Term) error {
		return errors.Join(out.keepTerm(id, t), context.Cause(ctx))
	})
	if err != nil {
		return err
	}
	var lostTriples int64
	incomplete, err := out.endTerms(ctx, func(use func(blocks.Row) error) (err error) {
		lostTriples, err = dictionary.SalvageParts(r, state, func(id dictionary.ID, parts [3]dictionary.ID) error {
			return use(blocks.Row{parts[Subject], parts[Predicate], parts[Object], id})
		})
		return err
	})
	r.report.LostTerms = lost + lostTriples + incomplete
	return err
}

// findWholeCommits sets the commit of the report to the last one that can be applied to the base.
func (r *repair) findWholeCommits(ctx context.Context, latest uint64) error {
	for r.report.Commit = r.folded; r.baseKnown && r.report.Commit < latest; r.report.Commit++ {
		c, err := getCommit(r, r.report.Commit+1)
		if err == nil {
			err = r.changesOf(ctx, c, func([]blocks.Row, bool) error { return nil })
		}
		if ok, err := readable(err); !ok || c.intoEmpty {
			return err
		}
		r.growth += c.Added - c.Removed
	}
	return nil
}

// changesOf calls use with the stored changes of a commit. It fails with ErrCorrupt unless it has read them all.
func (r *repair) changesOf(ctx context.Context, c record, use func(quads []blocks.Row, added bool) error) error {
	if c.intoEmpty || ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return (&history{Reader: r}).changesOf(ctx, c, use)
}

// eachApplied calls use with the changes to apply to the base, in order.
func (r *repair) eachApplied(ctx context.Context, use func(quads []blocks.Row, added bool) error) error {
	if r.baseKnown {
		return scanCommits(r, r.folded+1, r.report.Commit, func(c record) error { return r.changesOf(ctx, c, use) })
	}
	return r.inUse.Scan(kv.SpaceChanges.Key(0), kv.SpaceChanges.Key(1), func(_, part []byte) error {
		quads, added, err := decodeChanges(nil, part)
		if ok, err := readable(err); !ok {
			return err
		}
		return errors.Join(use(quads, added), context.Cause(ctx))
	})
}

// copyQuads writes all orders. It holds in memory the quads whose last change removes them.
func (r *repair) copyQuads(ctx context.Context, out *rebuild) error {
	removed := map[blocks.Row]struct{}{}
	err := r.eachApplied(ctx, func(quads []blocks.Row, added bool) error {
		for _, quad := range quads {
			if added {
				delete(removed, quad)
			} else {
				removed[quad] = struct{}{}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	for f := range families {
		if err := r.copyFamily(ctx, out, f, removed); err != nil {
			return err
		}
	}
	return nil
}

func (r *repair) copyFamily(ctx context.Context, out *rebuild, f family, removed map[blocks.Row]struct{}) error {
	first := f.order(SPO)
	width := len(first.Columns())
	rows := sorter.New(width, out.store.rowsToSort(), out.store.settings.TempDir)
	defer rows.Close()
	add := func(quads []blocks.Row) error {
		cells := make([]blocks.ID, 0, width*len(quads))
		for _, quad := range quads {
			if _, isRemoved := removed[quad]; !isRemoved && familyOf(&quad) == f {
				cells = append(cells, quad[:width]...)
			}
		}
		return errors.Join(rows.Add(ctx, cells), context.Cause(ctx))
	}
	if err := r.eachOfBase(f, add); err != nil {
		return err
	}
	err := r.eachApplied(ctx, func(quads []blocks.Row, added bool) error {
		if !added {
			return nil
		}
		return add(quads)
	})
	if err != nil {
		return err
	}
	return rows.Drain(ctx, func(ctx context.Context, permutation int, sorted blocks.Stream) error {
		dropped, err := out.keepOrder(ctx, first+Order(permutation), sorted)
		if permutation == 0 && err == nil {
			r.report.LostQuads += dropped
			r.report.Quads += out.runs[first].Len()
		}
		return err
	})
}

// countLostQuads adds the quads of lost blocks to those that lost a term. The directories say how many quads there
// should be, and so may the commits. If the two differ, a directory is older than it seems.
func (r *repair) countLostQuads() error {
	want := r.growth
	for _, runs := range r.runs {
		if len(runs) == 0 {
			r.report.Inexact = true
		} else {
			want += runs[0].Len()
		}
	}
	if r.report.Inexact {
		return nil
	}
	byCommits, known, err := r.sizeByCommits()
	if known && byCommits != want || want < r.report.Quads+r.report.LostQuads {
		r.report.Inexact = true
	} else {
		r.report.LostQuads = want - r.report.Quads
	}
	return err
}

// sizeByCommits adds up the commits since the store was last known to be empty, if their records are all there.
func (r *repair) sizeByCommits() (size int64, known bool, err error) {
	for t := r.report.Commit; t > 0; t-- {
		c, err := getCommit(r, t)
		if ok, err := readable(err); !ok {
			return 0, false, err
		}
		size += c.Added - c.Removed
		if c.intoEmpty {
			break
		}
	}
	return size, true, nil
}
