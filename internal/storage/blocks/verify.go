package blocks

import "github.com/sluicedb/sluice/internal/base/fault"

// Verify reads every block, checks its order, size, bounds and summary against the directory, and gives its rows to use.
func (r *Run) Verify(use func([]Row) error) error {
	var rows []Row
	var ahead ReadAhead
	for i := range r.Blocks() {
		ahead.Before(r, i, Span{To: r.Len()})
		b, err := r.Peek(i)
		if err != nil {
			return err
		}
		rows = b.AppendRows(rows[:0])
		for k := range rows[1:] {
			if !rows[k].Less(&rows[k+1]) {
				return fault.Corrupt("the rows of block %d are out of order", i)
			}
		}
		if i > 0 && rows[0].Less(r.Bound(i)) || i+1 < r.Blocks() && !rows[len(rows)-1].Less(r.Bound(i+1)) {
			return fault.Corrupt("block %d has rows outside its bounds", i)
		}
		if s := r.ref(i).summary.Load(); s != nil && *s != r.summarize(rows) {
			return fault.Corrupt("block %d does not agree with its summary", i)
		}
		if err := use(rows); err != nil {
			return err
		}
	}
	return nil
}
