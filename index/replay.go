package index

import (
	"context"
	"errors"

	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// Replay calls use with the step of each commit after t and up to last, from the history. The states of a step are held until
// use returns. It takes the time of one [Store.AsOf], and then time for each change.
func (s *Store) Replay(ctx context.Context, t, last uint64, use func(*Step) error) error {
	return s.withHistory(func(h *history) error {
		start, err := h.asOf(ctx, t)
		if err != nil {
			return err
		}
		defer start.Release()
		return h.replay(ctx, start, last, use)
	})
}

// replayedChanges is how many times the changes that a past state undoes in memory a replay may apply there.
const replayedChanges = 4

// replayer makes each state of the one before, by a growing overlay on the state from which it started.
// It starts again from a past state when that overlay would grow too large.
type replayer struct {
	*history
	start, state *Snapshot // start is held
	overlay      *overlay
	log          []blocks.Change
}

func (h *history) replay(ctx context.Context, start *Snapshot, last uint64, use func(*Step) error) error {
	if err := h.check(start.commit.T); err != nil {
		return err
	}
	r := &replayer{history: h}
	start.Retain()
	r.restart(start)
	defer func() { r.start.Release() }()
	err := h.eachCommit(start.commit.T+1, func(c record) error {
		if c.T > last {
			return errFound
		}
		return r.step(ctx, c, use)
	})
	if errors.Is(err, errFound) {
		return nil
	}
	return err
}

func (r *replayer) restart(start *Snapshot) {
	r.start, r.state, r.overlay, r.log = start, start, &overlay{under: start}, nil
}

func (r *replayer) step(ctx context.Context, c record, use func(*Step) error) (err error) {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	room := replayedChanges * r.now.Store().settings.UndoChanges
	step := &Step{Before: r.state, Unlisted: c.intoEmpty || c.Added+c.Removed > int64(room)}
	if !step.Unlisted {
		if step.Changes, err = readChanges(ctx, r.history, c.T-1, c.T); err != nil {
			return err
		}
	}
	switch {
	case c.T == r.now.commit.T:
		step.After = r.now
	case step.Unlisted || len(r.log)+len(step.Changes) > room:
		if step.After, err = r.asOf(ctx, c.T); err != nil {
			return err
		}
		defer r.start.Release()
		r.restart(step.After)
	default:
		dict := r.now.dict
		if !dict.Extends(r.start.dict) { // a past state that was kept may have been made from a later present
			dict = r.start.dict
		}
		r.log = append(r.log, step.Changes...)
		r.state = r.start.derive(r.overlay, dict, c.Commit, r.log)
		step.After = r.state
	}
	return use(step)
}
