package index

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"
	"time"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Commit describes a transaction or a bulk load. Commit 0 is the creation of the empty store.
type Commit struct {
	T              uint64    // its number; they count up from 1
	Time           time.Time // later than that of the commit before, even if the clock was set back
	Added, Removed int64     // quads; asserting one that is present, or retracting an absent one, counts for nothing
	Bulk           bool      // whether it was a bulk load, or else, if it added nothing, a change of rules
}

// after returns the start of the commit that follows c.
func (c Commit) after() Commit {
	return Commit{T: c.T + 1, Time: time.Unix(0, max(time.Now().UnixNano(), c.Time.UnixNano()+1))}
}

// unchanged describes a write that changed nothing after c, and so made no commit.
func (c Commit) unchanged() Commit { return Commit{T: c.T, Time: c.Time} }

// A record is a commit as it is stored:
//
//	| kind | nanoseconds since 1970 | added | removed |
//
// Its changes are stored beside it, in parts. They are the durable overlay and the history alike:
//
//	| 1 if added, plus 2 if in named graphs or 4 if in the closure | a block of rows in SPO or SPOG order |
//
// Those to the closure have keys of their own, and are not counted.
type record struct {
	Commit
	// intoEmpty marks a bulk load into an empty store. Its changes are not stored: they are all that
	// the store then held.
	intoEmpty bool
}

const (
	kindTransaction = iota
	kindLoad
	kindLoadIntoEmpty

	partAdded   = 1
	partNamed   = 2
	partClosure = 4

	// These divide the keys of the changes.
	quadChanges    = 0
	closureChanges = 1
)

func putCommit(b *kv.Batch, c record) {
	value := []byte{kindTransaction}
	if c.intoEmpty {
		value[0] = kindLoadIntoEmpty
	} else if c.Bulk {
		value[0] = kindLoad
	}
	value = binary.AppendVarint(value, c.Time.UnixNano())
	value = binary.AppendVarint(binary.AppendVarint(value, c.Added), c.Removed)
	_ = b.Put(kv.SpaceCommit.Key(0, c.T), value)
}

// scanCommits calls use for the commits from first to last.
func scanCommits(store kv.Reader, first, last uint64, use func(record) error) error {
	next := first
	err := store.Scan(kv.SpaceCommit.Key(0, first), kv.SpaceCommit.Key(0, last+1), func(key, value []byte) error {
		r := wire.NewReader(value)
		kind := r.Count(kindLoadIntoEmpty)
		c := Commit{T: next, Time: time.Unix(0, r.Int()), Added: r.Int(), Removed: r.Int(), Bulk: kind != kindTransaction}
		if !r.Done() || kv.Number(key, 0) != next {
			return fault.Corrupt("commit %d cannot be read", next)
		}
		next++
		return use(record{c, kind == kindLoadIntoEmpty})
	})
	if err == nil && next <= last {
		err = fault.Corrupt("commit %d is missing", next)
	}
	return err
}

func getCommit(store kv.Reader, t uint64) (c record, err error) {
	err = scanCommits(store, t, t, func(found record) error { c = found; return nil })
	return c, err
}

// changeWriter stores the changes of one commit.
type changeWriter struct {
	out   kv.Writer
	t     uint64
	parts [2]uint64 // of the quads, and of the closure
}

// write stores sorted rows of SPO, of SPOG or of the closure.
func (w *changeWriter) write(rows []blocks.Row, added bool) error {
	for part := range slices.Chunk(rows, blocks.MaxRows) {
		flags, o := byte(0), home(&part[0])
		if added {
			flags |= partAdded
		}
		keys := byte(quadChanges)
		switch o {
		case SPOG:
			flags |= partNamed
		case closureSPO:
			flags, keys = flags|partClosure, closureChanges
		}
		if err := w.out.Put(kv.SpaceChanges.Key(keys, w.t, w.parts[keys]), blocks.Append([]byte{flags}, len(o.Columns()), part)); err != nil {
			return err
		}
		w.parts[keys]++
	}
	return nil
}

// writeAll stores changes as [blocks.Net] leaves them: the removed before the added, and in each the default graph before
// the named ones. It counts those that are not to the closure.
func (w *changeWriter) writeAll(changes []blocks.Change) (added, removed int64, err error) {
	var gone, fresh [allFamilies][]blocks.Row
	for i := range changes {
		rows := &gone[familyOf(&changes[i].Row)]
		if changes[i].Added {
			rows = &fresh[familyOf(&changes[i].Row)]
		}
		*rows = append(*rows, changes[i].Row)
	}
	for _, rows := range gone {
		err = cmp.Or(err, w.write(rows, false))
	}
	for _, rows := range fresh {
		err = cmp.Or(err, w.write(rows, true))
	}
	return int64(len(fresh[defaultGraph]) + len(fresh[namedGraphs])), int64(len(gone[defaultGraph]) + len(gone[namedGraphs])), err
}

// appendChanges appends the changes of one part to a log.
func appendChanges(log []blocks.Change, part []byte, buffer *[]blocks.Row) ([]blocks.Change, error) {
	quads, added, err := decodeChanges((*buffer)[:0], part)
	*buffer = quads
	for _, quad := range quads {
		log = append(log, blocks.Change{Row: quad, Added: added})
	}
	return log, err
}

// decodeChanges appends the quads of one part to dst.
func decodeChanges(dst []blocks.Row, part []byte) (quads []blocks.Row, added bool, err error) {
	if len(part) == 0 {
		return nil, false, fault.Corrupt("a record of changes is empty")
	}
	width := 3
	if part[0]&partNamed != 0 {
		width = 4
	}
	b, err := blocks.Decode(part[1:], width)
	if err != nil {
		return nil, false, err
	}
	quads = b.AppendRows(dst)
	for i := len(dst); i < len(quads) && part[0]&partClosure != 0; i++ {
		quads[i][Graph] = closure.Graph
	}
	return quads, part[0]&partAdded != 0, nil
}

// readChanges returns the changes of the commits after one t and up to another.
// None of them may be a load into an empty store.
func readChanges(ctx context.Context, store kv.Reader, after, upTo uint64) (log []blocks.Change, err error) {
	var quads []blocks.Row
	err = store.Scan(kv.SpaceChanges.Key(0, after+1), kv.SpaceChanges.Key(0, upTo+1), func(_, part []byte) (err error) {
		log, err = appendChanges(log, part, &quads)
		return cmp.Or(err, context.Cause(ctx))
	})
	if err != nil {
		return nil, err
	}
	var want int64
	err = scanCommits(store, after+1, upTo, func(c record) error { want += c.Added + c.Removed; return nil })
	if err == nil && want != int64(len(log)) {
		return nil, fault.Corrupt("commits %d to %d made %d changes, and %d are stored", after+1, upTo, want, len(log))
	}
	return log, err
}
