package executor

import (
	"time"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// A profiled worker is always charging its time to one node: the innermost whose code it is running.

// charge ends the time of the node being charged, starts that of another, and returns the former.
func (w *worker) charge(next *plan.Actual) *plan.Actual {
	now, last := time.Now(), w.charged
	if last != nil {
		last.Nanos.Add(int64(now.Sub(w.since)))
	}
	w.charged, w.since = next, now
	return last
}

// uncharged runs work that other workers are charged for.
func (w *worker) uncharged(work func()) {
	if w.charged != nil {
		defer w.charge(w.charge(nil))
	}
	work()
}

func charging(w *worker, actual *plan.Actual, s sink) sink {
	return func(b *batch.Batch) error {
		defer w.charge(w.charge(actual))
		return s(b)
	}
}

func counting(w *worker, actual *plan.Actual, next sink) sink {
	next = charging(w, nil, next)
	return func(b *batch.Batch) error {
		actual.Rows.Add(int64(b.Len))
		return next(b)
	}
}

// measure wraps a streaming operator so that it is profiled, if the query is.
func (x *Execution) measure(n *plan.Node, s step) step {
	if x.profile == nil {
		return s
	}
	actual := x.profile.Of(n)
	return func(w *worker, next sink) sink { return charging(w, actual, s(w, counting(w, actual, next))) }
}

// countSource profiles a node at the start of a chain.
func (x *Execution) countSource(n *plan.Node, open opener) opener {
	if x.profile == nil {
		return open
	}
	actual := x.profile.Of(n)
	return func(w *worker) sink {
		w.charge(actual)
		return counting(w, actual, open(w))
	}
}

// measureInput profiles the side of a node that reads all of its input.
func (x *Execution) measureInput(n *plan.Node, open opener) opener {
	if x.profile == nil {
		return open
	}
	return func(w *worker) sink { return charging(w, x.profile.Of(n), open(w)) }
}

// measureUntil charges a node with the time until the returned function is called.
func (x *Execution) measureUntil(n *plan.Node) (stop func()) {
	if x.profile == nil {
		return func() {}
	}
	start := time.Now()
	return func() { x.profile.Of(n).Nanos.Add(int64(time.Since(start))) }
}
