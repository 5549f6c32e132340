package index

import (
	"context"
	"encoding/binary"
	"sync"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/classes"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// The entity classes of a base are derived from its blocks. They are stored just after it, as:
//
//	| t of the last commit in the base | the classes |
//
// If a crash comes between the two, the record is that of an older base, and the classes are built when needed.
// The changes in the overlay are applied on top, as they are to the permutations.

// classState is the latest version of some classes.
type classState struct {
	sync.Mutex
	classes *classes.Classes
	dict    *dictionary.Dictionary // has every ID that was in a triple then
	log     []blocks.Change        // of the overlay, as far as it has been applied
}

// Classes returns the entity classes of the default graph.
func (s *Snapshot) Classes(ctx context.Context) (*classes.Classes, error) {
	if c := s.classes.Load(); c != nil {
		return c, nil
	}
	latest := &s.overlay.classes
	latest.Lock()
	c, dict, applied := latest.classes, latest.dict, latest.log
	latest.Unlock()

	var err error
	if c == nil {
		if c, err = s.overlay.under.Classes(ctx); err != nil {
			return nil, err
		}
		dict = s.dict
	}
	if len(s.log) < len(applied) {
		c, err = s.applyToClasses(c, dict, arrange(SPO, applied[len(s.log):], true))
	} else {
		c, err = s.applyToClasses(c, dict, arrange(SPO, s.log[len(applied):], false))
	}
	if err != nil {
		return nil, err
	}
	latest.Lock()
	defer latest.Unlock()
	if latest.classes == nil || len(s.log) > len(latest.log) {
		latest.classes, latest.dict, latest.log = c, s.dict, s.log
	}
	s.classes.Store(c)
	return c, nil
}

// applyToClasses returns the classes of s, from those that it had before some changes.
func (s *Snapshot) applyToClasses(before *classes.Classes, dict *dictionary.Dictionary, changes []blocks.Change) (*classes.Classes, error) {
	run := func(o Order) func() (*blocks.Run, error) { return func() (*blocks.Run, error) { return s.Run(o) } }
	return before.Apply(changes, classes.Graph{SPO: run(SPO), OSP: run(OSP), Existed: dict.Has})
}

// keepClassesCurrent brings the classes up to a new commit, if they are in memory. Until a query needs them
// they are not, so that a program that only writes does not read them. A failure is left to that query.
func (s *Snapshot) keepClassesCurrent(ctx context.Context) {
	latest := &s.overlay.classes
	latest.Lock()
	inUse := latest.classes != nil
	latest.Unlock()
	if inUse {
		_, _ = s.Classes(ctx)
	}
}

// Classes returns the classes of a base: the stored ones if they are its own, or else new ones.
func (b *base) Classes(ctx context.Context) (c *classes.Classes, err error) {
	if err := b.classesTurn.take(ctx); err != nil {
		return nil, err
	}
	defer b.classesTurn.give()
	if b.classes != nil {
		return b.classes, nil
	}
	_, err = b.store.kv.Get(kv.SpaceClasses.Key(0), func(value []byte) (err error) {
		if t, n := binary.Uvarint(value); n > 0 && t == b.t {
			c, err = classes.Decode(value[n:])
		}
		return err
	})
	if c == nil && err == nil {
		c, err = classes.Build(ctx, b.runs[SPO], b.store.settings.Workers)
	}
	if err == nil {
		b.classes = c
	}
	return c, err
}

// renewClasses gives a new base its classes and stores them, or else leaves them to be built when needed.
// They are built afresh once enough has changed. Until then they are those of the state that was rewritten,
// with the triples that were added to it.
func (w *rewrite) renewClasses(ctx context.Context, b *base, dict *dictionary.Dictionary) {
	var c *classes.Classes
	var err error
	threshold := int64(w.from.foldThreshold())
	if changes := int64(len(w.added) + len(w.from.log)); changes < min(threshold, b.runs[SPO].Len()/4) {
		if c, err = w.from.Classes(ctx); err == nil {
			c, err = b.snapshot(dict, Commit{}, nil).applyToClasses(c, w.from.dict, w.added)
		}
	}
	if c == nil || c.Drift >= threshold {
		c, err = classes.Build(ctx, b.runs[SPO], b.store.settings.Workers)
	}
	if err == nil {
		var batch kv.Batch
		_ = batch.Put(kv.SpaceClasses.Key(0), c.Append(binary.AppendUvarint(nil, b.t)))
		_ = b.store.kv.Apply(&batch, false)
		b.classes, b.overlay.classes.classes, b.overlay.classes.dict = c, c, dict
	}
}
