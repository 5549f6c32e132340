package index

import (
	"context"
	"slices"
	"sort"

	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// orderedRun is a stored run of a damaged store.
type orderedRun struct {
	*blocks.Run
	order Order
}

// quadsOf turns rows of o into quads, in place.
func (o Order) quadsOf(rows []blocks.Row) []blocks.Row {
	for i, row := range rows {
		for c, position := range o.Columns() {
			rows[i][position] = row[c]
		}
	}
	return rows
}

// openRuns reads the directories that can be read.
func (r *repair) openRuns() error {
	for f := range families {
		for _, o := range f.orders() {
			run, err := blocks.Open(r.layout(o), r)
			if ok, err := readable(err); err != nil {
				return err
			} else if ok {
				r.runs[f] = append(r.runs[f], orderedRun{run, o})
			}
		}
		if r.guessed == nil || len(r.runs[f]) == 0 {
			continue
		}
		// The directories of a family are written together, so an older one among them is out of date.
		fold := int64(noFold)
		for _, run := range r.runs[f] {
			fold = max(fold, r.guessed.foldOf(run.order))
		}
		newest := r.runs[f][slices.IndexFunc(r.runs[f], func(run orderedRun) bool { return r.guessed.foldOf(run.order) == fold })]
		r.runs[f] = slices.DeleteFunc(r.runs[f], func(run orderedRun) bool { return run.Len() != newest.Len() })
		r.baseKnown = r.baseKnown && fold != noFold
	}
	return nil
}

// distrustOldDirectories looks for blocks that are newer than their directory, which show that its successor is lost.
//
// If the manifest is as old as the directory, they are an earlier state of the store, which is true. It is given up
// only if the blocks that are in use hold over twice as many quads, as when the table of a first load is lost.
// If the manifest is newer, the directory is of no use.
func (r *repair) distrustOldDirectories(ctx context.Context) error {
	if r.guessed == nil {
		return nil
	}
	earlier, inUse, anyOld := r.growth, int64(0), false
	for f := range families {
		if len(r.runs[f]) == 0 {
			continue
		}
		run, isOld := r.runs[f][0], false
		err := r.eachBlockInUse(run.order, func(number uint64, rows []blocks.Row) error {
			isOld = isOld || run.Predates(number)
			inUse += int64(len(rows))
			return context.Cause(ctx)
		})
		if err != nil {
			return err
		}
		_, err = run.eachBlock(func(quads []blocks.Row) error {
			earlier += int64(len(quads))
			return context.Cause(ctx)
		})
		if err != nil {
			return err
		}
		anyOld = anyOld || isOld
		if isOld && r.guessed.foldOf(run.order) < int64(r.folded) {
			r.runs[f] = nil
		}
	}
	if anyOld && inUse > 2*earlier {
		r.runs, r.baseKnown = [families][]orderedRun{}, false
	}
	return nil
}

// eachOfBase calls use with the quads of a family's base that can be read. Some may come more than once.
func (r *repair) eachOfBase(f family, use func(quads []blocks.Row) error) error {
	if len(r.runs[f]) == 0 {
		return r.eachWithoutDirectory(f, use)
	}
	first := r.runs[f][0]
	lost, err := first.eachBlock(use)
	if len(lost) == 0 || err != nil {
		return err
	}
	for _, other := range r.runs[f][1:] {
		lostToo, err := other.eachBlock(func(quads []blocks.Row) error {
			return use(slices.DeleteFunc(quads, func(quad blocks.Row) bool { return !first.isInAny(lost, quad) }))
		})
		if len(lostToo) == 0 || err != nil {
			return err
		}
	}
	return nil
}

// eachBlock calls use with the quads of each block that can be read, and returns the other blocks.
func (run orderedRun) eachBlock(use func(quads []blocks.Row) error) (lost []int, err error) {
	var rows []blocks.Row
	for i := range run.Blocks() {
		b, err := run.Peek(i)
		if ok, err := readable(err); err != nil {
			return nil, err
		} else if !ok {
			lost = append(lost, i)
			continue
		}
		rows = b.AppendRows(rows[:0])
		if err := use(run.order.quadsOf(rows)); err != nil {
			return nil, err
		}
	}
	return lost, nil
}

// isInAny reports whether a quad belongs in one of some blocks, which are in order.
func (run orderedRun) isInAny(some []int, quad blocks.Row) bool {
	row := run.order.arrange(quad)
	after := sort.Search(len(some), func(k int) bool { return some[k] > 0 && row.Less(run.Bound(some[k])) })
	if after == 0 {
		return false
	}
	next := some[after-1] + 1
	return next == run.Blocks() || row.Less(run.Bound(next))
}

// eachWithoutDirectory reads the blocks that were not deleted. One order is enough if it has the pages of a directory
// for all of them. Otherwise nothing shows which are missing, so it reads every order. A block without a page
// may then lack its buffered flips, or be a block of flips, and either brings back deleted quads.
func (r *repair) eachWithoutDirectory(f family, use func(quads []blocks.Row) error) error {
	var unlisted [orders][]uint64
	for _, o := range f.orders() {
		run, others, err := blocks.FromPages(r.layout(o), r.inUse)
		if err != nil {
			return err
		}
		lost, err := orderedRun{run, o}.eachBlock(use)
		if err != nil || run.Blocks() > 0 && len(lost) == 0 && len(others) == 0 {
			return err
		}
		unlisted[o] = others
	}
	for _, o := range f.orders() {
		err := r.eachBlockInUse(o, func(number uint64, rows []blocks.Row) error {
			if _, found := slices.BinarySearch(unlisted[o], number); !found {
				return nil
			}
			return use(o.quadsOf(rows))
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (r *repair) eachBlockInUse(o Order, use func(number uint64, rows []blocks.Row) error) error {
	var rows []blocks.Row
	return r.inUse.Scan(kv.SpaceBlock.Key(byte(o)), kv.SpaceBlock.Key(byte(o)+1), func(key, data []byte) error {
		b, err := blocks.Decode(data, len(o.Columns()))
		if ok, err := readable(err); !ok {
			return err
		}
		rows = b.AppendRows(rows[:0])
		return use(kv.Number(key, 0), rows)
	})
}
