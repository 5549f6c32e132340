package index

import (
	"context"
	"sync"

	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/classes"
)

// layer is what an overlay lies on: a base, a snapshot, or nothing.
type layer interface {
	Run(Order) (*blocks.Run, error)
	classesOf(context.Context, family) (*classes.Classes, error)
	contains(quad *blocks.Row) (bool, error)
}

// nothing is the layer of an empty store.
type nothing struct{ store *Store }

func (n nothing) Run(o Order) (*blocks.Run, error) { return blocks.Empty(n.store.layout(o), nil), nil }

func (nothing) classesOf(context.Context, family) (*classes.Classes, error) {
	return classes.Empty(), nil
}

func (nothing) contains(*blocks.Row) (bool, error) { return false, nil }

// overlay applies a growing log of changes to the runs under it. Each permutation is patched only when it
// is read, and from its last patched version, so a commit pays for none but the one it checks.
type overlay struct {
	under   layer
	classes [allFamilies]classState
	touched touchedQuads
	terms   [closureSPO - termSPOG]patchedTerms
	latest  [orders + allOrders - closureSPO]struct { // for each order but those of triple terms
		sync.Mutex
		run *blocks.Run
		log []blocks.Change
	}
}

// apply returns a run with a log applied. Of any two logs given to an overlay, one starts with the other.
func (v *overlay) apply(o Order, log []blocks.Change) (*blocks.Run, error) {
	if len(log) == 0 {
		return v.under.Run(o)
	}
	place := o
	if o >= closureSPO {
		place -= closureSPO - orders
	}
	latest := &v.latest[place]
	latest.Lock()
	run, applied := latest.run, latest.log
	latest.Unlock()

	var err error
	if run == nil {
		if run, err = v.under.Run(o); err != nil {
			return nil, err
		}
	}
	if len(log) < len(applied) {
		return run.Patch(arrange(o, applied[len(log):], true))
	}
	if run, err = run.Patch(arrange(o, log[len(applied):], false)); err != nil {
		return nil, err
	}
	latest.Lock()
	defer latest.Unlock()
	if len(log) > len(latest.log) {
		latest.run, latest.log = run, log
	}
	return run, nil
}

// arrange returns what a log of quads does to one permutation, or what undoes it. This is the one place
// where changes are scoped to the default graph, the named ones or the closure.
func arrange(o Order, log []blocks.Change, undo bool) []blocks.Change {
	var changes []blocks.Change
	for i := range log {
		if c := &log[i]; home(&c.Row) == o.home() {
			if changes == nil {
				changes = make([]blocks.Change, 0, len(log)-i)
			}
			changes = append(changes, blocks.Change{Row: o.arrange(c.Row), Added: c.Added != undo})
		}
	}
	return blocks.Net(changes)
}
