package index

import (
	"context"
	"encoding/binary"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/classes"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// The entity classes of a base are derived from its blocks. Those of each family are stored just after it, as:
//
//	| t of the last commit in the base | the classes |
//
// If a crash comes between the two, the record is that of an older base, and is ignored.

// maxQuadsToClassify is the size up to which a query builds missing classes of the named graphs. A larger store that
// was written without them would otherwise make the first query of each process wait for a pass over all its quads.
const maxQuadsToClassify = 1 << 21

// baseClasses is the classes of one family in a base.
type baseClasses struct {
	classes *classes.Classes // nil until they are needed
	absent  bool             // whether the store is known to have no record of them
}

// classesOf returns the classes of a base: the stored ones if they are its own, or else new ones, or nil.
func (b *base) classesOf(ctx context.Context, f family) (*classes.Classes, error) {
	if err := b.classesTurn.take(ctx); err != nil {
		return nil, err
	}
	defer b.classesTurn.give()
	own := &b.classes[f]
	if own.classes == nil && !own.absent {
		stored, err := b.storedClasses(f)
		if err != nil {
			return nil, err
		}
		own.classes, own.absent = stored, stored == nil
	}
	if own.classes == nil && (f == defaultGraph || b.runs[SPOG].Len() <= maxQuadsToClassify) {
		built, err := b.buildClasses(ctx, f)
		if err != nil {
			return nil, err
		}
		own.classes = built
	}
	return own.classes, nil
}

// readClasses calls use with the stored classes of a family, if they are those of this base.
func (b *base) readClasses(f family, use func(data []byte) error) error {
	_, err := b.store.kv.Get(kv.SpaceClasses.Key(byte(f)), func(value []byte) error {
		if t, n := binary.Uvarint(value); n > 0 && t == b.t {
			return use(value[n:])
		}
		return nil
	})
	return err
}

func (b *base) storedClasses(f family) (c *classes.Classes, err error) {
	err = b.readClasses(f, func(data []byte) (err error) {
		c, err = classes.Decode(data)
		return err
	})
	return c, err
}

func (b *base) buildClasses(ctx context.Context, f family) (*classes.Classes, error) {
	return classes.Build(ctx, f.triples(b.runs[f.order(SPO)]), b.store.settings.Workers)
}

// lacksDerivedData reports whether the named graphs are without their summaries or their classes.
func (b *base) lacksDerivedData() (bool, error) {
	for _, run := range b.runs {
		if !run.Summarized() {
			return true, nil
		}
	}
	lacks := b.runs[SPOG].Len() > 0
	err := b.readClasses(namedGraphs, func([]byte) error {
		lacks = false
		return nil
	})
	return lacks, err
}

// renewClasses gives a new base the classes of a family and stores them, or else leaves them to be built when needed.
// They are built afresh once enough has changed. Until then they are those of the state that was rewritten,
// with the triples that were added to it.
func (w *rewrite) renewClasses(ctx context.Context, f family, b *base, dict *dictionary.Dictionary) {
	size, threshold := b.runs[f.order(SPO)].Len(), int64(w.from.foldThreshold())
	if f == namedGraphs && size == 0 {
		return
	}
	changes := int64(len(w.added[f]))
	for i := range w.from.log {
		if familyOf(&w.from.log[i].Row) == f {
			changes++
		}
	}
	var c *classes.Classes
	if changes < min(threshold, size/4) {
		if before, _ := w.from.classesOf(ctx, f); before != nil {
			c, _ = b.snapshot(dict, Commit{}, nil).applyToClasses(f, before, w.from.dict, w.added[f])
		}
	}
	if c == nil || c.Drift >= threshold {
		var err error
		if c, err = b.buildClasses(ctx, f); err != nil {
			return
		}
	}
	var batch kv.Batch
	_ = batch.Put(kv.SpaceClasses.Key(byte(f)), c.Append(binary.AppendUvarint(nil, b.t)))
	_ = b.store.kv.Apply(&batch, false)
	b.classes[f].classes = c
	b.overlay.classes[f].classes, b.overlay.classes[f].dict = c, dict
}
