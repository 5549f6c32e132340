package live

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// Watcher is a live query that has started. It must be run, once.
type Watcher interface {
	// Run gives each delta to send, until ctx ends or something fails. It then frees the watcher, and returns the cause.
	Run(ctx context.Context, send Sender) error
	// RequestProgress asks for an empty delta, once all commits so far have been dealt with. Any goroutine may call it.
	RequestProgress()
}

// Sender hands a delta to the reader, and reports whether it did. It gives up when ctx ends or giveUp fires.
type Sender func(ctx context.Context, d Delta, giveUp <-chan time.Time) bool

// maintainer works out the deltas of a query.
type maintainer interface {
	// start makes some sources the present state. It returns their answer if that is to be listed.
	start(ctx context.Context, sources []plan.Source, listed bool) ([]Row, error)
	// advance returns the delta of a change, whose state before is the present one for all that the query reads.
	advance(ctx context.Context, c *change) (Delta, error)
}

// progress is the requests for an empty delta.
type progress struct {
	wake      chan struct{}
	requested atomic.Bool
}

func (p *progress) RequestProgress() {
	p.requested.Store(true)
	signal(p.wake)
}

// sleep waits until there may be something to do.
func (p *progress) sleep(ctx context.Context) {
	select {
	case <-p.wake:
	case <-ctx.Done():
	}
}

// storeWatcher watches one store, commit by commit.
type storeWatcher struct {
	progress
	maintainer
	query    *Query
	store    *index.Store
	hub      *hub
	inbox    *inbox
	patterns []pattern
	matcher  *matcher
	guard    Guard

	at      index.Commit // the last that has been dealt with
	backlog span         // is to be read from the history, before anything in the inbox
	unsent  *Delta

	timer *time.Timer
}

// patience is how long a watcher waits for its reader before it lets go of the states that it holds.
const patience = 2 * time.Second

// Watch starts to watch a store. Its first delta is the present answer. If since is not nil, it is that of the first commit after
// that one which changes the answer.
func Watch(ctx context.Context, store *index.Store, q *Query, since *uint64) (_ Watcher, err error) {
	w := &storeWatcher{query: q, store: store, hub: hubOf(store), guard: guardOf(ctx)}
	w.wake = make(chan struct{}, 1)
	w.inbox = newInbox(w.wake, true)
	if err := w.choose(q, since != nil); err != nil {
		return nil, err
	}
	earlier, err := store.Snapshot()
	if err != nil {
		return nil, err
	}
	started := false
	defer func() {
		if !started {
			w.end()
		}
	}()
	err = w.hub.subscribe(w.inbox, w.patterns, earlier.Dictionary())
	earlier.Release()
	if err == nil {
		err = w.guard(ctx, func(ctx context.Context) error { return w.begin(ctx, since) })
	}
	started = err == nil
	return w, err
}

// choose picks the way to find the deltas of a query, and the patterns that it reads.
func (w *storeWatcher) choose(q *Query, resumes bool) error {
	var readings []reading
	if x := newIncremental(q); x != nil {
		w.maintainer, readings = x, x.readings()
	} else {
		s := newSurvey(q)
		if resumes && s.varies != "" {
			return fault.Invalid("a query with %s cannot resume from a commit, since the answer that it had then cannot be found again", s.varies)
		}
		w.maintainer = &comparer{Query: q}
		for p := range s.patterns {
			readings = append(readings, reading{pattern: p})
		}
	}
	distinct := map[pattern]struct{}{}
	for _, r := range readings {
		distinct[r.pattern] = struct{}{}
	}
	w.patterns, w.matcher = slices.Collect(maps.Keys(distinct)), newMatcher(readings)
	return nil
}

