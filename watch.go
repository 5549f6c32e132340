package sluice

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/engine"
	"github.com/sluicedb/sluice/internal/engine/live"
	"github.com/sluicedb/sluice/rdf"
)

// Watch starts a live query: a SELECT whose present solutions come as the first [Delta], and after that what each commit adds to
// them and removes from them. It returns once it has the present solutions. The watcher runs until ctx ends, it or the store is
// closed, or it fails.
//
// The deltas of joins, unions and filters are computed from the changed quads. Any other query is run again after each commit
// that touches one of its patterns. A [ReadOnly] store has new commits when it is told to [DB.CatchUp].
func (db *DB) Watch(ctx context.Context, text string, options ...QueryOption) (*Watcher, error) {
	return db.watchText(ctx, db.store, text, options)
}

// WatchBGP is [DB.Watch] for the solutions that [DB.ExecuteBGP] gives.
func (db *DB) WatchBGP(ctx context.Context, patterns []rdf.Triple, initial Binding, options ...QueryOption) (*Watcher, error) {
	return db.watchBGP(ctx, db.store, patterns, initial, options)
}

// Watch is [DB.Watch] for any other dataset, such as a merge of stores. Their commits have no common order. So the query is run
// again when any of them touches it, a delta has no commit and may stand for several, and [Since] is refused.
// A [Tx] cannot be watched, alone or in a merge.
func (d dataset) Watch(ctx context.Context, text string, options ...QueryOption) (*Watcher, error) {
	return d.watchText(ctx, nil, text, options)
}

// WatchBGP is Watch for the solutions that ExecuteBGP gives.
func (d dataset) WatchBGP(ctx context.Context, patterns []rdf.Triple, initial Binding, options ...QueryOption) (*Watcher, error) {
	return d.watchBGP(ctx, nil, patterns, initial, options)
}

var errSinceWithoutWatch = fault.Invalid("the option Since is only for Watch and WatchBGP")

// Since makes a live query resume after commit t, for a reader who has its answer as of that commit. There is then no delta
// with the whole answer. It fails with [ErrPruned] if the store no longer has that state. It fails with [ErrInvalid] for a query
// that may answer differently each time, such as one with RAND, or with a LIMIT and no ORDER BY.
func Since(t uint64) QueryOption {
	return QueryOption{func(o *queryOptions) { o.since, o.err = &t, cmp.Or(o.err, errSinceWithoutWatch) }}
}

func (d dataset) watchText(ctx context.Context, store *index.Store, text string, options []QueryOption) (*Watcher, error) {
	o := newQueryOptions(options).lend(d)
	query, parsed, err := o.parseQuery(text)
	if err != nil {
		return nil, err
	}
	if query.Form != algebra.Select {
		return nil, fault.Invalid("only a SELECT can be watched, and this query is %s", readers[query.Form].form)
	}
	if o.Columns, err = engine.Columns(query.Op); err != nil {
		return nil, err
	}
	return d.watch(ctx, store, query, parsed, o)
}

func (d dataset) watchBGP(ctx context.Context, store *index.Store, patterns []rdf.Triple, initial Binding, options []QueryOption) (*Watcher, error) {
	o, bgp := newQueryOptions(options), &algebra.BGP{Patterns: slices.Clone(patterns)}
	o.Columns = o.bindInitial(algebra.Vars(bgp), initial)
	return d.watch(ctx, store, &algebra.Query{Op: bgp}, nil, o)
}

// watch starts a live query whose columns are in o. store is nil unless d is the latest state of that one store.
func (d dataset) watch(ctx context.Context, store *index.Store, query *algebra.Query, text *parsedText, o *queryOptions) (*Watcher, error) {
	switch {
	case o.err != nil && !errors.Is(o.err, errSinceWithoutWatch):
		return nil, o.err
	case o.since != nil && store == nil:
		return nil, fault.Invalid("only a live query of a single store can resume from a commit")
	}
	if err := o.advise(ctx, d, query, text); err != nil {
		return nil, err
	}
	q := &live.Query{Request: o.Request}
	q.Op, q.Base, q.Graphs = query.Op, cmp.Or(query.Base, o.Base), cmp.Or(o.Graphs, query.Dataset)
	return startWatcher(ctx, store, q.Columns, func(ctx context.Context) (live.Watcher, error) {
		if store == nil {
			return live.WatchDataset(ctx, d.sources, q)
		}
		return live.Watch(ctx, store, q, o.since)
	})
}
