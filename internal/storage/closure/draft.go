package closure

import (
	"context"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Draft is a set of facts that changes in steps, each of which adds some or removes some. One goroutine makes the steps,
// and any number may read its states.
//
// A step costs next to nothing. An order is brought up to a state when it is read in that state, from the last state in which
// it was read: a few changes are patched in, and many are merged into the blocks that they touch. The first few large additions
// are only read beside it. So most often an order is merged just once, when the draft is stored.
type Draft struct {
	*Room
	start *Set
	now   State
	moved int64

	latest [Orders]struct {
		sync.Mutex
		run     *blocks.Run
		steps   []step
		patched int64 // how many rows have been patched into run since it was written
	}
}

type step struct {
	facts *Set
	added bool
}

// mostPatches is how many sets of few facts an order holds as patches before it is written anew.
const mostPatches = 32

// NewDraft returns the draft that starts with a stored or a streamed set.
func (r *Room) NewDraft(start *Set) *Draft {
	d := &Draft{Room: r, start: start}
	d.now.all = &version{draft: d}
	d.now.settled = d.now.all
	return d
}

// State returns the facts as they are now.
func (d *Draft) State() State { return d.now }

// Add adds facts that the draft lacks.
func (d *Draft) Add(facts *Set) { d.step(facts, true) }

// Remove removes facts that the draft has.
func (d *Draft) Remove(facts *Set) { d.step(facts, false) }

func (d *Draft) step(facts *Set, added bool) {
	if facts == nil {
		return
	}
	d.moved += facts.size
	d.now.all = &version{draft: d, steps: append(d.now.all.steps, step{facts, added})}
	if facts.rows == nil || len(d.now.recent)+len(facts.rows) > d.mostRecent() {
		d.now.settled, d.now.recent = d.now.all, nil
		return
	}
	for _, fact := range facts.rows {
		d.now.recent = append(d.now.recent, blocks.Change{Row: fact, Added: added})
	}
}

// mostRecent is how many changes a search looks through one by one, which is cheaper than patching a run for each step.
func (d *Draft) mostRecent() int { return d.Layout.Rows / 8 }

// Moved returns how many facts the steps have added and removed in all.
func (d *Draft) Moved() int64 { return d.moved }

// StartLen returns about how many facts the draft started with.
func (d *Draft) StartLen() int64 { return d.start.size }

func sizeOf(steps []step) (n int64) {
	for _, s := range steps {
		n += s.facts.size
	}
	return n
}

// Changes returns what the steps have changed together, as [blocks.Net] leaves it.
func (d *Draft) Changes() ([]blocks.Change, error) { return changesOf(d.now.all.steps, SPO, false) }

func changesOf(steps []step, o Order, undo bool) ([]blocks.Change, error) {
	changes := make([]blocks.Change, 0, sizeOf(steps))
	for _, s := range steps {
		err := s.facts.Each(func(facts []Fact) error {
			for i := range facts {
				changes = append(changes, blocks.Change{Row: o.arrange(&facts[i]), Added: s.added != undo})
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return blocks.Net(changes), nil
}

// Flips returns the rows of an order that the steps have added or removed.
func (d *Draft) Flips(o Order) (blocks.Stream, error) { return d.flips(o, d.now.all.steps) }

// flips merges some steps, and some sets that are flipped too.
func (d *Draft) flips(o Order, steps []step, sets ...*Set) (blocks.Stream, error) {
	var few []Fact
	for _, s := range steps {
		if s.facts.rows == nil {
			sets = append(sets, s.facts)
		}
		few = append(few, s.facts.rows...)
	}
	slices.SortFunc(few, blocks.Compare)
	odd := few[:0]
	for _, fact := range few {
		if last := len(odd) - 1; last >= 0 && odd[last] == fact {
			odd = odd[:last]
		} else {
			odd = append(odd, fact)
		}
	}
	return combine(blocks.Parity, append(sets, d.Few(odd)), o)
}

// Store writes one order of a draft that no step has removed from. It returns an empty run with those rows added.
func (d *Draft) Store(ctx context.Context, o Order, empty *blocks.Run, out kv.Writer) (*blocks.Run, error) {
	steps := d.now.all.steps
	sets := []*Set{d.start}
	for len(steps) > 0 && len(sets) <= mostParts && steps[0].facts.rows == nil {
		sets, steps = append(sets, steps[0].facts), steps[1:]
	}
	var parts []*blocks.Run
	var unwritten []*Set
	for _, s := range sets {
		if !s.isWritten(o) {
			unwritten = append(unwritten, s)
			continue
		}
		run, err := s.Run(o)
		if err != nil {
			return nil, err
		}
		parts = append(parts, run)
	}
	rest, err := d.flips(o, steps, unwritten...)
	if err != nil {
		return nil, err
	}
	return empty.Fill(ctx, parts, rest, out)
}

// mostParts is how many steps may be read beside an order, instead of being merged into it.
const mostParts = 6

// partsAfter returns an order as it was last read, and each of the steps since then. It returns nil unless those are a few
// that add many facts.
func (d *Draft) partsAfter(o Order, steps []step) ([]*blocks.Run, error) {
	latest := &d.latest[o]
	latest.Lock()
	run, applied := latest.run, len(latest.steps)
	latest.Unlock()
	fresh := steps[min(applied, len(steps)):]
	if len(fresh) > mostParts || sizeOf(fresh) <= int64(d.few()) || slices.ContainsFunc(fresh, func(s step) bool { return !s.added }) {
		return nil, nil
	}
	var err error
	if run == nil {
		run, err = d.start.Run(o)
	}
	parts := []*blocks.Run{run}
	for i := 0; i < len(fresh) && err == nil; i++ {
		run, err = fresh[i].facts.Run(o)
		parts = append(parts, run)
	}
	return parts, err
}

// runAfter returns an order after some steps. Of any two lists of steps, one starts with the other.
func (d *Draft) runAfter(o Order, steps []step) (run *blocks.Run, err error) {
	if len(steps) == 0 {
		return d.start.Run(o)
	}
	latest := &d.latest[o]
	latest.Lock()
	defer latest.Unlock()
	if latest.run == nil {
		if latest.run, err = d.start.Run(o); err != nil {
			return nil, err
		}
	}
	if len(steps) < len(latest.steps) {
		undone := latest.steps[len(steps):]
		return d.move(latest.run, o, undone, sizeOf(undone) <= int64(d.few()), true)
	}
	fresh := steps[len(latest.steps):]
	size := sizeOf(fresh)
	patches := size <= int64(d.few()) && latest.patched+size <= int64(mostPatches*d.few())
	if run, err = d.move(latest.run, o, fresh, patches, false); err != nil {
		return nil, err
	}
	latest.run, latest.steps, latest.patched = run, steps, latest.patched+size
	if !patches {
		latest.patched = 0
	}
	return run, nil
}

// move applies some steps to a run, or undoes them.
func (d *Draft) move(run *blocks.Run, o Order, steps []step, patches, undo bool) (*blocks.Run, error) {
	if patches {
		changes, err := changesOf(steps, o, undo)
		if err != nil {
			return nil, err
		}
		return run.Patch(changes)
	}
	flips, err := d.flips(o, steps)
	if err != nil {
		return nil, err
	}
	return d.flip(run, flips)
}
