package index

import (
	"context"
	"encoding/binary"
	"slices"
	"unsafe"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/classes"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// The entity classes of a base are derived from its blocks. Those of each family are stored just after it, in one batch
// of the parts that changed. Part 0 starts with the t of the last commit in the base. If a crash comes between the two,
// the parts are those of an older base, and are ignored.
//
// The first release stored those of the default graph as one value, which starts likewise.

func classesKey(f family, part uint64) []byte { return kv.SpaceClasses.Key(byte(families+f), part) }

func wholeClassesKey(f family) []byte { return kv.SpaceClasses.Key(byte(f)) }

// maxQuadsToClassify is the size up to which a query builds missing classes of the named graphs. A larger store that
// was written without them would otherwise make the first query of each process wait for a pass over all its quads.
// It bounds the same work for a past state that is kept in a file, and for a replica, which may see a base a moment before
// its classes.
const maxQuadsToClassify = 1 << 21

// baseClasses is the classes of one family in a base.
type baseClasses struct {
	classes *classes.Classes // nil until they are needed
	absent  bool             // whether the store is known to have no record of them, and will get none
	inParts bool             // whether the stored parts are these classes
}

// classesOf returns the classes of a base: the stored ones if they are its own, or else new ones, or nil.
func (b *base) classesOf(ctx context.Context, f family) (*classes.Classes, error) {
	if err := b.classesTurn.take(ctx); err != nil {
		return nil, err
	}
	defer b.classesTurn.give()
	own := &b.classes[f]
	if own.classes == nil && !own.absent {
		if err := b.readClasses(f); err != nil {
			return nil, err
		}
	}
	if own.classes == nil && (f != namedGraphs && !b.isPast && b.distant == nil || b.size(f) <= maxQuadsToClassify) {
		built, err := b.buildClasses(ctx, f)
		if err != nil {
			return nil, err
		}
		own.classes = built
	}
	return own.classes, nil
}

// readClasses reads the stored classes of a family, if they are those of this base.
func (b *base) readClasses(f family) error {
	records, err := b.store.kv.Snapshot()
	if err != nil {
		return err
	}
	defer records.Release()
	if distant := kv.DistantOf(records); distant != nil {
		distant.PrefetchRange(classesKey(f, 0), classesKey(f+1, 0))
	}
	ownRecord := func(key []byte) (data []byte, err error) {
		_, err = records.Get(key, func(value []byte) error {
			if t, n := binary.Uvarint(value); n > 0 && t == b.t {
				data = slices.Clone(value[n:])
			}
			return nil
		})
		return data, err
	}
	var found baseClasses
	data, err := ownRecord(classesKey(f, 0))
	if data != nil {
		found.inParts = true
		found.classes, err = classes.Open(data, func(part uint64, use func([]byte) error) (bool, error) {
			return records.Get(classesKey(f, part), use)
		})
	} else if err == nil {
		if data, err = ownRecord(wholeClassesKey(f)); data != nil {
			found.classes, err = classes.Decode(data)
		}
	}
	if err == nil {
		found.absent = found.classes == nil && (b.distant == nil || b.isPast)
		b.classes[f] = found
	}
	return err
}

// classesInParts returns the classes that the stored parts of a family hold, if b has read or written those.
func (b *base) classesInParts(ctx context.Context, f family) *classes.Classes {
	if b.classesTurn.take(ctx) != nil {
		return nil
	}
	defer b.classesTurn.give()
	if !b.classes[f].inParts {
		return nil
	}
	return b.classes[f].classes
}

func (b *base) buildClasses(ctx context.Context, f family) (*classes.Classes, error) {
	spo, err := b.Run(f.order(SPO))
	if err != nil {
		return nil, err
	}
	return classes.Build(ctx, f.triples(spo), b.store.settings.Workers)
}

// The changes after which classes are built afresh, as divisors of the family's size. Building reads all its triples,
// so a fixed share keeps the work for each change constant.
const (
	driftShare         = 4
	thoroughDriftShare = 32
	// Applying an addition to the classes takes about as long as building them from this many triples.
	appliedShare = 32
)

// mostAdditionsToApply returns from how many additions on a load builds the classes afresh.
func (w *rewrite) mostAdditionsToApply() int {
	b := w.from.base
	inMemory := b.store.settings.LoadBytes / 8 / int64(unsafe.Sizeof(blocks.Change{}))
	return max(b.foldThreshold(), int(min((b.size(defaultGraph)+b.size(namedGraphs))/appliedShare, inMemory)))
}

// renewClasses gives a new base the classes of a family and stores them, or else leaves them to be built when needed.
func (w *rewrite) renewClasses(ctx context.Context, f family, b *base, dict *dictionary.Dictionary) {
	if f != defaultGraph && b.size(f) == 0 {
		return
	}
	c := w.carriedClasses(ctx, f, b, dict)
	if c == nil {
		var err error
		if c, err = b.buildClasses(ctx, f); err != nil {
			return
		}
	}
	var batch kv.Batch
	_ = batch.Delete(wholeClassesKey(f))
	c.Save(w.from.base.classesInParts(ctx, f), func(part uint64, data []byte) {
		if part == 0 {
			data = append(binary.AppendUvarint(nil, b.t), data...)
		}
		_ = batch.Put(classesKey(f, part), data)
	})
	b.classes[f] = baseClasses{classes: c, inParts: b.store.kv.Apply(&batch, false) == nil}
	b.overlay.classes[f].classes, b.overlay.classes[f].dict = c, dict
}

// carriedClasses returns the classes of the state that was rewritten, with the triples that were added to it.
// It returns nil if so much has changed that they are better built afresh.
func (w *rewrite) carriedClasses(ctx context.Context, f family, b *base, dict *dictionary.Dictionary) *classes.Classes {
	mostDrift := b.size(f) / driftShare
	if w.thorough {
		mostDrift = min(mostDrift, max(b.size(f)/thoroughDriftShare, minFoldChanges))
	}
	changes := int64(len(w.added[f]))
	for i := range w.from.log {
		if familyOf(&w.from.log[i].Row) == f {
			changes++
		}
	}
	if f == closureFacts && w.reclassifies || changes >= mostDrift || len(w.added[f]) >= w.mostAdditionsToApply() {
		return nil
	}
	before, _ := w.from.classesOf(ctx, f)
	if before == nil || before.Drift+int64(len(w.added[f])) >= mostDrift {
		return nil
	}
	c, _ := b.snapshot(dict, Commit{}, nil).applyToClasses(f, before, w.from.dict, w.added[f])
	return c
}
