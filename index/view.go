package index

import (
	"context"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/classes"
)

// A view is a Snapshot that no commit has left: it has the terms of a state of the store, and other quads. Queries read it
// like any other. It shares its users with that state, so it is valid for as long as either is held.

// viewLayer is what a view lies on.
type viewLayer struct {
	of      *Snapshot
	quads   func(Order) (*blocks.Run, error)
	classes func(context.Context, family) (*classes.Classes, error) // may be nil
}

func (v *viewLayer) Run(o Order) (*blocks.Run, error) {
	if o.ofTerms() {
		return v.of.Run(o)
	}
	return v.quads(o)
}

func (v *viewLayer) classesOf(ctx context.Context, f family) (*classes.Classes, error) {
	if v.classes == nil {
		return nil, nil
	}
	return v.classes(ctx, f)
}

func (v *viewLayer) contains(quad *blocks.Row) (bool, error) {
	run, err := v.Run(home(quad))
	if err != nil {
		return false, err
	}
	return run.Contains(quad)
}

// view returns the view on a layer. dict extends the dictionary of the layer's state.
func (v *viewLayer) view(dict *dictionary.Dictionary) *Snapshot {
	s := v.of.derive(&overlay{under: v}, dict, v.of.commit, nil)
	s.kind, s.spreads, s.stagedPrefixes = viewState, new(sync.Map), v.of.stagedPrefixes
	return s
}

// Only returns a view with the terms of s and just some distinct quads, which must not be changed afterwards. It is valid
// while s is held. Each order is sorted in memory when it is first read.
func (s *Snapshot) Only(quads []blocks.Row) *Snapshot {
	sorted := func(o Order) (*blocks.Run, error) {
		var rows []blocks.Row
		for i := range quads {
			if home(&quads[i]).Named() == o.Named() {
				rows = append(rows, o.arrange(quads[i]))
			}
		}
		slices.SortFunc(rows, blocks.Compare)
		if !o.Named() && len(rows) > 0 {
			return blocks.InMemory(s.Store().layout(o), rows), nil
		}
		// Views of named graphs are made of stored or patched runs.
		changes := make([]blocks.Change, len(rows))
		for i := range rows {
			changes[i] = blocks.Change{Row: rows[i], Added: true}
		}
		return blocks.Empty(s.Store().layout(o), nil).Patch(changes)
	}
	return (&viewLayer{of: s, quads: sorted}).view(s.dict)
}

// With returns a view of s after some changes, which must not be changed afterwards. Each adds a quad that is absent by then,
// or removes one that is present, and has only terms of s. The view is valid while s is held.
func (s *Snapshot) With(changes []blocks.Change) *Snapshot {
	after := s.derive(&overlay{under: s}, s.dict, s.commit, changes)
	after.kind, after.spreads, after.stagedPrefixes = viewState, s.spreads, s.stagedPrefixes
	return after
}
