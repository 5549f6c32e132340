package executor

import (
	"slices"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/hashtab"
	"github.com/sluicedb/sluice/executor/internal/radix"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// intersection closes a cycle: each arm has a sorted list for a row, and the row is extended by what all have.
func (x *Execution) intersection(n *plan.Node, op *plan.Intersect) step {
	tables := make([]func(*worker) (*joinTable, error), len(op.Arms))
	for i, arm := range op.Arms {
		if arm.Rows() == 0 {
			return noRows
		}
		if arm.Table != nil {
			tables[i] = x.lazyTable(n, arm.Table)
		}
	}
	fresh := []plan.Var{op.Var}
	if !n.Out.Has(op.Var) {
		fresh[0] = plan.Weight
	}
	return func(w *worker, next sink) sink {
		s := &intersector{out: w.newOutput(n.Out, fresh, next), arms: make([]listArm, len(op.Arms))}
		s.live, s.kept = w.Indexes()
		for i := range op.Arms {
			arm := &op.Arms[i]
			s.arms[i] = listArm{key: arm.Cols[1].Var, predicate: arm.Cols[0].ID, cursor: w.newCursor(arm.Run, arm.Spans[0]), get: tables[i]}
			s.arms[i].numbers, _ = w.Indexes()
		}
		s.keys = w.IDs()
		return s.push
	}
}

// listArm finds lists in the index, or in a table built from it.
type listArm struct {
	key       plan.Var
	predicate id
	cursor
	get     func(*worker) (*joinTable, error)
	table   *joinTable
	numbers []int32 // in the table, by input row

	lastKey id
	last    []id
}

type intersector struct {
	out        *output
	arms       []listArm
	live, kept []int32
	keys       []id
	common     []id
}

func (s *intersector) push(in *batch.Batch) error {
	s.out.n = 0
	// Tables answer for the whole batch first, since most rows tend to end there.
	live := radix.Identity(s.live[:in.Len])
	for i := range s.arms {
		arm := &s.arms[i]
		if arm.get != nil {
			table, err := arm.get(s.out.w)
			if arm.get = nil; err != nil {
				return err
			}
			if table.onDisk == nil {
				arm.table = table
			}
		}
		if arm.table != nil {
			live = s.narrow(arm, in.Col(arm.key), live)
		}
	}
	for i := range s.arms {
		if arm := &s.arms[i]; arm.table == nil && arm.run.IsDistant() {
			arm.expect(in.Col(arm.key), live)
		}
	}
	for k, row := range live {
		common, err := s.intersect(in, row)
		if k%64 == 63 && err == nil {
			err = s.out.w.interrupted()
		}
		if err != nil {
			return err
		}
		if s.out.fresh[0] == plan.Weight && len(common) > 0 {
			common = append(s.keys[:0], id(len(common)))
		}
		for _, x := range common {
			s.out.cols[0][s.out.n] = x
			if err := s.out.added(in, row); err != nil {
				return err
			}
		}
	}
	return s.out.flush(in)
}

// narrow keeps the rows for whose key an arm's table has a list.
func (s *intersector) narrow(arm *listArm, keys []id, live []int32) []int32 {
	if len(live) < len(keys) {
		keys = batch.Gather(s.keys, keys, live)
	}
	found, n := s.kept[:len(live)], 0
	arm.table.index.Find([][]id{keys}, found)
	for i, row := range live {
		live[n], arm.numbers[row] = row, found[i]
		n += int(uint32(^found[i]) >> 31)
	}
	return live[:n]
}

// expect tells the arm's cursor of the keys in some rows.
func (a *listArm) expect(keys []id, rows []int32) {
	a.coming = func(p *blocks.Prefetch) {
		for _, row := range rows {
			p.Rows(a.run, blocks.Row{a.predicate, keys[row]}, 2)
		}
	}
}

func (a *listArm) listOf(in *batch.Batch, row int32) (list []id, err error) {
	if a.table != nil && a.numbers[row] != hashtab.Absent {
		from, to := a.table.rangeOf(a.numbers[row])
		return a.table.cols[0][from:to], nil
	}
	if key := in.Col(a.key)[row]; key != a.lastKey {
		a.lastKey = key
		a.last, err = a.list(a.predicate, key)
	}
	return a.last, err
}

func (s *intersector) intersect(in *batch.Batch, row int32) (common []id, err error) {
	for i := range s.arms {
		list, err := s.arms[i].listOf(in, row)
		if len(list) == 0 {
			return nil, err
		}
		if i == 0 {
			common = list
			continue
		}
		if i == 1 {
			s.common = slices.Grow(s.common[:0], min(len(common), len(list))+1)
		}
		if common = commonOf(s.common[:cap(s.common)], common, list); len(common) == 0 {
			return nil, nil
		}
	}
	return common, nil
}

// commonOf writes to dst the IDs that two sorted lists share. dst has room for the shorter, and may be a itself.
func commonOf(dst, a, b []id) []id {
	n := 0
	if len(a) > 16*len(b) || len(b) > 16*len(a) {
		short, long, at := a, b, 0
		if len(a) > len(b) {
			short, long = b, a
		}
		for _, x := range short {
			if at = blocks.Gallop(long, at, x); at < len(long) && long[at] == x {
				dst[n], n, at = x, n+1, at+1
			}
		}
		return dst[:n]
	}
	for i, k := 0, 0; i < len(a) && k < len(b); {
		x, y := a[i], b[k]
		less, more := int((x-y)>>63), int((y-x)>>63)
		if x == y {
			dst[n] = x
			n++
		}
		i, k = i+1-more, k+1-less
	}
	return dst[:n]
}
