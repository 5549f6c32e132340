package executor

import (
	"errors"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
)

// apply gives OPTIONAL, MINUS and EXISTS from the ordinary joins in its branch.
func (x *Execution) apply(n *plan.Node, op *plan.Apply) step {
	branch := x.branch(op.Branch)
	return func(w *worker, next sink) sink {
		a := &applier{op: op, next: next, view: w.newBatch(), out: w.newOutput(n.Out, nil, next), marks: w.IDs()}
		a.enough = errors.New("every row has a match")
		outside := w.semiJoin
		w.semiJoin = a
		if op.Kind == plan.Optional {
			w.semiJoin = nil
		}
		a.branch = branch(w, a.note)
		w.semiJoin = outside
		return a.push
	}
}

type applier struct {
	op           *plan.Apply
	branch, next sink
	view         *batch.Batch
	out          *output
	marks        []id // whether each input row has a match, as a boolean
	unmatched    int
	enough       error // ends the branch early; it is this applier's own, so a nested one passes it on
}

// hasMatch reports whether the input row from which a row of the branch comes has had a match already.
func (a *applier) hasMatch(b *batch.Batch, row int32) bool {
	return a.marks[b.Cols[a.op.Row][row]] == dictionary.True
}

// note takes the rows of the branch.
func (a *applier) note(b *batch.Batch) error {
	for _, row := range b.Cols[a.op.Row] {
		a.unmatched -= int((a.marks[row] ^ dictionary.True) >> 1)
		a.marks[row] = dictionary.True
	}
	switch {
	case a.op.Kind == plan.Optional:
		return a.next(b)
	case a.unmatched == 0:
		return a.enough
	}
	return nil
}

func (a *applier) push(in *batch.Batch) error {
	marks := a.marks[:in.Len]
	for row := range marks {
		marks[row] = dictionary.False
	}
	a.unmatched = in.Len
	withColumn(a.view, in, a.op.Row, batch.Positions(in.Len))
	if a.op.Kind != plan.Optional {
		a.view.Cols[plan.Weight] = nil
	}
	if err := a.branch(a.view); err != nil && !errors.Is(err, a.enough) {
		return err
	}
	wanted := dictionary.False
	switch a.op.Kind {
	case plan.Marked:
		return a.next(withColumn(a.view, in, a.op.Mark, marks))
	case plan.Matched:
		wanted = dictionary.True
	}
	rows, n := a.out.rows, 0
	for row, mark := range marks {
		rows[n] = int32(row)
		n += 1 - int((mark^wanted)>>1)
	}
	return a.out.keep(in, rows[:n])
}
