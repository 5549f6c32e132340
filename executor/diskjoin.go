package executor

import (
	"context"
	"slices"
	"unsafe"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/hashtab"
	"github.com/sluicedb/sluice/executor/internal/radix"
	"github.com/sluicedb/sluice/executor/internal/spill"
	"github.com/sluicedb/sluice/internal/base/scratch"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// diskTable is the build side of a hash join that outgrew its memory: a file of its rows, sorted by the hash
// of their keys, in pages whose first hashes are in memory. It is probed a batch at a time like a table
// in memory, so the join keeps streaming and can be part of any branch.
type diskTable struct {
	file   *scratch.File
	width  int // keys, loose and added variables, weight, hash
	rows   int
	firsts []id
}

const pageRows = 64

// keyHash leaves the top bits free, so that hashes compare and pack as IDs do.
func keyHash(keys [][]id, row int) id { return id(hashtab.Hash(0, keys, row) >> 32) }

func asBytes(cells []id) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(cells))), 8*len(cells))
}

// writeTable writes the rows of a sorting by hash.
func (x *Execution) writeTable(ctx context.Context, rows *sorting) (*diskTable, error) {
	file, err := scratch.Create(x.budget.TempDir)
	if err != nil {
		return nil, spill.Wrap(err)
	}
	x.atEnd(file.Close)
	vars := rows.rows.Vars
	t := &diskTable{file: file, width: len(vars)}
	err = rows.emit(ctx, 1, func(*worker) sink {
		var cells []id
		cols := make([][]id, len(vars))
		return func(in *batch.Batch) error {
			cells = cells[:0]
			in.Select(cols, vars)
			for row := range in.Len {
				for _, col := range cols {
					cells = append(cells, col[row])
				}
				if t.rows++; t.rows%pageRows == 1 {
					t.firsts = append(t.firsts, cells[len(cells)-1])
				}
			}
			x.budget.Spilled.Add(8 * int64(len(cells)))
			return spill.Wrap(file.Write(asBytes(cells)))
		}
	})
	if err == nil {
		err = spill.Wrap(file.Flush())
	}
	return t, err
}

type diskProber struct {
	*diskTable
	op      *plan.HashJoin
	out     *output
	keyCols [][]id
	hashes  []id
	cells   []id
	page    int // the one in cells
}

func (t *diskTable) prober(w *worker, n *plan.Node, op *plan.HashJoin, next sink) sink {
	p := &diskProber{diskTable: t, op: op, keyCols: make([][]id, len(op.Keys)), hashes: w.IDs(), page: -1}
	p.out = w.newOutput(n.Out, withWeight(slices.Concat(op.Loose, op.Adds)), next)
	return p.push
}

func (p *diskProber) push(in *batch.Batch) error {
	p.out.n = 0
	in.Select(p.keyCols, p.op.Keys)
	for row := range in.Len {
		p.hashes[row] = keyHash(p.keyCols, row)
	}
	order := radix.Identity(p.out.spare[:in.Len])
	p.out.w.sortRows(order, p.hashes)
	for _, row := range order {
		hash := p.hashes[row]
		for page := max(blocks.LowerBound(p.firsts, hash)-1, 0); page < len(p.firsts) && p.firsts[page] <= hash; page++ {
			if err := p.read(page); err != nil {
				return err
			}
			if err := p.probe(in, row); err != nil {
				return err
			}
		}
	}
	return p.out.flush(in)
}

func (p *diskProber) read(page int) error {
	if page == p.page {
		return nil
	}
	size := min(pageRows, p.rows-page*pageRows) * p.width
	p.cells, p.page = slices.Grow(p.cells[:0], size)[:size], page
	if err := p.file.ReadAt(asBytes(p.cells), int64(page)*pageRows*8*int64(p.width)); err != nil {
		return spill.Wrap(err)
	}
	return p.out.w.interrupted()
}

// probe joins one input row with the page that has been read.
func (p *diskProber) probe(in *batch.Batch, row int32) error {
	keys := len(p.keyCols)
	for cells := p.cells; len(cells) > 0; cells = cells[p.width:] {
		same := cells[p.width-1] == p.hashes[row]
		for c := 0; same && c < keys; c++ {
			same = cells[c] == p.keyCols[c][row]
		}
		if same && mergeRow(p.op, p.out, in, int(row), func(c int) id { return cells[keys+c] }) {
			if err := p.out.added(in, row); err != nil {
				return err
			}
		}
	}
	return nil
}
