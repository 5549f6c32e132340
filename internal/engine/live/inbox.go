package live

import (
	"sync"

	"github.com/sluicedb/sluice/index"
)

// inboxSteps is how many steps wait for a watcher with their states. It covers a burst of small commits.
const inboxSteps = 256

// span is the commits after one, up to another. The zero span has none.
type span struct{ after, last uint64 }

func (s span) isEmpty() bool { return s.last <= s.after }

// with returns the least span that has the commits of both.
func (s span) with(other span) span {
	if s.isEmpty() {
		return other
	}
	return span{min(s.after, other.after), max(s.last, other.last)}
}

// inbox has the commits that may touch a watcher, and that it has not taken yet. Putting one in never waits.
type inbox struct {
	wake chan struct{} // holds a token if there may be something new

	mu      sync.Mutex
	steps   []*index.Step // which it holds
	missed  span          // later than those, and to be read from the history
	last    uint64        // the last commit that was put in
	holding bool          // whether it takes steps, and not only their numbers
}

func newInbox(wake chan struct{}, holding bool) *inbox { return &inbox{wake: wake, holding: holding} }

func signal(wake chan struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}

func spanOf(step *index.Step) span { return span{step.Before.Commit().T, step.After.Commit().T} }

// put adds a step, unless it has that already.
func (in *inbox) put(step *index.Step) {
	in.mu.Lock()
	defer in.mu.Unlock()
	commit := spanOf(step)
	if commit.last == in.last {
		return
	}
	in.last = commit.last
	if in.holding && in.missed.isEmpty() && len(in.steps) < inboxSteps {
		step.Retain()
		in.steps = append(in.steps, step)
	} else {
		in.missed = in.missed.with(commit)
	}
	signal(in.wake)
}

// miss adds commits that are to be read from the history.
func (in *inbox) miss(commits span) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.missed = in.missed.with(commits)
	signal(in.wake)
}

// take returns the next step, which must be released, or else the commits that were missed, if any.
func (in *inbox) take() (*index.Step, span) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if len(in.steps) == 0 {
		missed := in.missed
		in.missed = span{}
		return nil, missed
	}
	step := in.steps[0]
	in.steps[0] = nil
	in.steps = in.steps[1:]
	return step, span{}
}

// hold sets whether the inbox holds states. If not, it gives up those that it has, and keeps their numbers.
func (in *inbox) hold(holding bool) {
	in.mu.Lock()
	in.holding = holding
	var dropped []*index.Step
	if !holding {
		dropped, in.steps = in.steps, nil
	}
	for _, step := range dropped {
		in.missed = in.missed.with(spanOf(step))
	}
	in.mu.Unlock()
	for _, step := range dropped {
		step.Release()
	}
}
