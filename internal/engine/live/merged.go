package live

import (
	"context"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/engine"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
)

// datasetWatcher watches any dataset, such as a merge of stores. Their commits have no common order, so it runs the query again
// whenever one of them has touched it, and one delta may stand for several commits.
type datasetWatcher struct {
	progress
	comparer
	take     func() ([]plan.Source, error)
	patterns []pattern
	inboxes  map[*index.Store]*inbox
	guard    Guard
	initial  []Row
}

// WatchDataset starts to watch the dataset whose present sources take returns. Its deltas have no commit.
func WatchDataset(ctx context.Context, take func() ([]plan.Source, error), q *Query) (_ Watcher, err error) {
	w := &datasetWatcher{take: take, inboxes: map[*index.Store]*inbox{}, guard: guardOf(ctx)}
	w.Query, w.wake = q, make(chan struct{}, 1)
	for p := range newSurvey(q).patterns {
		w.patterns = append(w.patterns, p.inAnyStore()...)
	}
	started := false
	defer func() {
		if !started {
			w.end()
		}
	}()
	if err := w.subscribe(); err != nil {
		return nil, err
	}
	err = w.withPresent(ctx, func(ctx context.Context, sources []plan.Source) (err error) {
		w.initial, err = w.start(ctx, sources, true)
		return err
	})
	started = err == nil
	return w, err
}

// inAnyStore widens a pattern for a dataset in which graphs may be mounted under other names, and blank nodes have other labels.
func (p pattern) inAnyStore() (all []pattern) {
	for position, t := range p.terms {
		if position == index.Graph || t.Kind() == rdf.KindBlank {
			p.terms[position] = rdf.Term{}
		}
	}
	for p.family = range families {
		all = append(all, p)
	}
	return all
}

func (w *datasetWatcher) subscribe() error {
	sources, err := w.take()
	if err != nil {
		return err
	}
	defer engine.Release(sources)
	for _, source := range sources {
		if source.Staged {
			return fault.Invalid("a transaction cannot be watched, since what it stages is no commit: watch its store")
		}
		store := source.Snapshot.Store()
		if source.IsExternal() || w.inboxes[store] != nil {
			continue
		}
		w.inboxes[store] = newInbox(w.wake, false)
		if err := hubOf(store).subscribe(w.inboxes[store], w.patterns, source.Snapshot.Dictionary()); err != nil {
			return err
		}
	}
	return nil
}

func (w *datasetWatcher) end() {
	for store, in := range w.inboxes {
		hubOf(store).unsubscribe(in, w.patterns)
	}
}

// isTouched empties the inboxes, and reports whether any had a commit.
func (w *datasetWatcher) isTouched() (touched bool) {
	for _, in := range w.inboxes {
		_, missed := in.take()
		touched = touched || !missed.isEmpty()
	}
	return touched
}

func (w *datasetWatcher) withPresent(ctx context.Context, work func(context.Context, []plan.Source) error) error {
	return w.guard(ctx, func(ctx context.Context) error {
		sources, err := w.take()
		if err != nil {
			return err
		}
		return w.withEntailed(ctx, sources, func(sources []plan.Source) error { return work(ctx, sources) })
	})
}

func (w *datasetWatcher) Run(ctx context.Context, send Sender) error {
	defer w.end()
	for store := range w.inboxes {
		within, stop := pipeline.Within(ctx, store.Following())
		defer stop()
		ctx = within
	}
	send(ctx, Delta{Initial: true, Added: w.initial}, nil)
	w.initial = nil
	for w.sleep(ctx); ctx.Err() == nil; w.sleep(ctx) {
		requested := w.requested.Swap(false)
		if w.isTouched() {
			var d Delta
			err := w.withPresent(ctx, func(ctx context.Context, sources []plan.Source) (err error) {
				d, err = w.compare(ctx, sources)
				return err
			})
			if err != nil {
				return err
			}
			if !d.isEmpty() {
				send(ctx, d, nil)
			}
		}
		if requested {
			send(ctx, Delta{}, nil)
		}
	}
	return context.Cause(ctx)
}
