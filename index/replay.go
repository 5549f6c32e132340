package index

import (
	"context"
	"errors"

	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// Replay calls use with the step of each commit after t and up to last, from the history. The states of a step are held until
// use returns. It takes the time of one [Store.AsOf], and then time for each change.
func (s *Store) Replay(ctx context.Context, t, last uint64, use func(*Step) error) error {
	return s.withHistoryWithin(ctx, func(h *history) error {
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
	ahead        []blocks.Change // the changes of the next commits, which were read in one scan
}

// changesReadAhead is up to how many changes of small commits are read at once. A scan costs far more to start than a change does.
const changesReadAhead = 1024

// nextChanges returns the changes of a commit, which follows the one that it was last asked for.
func (r *replayer) nextChanges(ctx context.Context, c record) (changes []blocks.Change, err error) {
	n := int(c.Added + c.Removed)
	if len(r.ahead) == 0 {
		upTo, total := c.T, int64(n)
		err = scanCommits(r.history, c.T+1, min(c.T+changesReadAhead, r.now.commit.T), func(later record) error {
			total += later.Added + later.Removed
			if later.Bulk || total > min(changesReadAhead, int64(r.room())) {
				return errFound
			}
			upTo = later.T
			return nil
		})
		if err != nil && !errors.Is(err, errFound) {
			return nil, err
		}
		if r.ahead, err = readChanges(ctx, r.history, c.T-1, upTo); err != nil {
			return nil, err
		}
	}
	changes, r.ahead = r.ahead[:n:n], r.ahead[n:]
	return changes, nil
}

// room returns how many changes the overlay may have.
func (r *replayer) room() int { return replayedChanges * r.now.Store().settings.UndoChanges }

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
	if start.kind != olderState || !start.base.reasoning.on() {
		return
	}
	// Its closure has to be derived. That is done once, if it is read, and the later ones are patched from it.
	r.overlay.under = &viewLayer{of: start, quads: func(o Order) (*blocks.Run, error) {
		if o < closureSPO {
			return start.Run(o)
		}
		view, err := start.Closure(start.Store().life, nil)
		if err != nil {
			return nil, err
		}
		return view.Run(o - closureSPO)
	}}
}

// closureChangesOf returns what a commit did to the closure that the store had then, if that is known and has room.
func (r *replayer) closureChangesOf(ctx context.Context, t uint64, room int) (changes []blocks.Change, known bool, err error) {
	switch setup := r.now.Reasoning(); {
	case setup != nil && setup.Commit >= t:
		return nil, false, nil
	case !setup.On():
		return nil, true, nil
	}
	return r.closureChanges(ctx, t-1, t, room)
}

func (r *replayer) step(ctx context.Context, c record, use func(*Step) error) (err error) {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	room := r.room()
	changesRules := c.Bulk && c.Added == 0
	fits := !c.intoEmpty && !changesRules && c.Added+c.Removed <= int64(room)
	step := &Step{Before: r.state, Unlisted: true}
	var changes []blocks.Change
	if fits {
		derived, known, err := r.closureChangesOf(ctx, c.T, room)
		if err == nil {
			changes, err = r.nextChanges(ctx, c)
		}
		if err != nil {
			return err
		}
		if known {
			changes = append(changes, derived...)
			step.Changes, step.Unlisted = changes, false
		}
	}
	// A log that lacks some changes of the closure cannot take later ones.
	hasGap := r.state != r.start && r.state.kind == olderState
	switch {
	case c.T == r.now.commit.T:
		step.After = r.now
	case !fits || len(r.log)+len(changes) > room || hasGap && !step.Unlisted:
		if step.After, err = r.asOf(ctx, c.T); err != nil {
			return err
		}
		defer r.start.Release()
		r.restart(step.After)
	default:
		step.After = r.advance(c.Commit, changes, !step.Unlisted)
	}
	return use(step)
}

// advance makes the next state. Unless the changes have those of the closure, that is derived afresh when it is read.
func (r *replayer) advance(c Commit, changes []blocks.Change, withClosure bool) *Snapshot {
	dict := r.now.dict
	if !dict.Extends(r.start.dict) { // a past state that was kept may have been made from a later present
		dict = r.start.dict
	}
	r.log = append(r.log, changes...)
	r.state = r.start.derive(r.overlay, dict, c, r.log)
	if !withClosure {
		r.state.kind = olderState
	}
	return r.state
}
