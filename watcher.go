package sluice

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/engine/live"
	"github.com/sluicedb/sluice/pipeline"
)

// Delta is what one commit does to the answer of a live query. An answer is a multiset, so a solution stands in a list once for
// each time that it is added or removed. None is in both lists.
type Delta struct {
	// Commit is the commit after which the answer is as this delta leaves it. It is zero unless the dataset is a [DB].
	Commit Commit
	// Initial tells that Added is the whole answer, in the query's order. Only the first delta can be such.
	Initial        bool
	Added, Removed []Solution
}

// Watcher is a running live query. It may be as slow as it likes, and its reader may write to the store: no writer ever waits
// for it, and it never skips a change. If it cannot go on, it ends with an error.
type Watcher struct {
	vars   *[]string
	live   live.Watcher
	deltas chan Delta
	stop   context.CancelCauseFunc
	done   chan struct{}
	err    error // set before done is closed
}

var errWatcherClosed = errors.New("the watcher was closed")

// startWatcher runs what start makes on a goroutine of its own. It ends with store too, unless that is nil.
func startWatcher(ctx context.Context, store *index.Store, vars []string, start func(context.Context) (live.Watcher, error)) (*Watcher, error) {
	w := &Watcher{vars: &vars, deltas: make(chan Delta), done: make(chan struct{})}
	var lives []context.Context
	if store != nil {
		lives = append(lives, store.Following())
	}
	ctx, untie := pipeline.Within(ctx, lives...)
	ctx, w.stop = context.WithCancelCause(ctx)
	err := guarded(ctx, func(ctx context.Context) (err error) {
		w.live, err = start(ctx)
		return err
	})
	if err != nil {
		untie()
		return nil, err
	}
	go func() {
		defer close(w.deltas)
		defer close(w.done)
		defer untie()
		w.err = errGoexit
		// It must run even if ctx has ended by now, since that frees it.
		w.err = guarded(context.Background(), func(context.Context) error { return w.live.Run(ctx, w.send) })
		if ctx.Err() != nil {
			w.err = context.Cause(ctx)
		}
	}()
	return w, nil
}

func (w *Watcher) send(ctx context.Context, d live.Delta, giveUp <-chan time.Time) bool {
	delta := Delta{Commit(d.Commit), d.Initial, w.solutions(d.Added), w.solutions(d.Removed)}
	select {
	case w.deltas <- delta:
		return true
	case <-giveUp:
	case <-ctx.Done():
	}
	return false
}

func (w *Watcher) solutions(rows []live.Row) []Solution {
	if len(rows) == 0 {
		return nil
	}
	solutions := make([]Solution, len(rows))
	for i, row := range rows {
		solutions[i] = Solution{w.vars, row}
	}
	return solutions
}

// Vars returns the variables of the solutions, without their "?".
func (w *Watcher) Vars() []string { return slices.Clone(*w.vars) }

// Chan returns the channel of the deltas, in the order of their commits. A commit that leaves the answer as it was has none.
// The channel is closed when the watcher ends, and [Watcher.Err] then tells why.
func (w *Watcher) Chan() <-chan Delta { return w.deltas }

// RequestProgress asks for an empty delta, which comes after the deltas of all commits that have returned by now. Its commit is
// one to resume from, also if the answer has not changed for long. Requests that are open together may get one answer.
func (w *Watcher) RequestProgress() { w.live.RequestProgress() }

// Err returns why the watcher has ended, or nil if it is running or was closed. That is the error of its context, [ErrClosed],
// an error of the query, or [ErrPruned] if it had fallen behind and the commits that it had yet to read are gone.
func (w *Watcher) Err() error {
	select {
	case <-w.done:
		if !errors.Is(w.err, errWatcherClosed) {
			return w.err
		}
	default:
	}
	return nil
}

// Close stops the watcher and waits for its goroutine. It can be called at any time, also more than once.
// It returns the error with which the watcher had ended, if it had.
func (w *Watcher) Close() error {
	w.stop(errWatcherClosed)
	<-w.done
	return w.Err()
}
