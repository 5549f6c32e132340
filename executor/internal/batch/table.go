package batch

import (
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
)

// Table is any number of rows that an operator keeps. Like a batch, it may have nil columns.
type Table struct {
	Vars []plan.Var
	Cols [][]ID // in the order of Vars
	Len  int
	// Reserve is how many rows to make room for at once.
	Reserve int
	// Stop, if it is set, is asked during long copies. Once it says so, the cells are of no more use.
	Stop func() bool
}

// NewTable returns an empty table.
func NewTable(vars []plan.Var) *Table { return &Table{Vars: vars, Cols: make([][]ID, len(vars))} }

// Col returns the column of a variable, and makes it if it is nil.
func (t *Table) Col(v plan.Var) []ID {
	i := slices.Index(t.Vars, v)
	t.Cols[i] = t.padded(i, t.Len)
	return t.Cols[i]
}

func (t *Table) stopped() bool { return t.Stop != nil && t.Stop() }

// Has reports whether the column of a variable is there.
func (t *Table) Has(v plan.Var) bool { return t.Cols[slices.Index(t.Vars, v)] != nil }

// Select returns the columns of some variables.
func (t *Table) Select(vars []plan.Var) [][]ID {
	cols := make([][]ID, len(vars))
	for i, v := range vars {
		cols[i] = t.Col(v)
	}
	return cols
}

// padded returns column i, filled up to n cells with the value of an absent column.
func (t *Table) padded(i, n int) []ID {
	col, filler := t.Cols[i], unbound[:]
	if t.Vars[i] == plan.Weight {
		filler = ones[:]
	}
	for len(col) < n {
		col = append(col, filler[:min(n-len(col), Max)]...)
	}
	return col
}

func (t *Table) add(n int, col func(i int) []ID) {
	for i := range t.Cols {
		if more := col(i); more != nil {
			have := t.padded(i, t.Len)
			if cap(have)-len(have) < n {
				have = Grow(have, len(have)+max(n, len(have), t.Reserve), t.stopped)
			}
			t.Cols[i] = have[:len(have)+n]
			copyUnless(t.stopped, t.Cols[i][len(have):], more[:n])
		} else if t.Cols[i] != nil {
			t.Cols[i] = t.padded(i, t.Len+n)
		}
	}
	t.Len += n
}

// Add copies the rows of a batch.
func (t *Table) Add(b *Batch) { t.add(b.Len, func(i int) []ID { return b.Cols[t.Vars[i]] }) }

// AddTable copies the rows of a table with the same variables.
func (t *Table) AddTable(other *Table) { t.add(other.Len, func(i int) []ID { return other.Cols[i] }) }

// Keep leaves only some rows, in the given order.
func (t *Table) Keep(rows []int32) {
	for i, col := range t.Cols {
		if col != nil {
			t.Cols[i] = GatherAll(col, rows, t.stopped)
		}
	}
	t.Len = len(rows)
}

// View makes b the rows from one position up to another.
func (t *Table) View(b *Batch, from, to int) {
	b.Len = to - from
	for i, v := range t.Vars {
		if b.Cols[v] = nil; t.Cols[i] != nil {
			b.Cols[v] = t.Cols[i][from:to]
		}
	}
}