// begin finds the state from which the watcher starts. It has subscribed, so its inbox gets all commits after the present.
func (w *storeWatcher) begin(ctx context.Context, since *uint64) error {
	state, err := w.store.Snapshot()
	if err != nil {
		return err
	}
	defer state.Release()
	if since != nil && *since != state.Commit().T {
		w.backlog = span{*since, state.Commit().T}
		if state, err = w.store.AsOf(ctx, *since); err != nil {
			return err
		}
		defer state.Release()
	}
	if err := w.query.checkRules(state); err != nil {
		return err
	}
	w.at = state.Commit()
	return w.query.withSources(ctx, state, func(sources []plan.Source) error {
		rows, err := w.start(ctx, sources, since == nil)
		if since == nil {
			w.unsent = &Delta{Commit: w.at, Initial: true, Added: rows}
		}
		return err
	})
}

func (w *storeWatcher) end() {
	w.hub.unsubscribe(w.inbox, w.patterns)
	w.inbox.hold(false)
}

func (w *storeWatcher) Run(ctx context.Context, send Sender) error {
	defer w.end()
	w.timer = time.NewTimer(patience)
	w.timer.Stop()
	for ctx.Err() == nil {
		if err := w.next(ctx, send); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// next does the one thing that comes next.
func (w *storeWatcher) next(ctx context.Context, send Sender) error {
	switch {
	case w.unsent != nil:
		if !w.sendInTime(ctx, send) {
			w.inbox.hold(false)
			send(ctx, *w.unsent, nil)
			w.unsent = nil
			w.inbox.hold(true)
		}
		return nil
	case !w.backlog.isEmpty():
		return w.replay(ctx, send)
	}
	// These are read in this order, so that a request that follows a commit is answered after that commit.
	var latest index.Commit
	requested := w.requested.Swap(false)
	if requested {
		latest = w.hub.handedOut()
	}
	step, missed := w.inbox.take()
	if requested && (step != nil || !missed.isEmpty()) {
		w.requested.Store(true)
	}
	switch {
	case step != nil:
		defer step.Release()
		return w.deal(ctx, step)
	case !missed.isEmpty():
		w.backlog = span{max(missed.after, w.at.T), missed.last}
	case requested:
		if latest.T > w.at.T {
			w.at = latest
		}
		w.unsent = &Delta{Commit: w.at}
	default:
		w.sleep(ctx)
	}
	return nil
}

// sendInTime sends the unsent delta, unless the reader takes too long.
func (w *storeWatcher) sendInTime(ctx context.Context, send Sender) bool {
	w.timer.Reset(cmp.Or(w.query.Settings.Patience, patience))
	defer w.timer.Stop()
	if !send(ctx, *w.unsent, w.timer.C) {
		return false
	}
	w.unsent = nil
	return true
}

var errReaderIsSlow = errors.New("the reader is slow")

// replay deals with the backlog, or with as much of it as the reader takes in time.
func (w *storeWatcher) replay(ctx context.Context, send Sender) error {
	err := w.store.Replay(ctx, w.backlog.after, w.backlog.last, func(step *index.Step) error {
		if err := w.deal(ctx, step); err != nil {
			return err
		}
		w.backlog.after = w.at.T
		if w.unsent != nil && !w.sendInTime(ctx, send) {
			return errReaderIsSlow
		}
		return nil
	})
	switch {
	case errors.Is(err, errReaderIsSlow):
		return nil
	case errors.Is(err, fault.ErrPruned):
		return fmt.Errorf("the watcher has fallen behind: %w", err)
	}
	return err
}

// deal makes the delta of a step the unsent one, unless it is empty.
func (w *storeWatcher) deal(ctx context.Context, step *index.Step) error {
	commit := step.After.Commit()
	if commit.T <= w.at.T { // it came between the subscription and the first state
		return nil
	}
	w.at = commit
	return w.guard(ctx, func(ctx context.Context) error {
		c, err := w.query.changeOf(ctx, w.matcher, step) // which may go through all quads of a load
		if err != nil || !c.unknown && len(c.byPart) == 0 {
			return err
		}
		d, err := w.advance(ctx, c)
		if err != nil {
			return fmt.Errorf("commit %d: %w", commit.T, err)
		}
		if !d.isEmpty() {
			d.Commit, w.unsent = commit, &d
		}
		return nil
	})
}
