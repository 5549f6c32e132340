package index

import (
	"context"
	"sync"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/classes"
)

// A store has two sets of entity classes: those of its default graph, and those of the union of its named graphs.
// One that reasons has a third, for its closure. Each base has its own, and the changes in the overlay are applied on top, as they are to the permutations.

// family is the default graph, all named graphs together, or the closure. The numbers are part of the storage format.
type family uint8

const (
	defaultGraph family = iota
	namedGraphs
	closureFacts
	allFamilies

	families = closureFacts // of asserted quads
)

func familyOf(quad *blocks.Row) family {
	switch home(quad) {
	case SPOG:
		return namedGraphs
	case closureSPO:
		return closureFacts
	}
	return defaultGraph
}

// order returns the family's order that corresponds to one of the default graph.
func (f family) order(o Order) Order {
	return o + [...]Order{defaultGraph: SPO, namedGraphs: SPOG, closureFacts: closureSPO}[f]
}

// triples returns the distinct triples in a run of the family.
func (f family) triples(run *blocks.Run) *blocks.Run {
	if f == namedGraphs {
		return run.Triples(blocks.Graphs{})
	}
	return run
}

// classState is the latest version of some classes.
type classState struct {
	sync.Mutex
	classes *classes.Classes
	dict    *dictionary.Dictionary // has every ID that was in a triple then
	log     []blocks.Change        // of the overlay, as far as it has been applied
}

// Classes returns the entity classes of the default graph. It returns nil for a large state that lies far in the past.
func (s *Snapshot) Classes(ctx context.Context) (*classes.Classes, error) {
	return s.classesOf(ctx, defaultGraph)
}

// NamedClasses returns the entity classes of the union of the named graphs. It returns nil for a large store
// that has none stored. The next fold, load or [Store.Compact] gives it some.
func (s *Snapshot) NamedClasses(ctx context.Context) (*classes.Classes, error) {
	return s.classesOf(ctx, namedGraphs)
}

func (s *Snapshot) classesOf(ctx context.Context, f family) (*classes.Classes, error) {
	if c := s.classes[f].Load(); c != nil {
		return c, nil
	}
	if s.shared != nil {
		return s.classesWithin(ctx, f)
	}
	latest := &s.overlay.classes[f]
	latest.Lock()
	c, dict, applied := latest.classes, latest.dict, latest.log
	latest.Unlock()

	var err error
	if c == nil {
		if c, err = s.overlay.under.classesOf(ctx, f); c == nil || err != nil {
			return nil, err
		}
		dict = s.dict
	}
	if len(s.log) < len(applied) {
		c, err = s.applyToClasses(f, c, dict, arrange(f.order(SPO), applied[len(s.log):], true))
	} else {
		c, err = s.applyToClasses(f, c, dict, arrange(f.order(SPO), s.log[len(applied):], false))
	}
	if err != nil {
		return nil, err
	}
	latest.Lock()
	defer latest.Unlock()
	if latest.classes == nil || len(s.log) > len(latest.log) {
		latest.classes, latest.dict, latest.log = c, s.dict, s.log
	}
	s.classes[f].Store(c)
	return c, nil
}

// applyToClasses returns a family's classes in s, from those that it had before some sorted changes to its quads.
func (s *Snapshot) applyToClasses(f family, before *classes.Classes, dict *dictionary.Dictionary, changes []blocks.Change) (*classes.Classes, error) {
	if f == namedGraphs && len(changes) > 0 {
		quads, err := s.Run(SPOG)
		if err == nil {
			changes, err = changesToUnion(changes, quads)
		}
		if err != nil {
			return nil, err
		}
	}
	return before.Apply(changes, classes.Graph{
		HasSubject: func(subject dictionary.ID) (bool, error) {
			spo, err := s.Run(f.order(SPO))
			if err != nil {
				return false, err
			}
			n, err := spo.Count(blocks.Row{subject}, 1)
			return n > 0, err
		},
		OSP: func() (*blocks.Run, error) {
			osp, err := s.Run(f.order(OSP))
			if err != nil {
				return nil, err
			}
			return f.triples(osp), nil
		},
		Existed: dict.Has,
	})
}

// changesToUnion returns what some sorted changes to quads do to the union of the named graphs. A triple enters
// the union with its first graph, and leaves with its last. after is the quads once they have changed.
func changesToUnion(changes []blocks.Change, after *blocks.Run) (union []blocks.Change, err error) {
	var wanted blocks.Prefetch
	for i := 0; i < len(changes) && after.IsDistant(); i++ {
		wanted.Prefix(after, changes[i].Row, 3)
	}
	wanted.Start()
	for len(changes) > 0 {
		triple := changes[0].Row
		triple[Graph] = 0
		var gained int64
		for ; len(changes) > 0 && changes[0].Row.Shares(&triple, 3); changes = changes[1:] {
			if changes[0].Added {
				gained++
			} else {
				gained--
			}
		}
		graphs, err := after.Count(triple, 3)
		if err != nil {
			return nil, err
		}
		if had, has := graphs > gained, graphs > 0; had != has {
			union = append(union, blocks.Change{Row: triple, Added: has})
		}
	}
	return union, nil
}

// namedClassesLag is by how many changes the classes of the named graphs or the closure may fall behind before a commit catches up.
// Catching up needs a patched directory, which is too costly for each small commit. A query applies the rest.
const namedClassesLag = 256

// keepClassesCurrent brings the classes up to a new commit, if they are in memory. Until a query needs them
// they are not, so that a program that only writes does not read them. A failure is left to that query.
func (s *Snapshot) keepClassesCurrent(ctx context.Context) {
	for f := range allFamilies {
		latest := &s.overlay.classes[f]
		latest.Lock()
		inUse, lag := latest.classes != nil, len(s.log)-len(latest.log)
		latest.Unlock()
		if inUse && (f == defaultGraph || lag >= namedClassesLag) {
			_, _ = s.classesOf(ctx, f)
		}
	}
}
