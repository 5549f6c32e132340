package executor_test

import (
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/memory"
	"github.com/sluicedb/sluice/materialize"
)

// A fixture builds the parts of one plan from text. The terms that they mention go into a dictionary.
type fixture struct {
	t *testing.T
	setting
	budget *budget.Budget

	writer *dictionary.Writer
	terms  *materialize.Materializer // nil until the plan first runs, unless the test sets it

	reads   atomic.Int64 // of blocks that were not cached
	badRead int64        // the number of the read that fails, or 0
}

func newFixture(t *testing.T, s setting) *fixture {
	f := &fixture{t: t, setting: s, budget: &budget.Budget{Limit: 1 << 30}, writer: newDictionary()}
	if s.memory > 0 {
		f.budget.Limit, f.budget.TempDir = s.memory, t.TempDir()
	}
	return f
}

func newDictionary() *dictionary.Writer {
	return must(dictionary.Open(memory.New(), cache.New(1<<20), nil)).NewWriter()
}

// chain returns the last of some operators, each of which reads the one before.
func chain(ops ...plan.Op) (last *plan.Node) {
	for _, op := range ops {
		last = &plan.Node{Op: op, Input: last}
	}
	return last
}

// branch is chain for operators that read the rows of the operator which holds them.
func branch(ops ...plan.Op) *plan.Node { return chain(append([]plan.Op{&plan.Outer{}}, ops...)...) }

// planOf returns the plan that gives some columns of root.
func planOf(root *plan.Node, columns ...plan.Var) *plan.Plan {
	plan.Prune(root, plan.SetOf(columns...).Without(plan.Weight))
	return &plan.Plan{Root: root, Columns: columns, Names: names}
}

// id returns the ID of a term. Stored terms are numbered in the order of their first mention.
func (f *fixture) id(cell string) dictionary.ID {
	term := parseTerm(cell)
	switch {
	case term.IsZero():
		return dictionary.Unbound
	case f.terms != nil:
		return must(f.terms.Intern(term))
	}
	return must(f.writer.Intern(term))
}

// slot returns a variable or a constant.
func (f *fixture) slot(cell string) plan.Slot {
	if cell[0] == '?' {
		return plan.Slot{Var: variable(cell)}
	}
	return plan.Slot{ID: f.id(cell)}
}

// table returns a table. As in a batch, a column is nil if it is all unbound, or if no row has a weight.
func (f *fixture) table(text string) *plan.Table {
	columns, rows := parseTable(text)
	table := &plan.Table{Vars: append(columns, plan.Weight), Cols: make([][]plan.ID, len(columns)+1), Len: len(rows)}
	for _, r := range rows {
		require.Len(f.t, r.cells, len(columns), "the row %q", r)
		for c, cell := range r.cells {
			table.Cols[c] = append(table.Cols[c], f.id(cell))
		}
		table.Cols[len(columns)] = append(table.Cols[len(columns)], plan.ID(r.weight))
	}
	for c, col := range table.Cols {
		absent := dictionary.Unbound
		if table.Vars[c] == plan.Weight {
			absent = 1
		}
		if !slices.ContainsFunc(col, func(cell plan.ID) bool { return cell != absent }) {
			table.Cols[c] = nil
		}
	}
	return table
}

// expr returns an expression that is written in prefix form, such as "(> (STRLEN ?x) 2)".
func (f *fixture) expr(text string) *plan.Expr {
	tokens := strings.Fields(strings.NewReplacer("(", " ( ", ")", " ) ").Replace(text))
	take := func() (token string) {
		token, tokens = tokens[0], tokens[1:]
		return token
	}
	var parse func() *plan.Expr
	parse = func() *plan.Expr {
		if token := take(); token != "(" {
			return &plan.Expr{Slot: f.slot(token)}
		}
		call := plan.Call(algebra.Func(take()))
		for tokens[0] != ")" {
			call.Args = append(call.Args, parse())
		}
		take()
		return call
	}
	return parse()
}

func (f *fixture) filter(condition string) *plan.Filter { return &plan.Filter{Expr: f.expr(condition)} }

// index returns a run of some rows of three or four cells, which may come in any order.
func (f *fixture) index(text string) *blocks.Run {
	layout := blocks.Layout{Width: 3, Rows: f.blockRows, Cache: cache.New(1 << 20)}
	if f.uncached {
		layout.Cache = cache.New(0)
	}
	var rows []blocks.Row
	for _, r := range parseRows(text) {
		var ids blocks.Row
		for c, cell := range r.cells {
			ids[c] = f.id(cell)
		}
		rows, layout.Width = append(rows, ids), len(r.cells)
	}
	slices.SortFunc(rows, blocks.Compare)
	stream := func() (next []blocks.Row, _ error) {
		next, rows = slices.Compact(rows), nil
		return next, nil
	}
	var written kv.Batch
	store := memory.New()
	run := must(blocks.Empty(layout, store).Rewrite(f.t.Context(), stream, &written, nil))
	require.NoError(f.t, store.Apply(&written, false))
	return run.WithReader(countedReader{store, f})
}

var errRead = errors.New("the block cannot be read")

// countedReader counts the reads of a fixture's blocks, and fails the chosen one.
type countedReader struct {
	kv.Reader
	f *fixture
}

func (r countedReader) Get(key []byte, use func([]byte) error) (bool, error) {
	if r.f.reads.Add(1) == r.f.badRead {
		return false, errRead
	}
	return r.Reader.Get(key, use)
}

// column returns a column of a pattern: "?x" binds a variable, "$x" is a key that the input has bound,
// "_" is skipped, and any other cell is a constant.
func (f *fixture) column(cell string) plan.Column {
	switch {
	case cell == "_":
		return plan.Column{Role: plan.Skip}
	case cell[0] == '?':
		return plan.Column{Slot: plan.Slot{Var: variable(cell)}, Role: plan.Output}
	case cell[0] == '$':
		return plan.Column{Slot: plan.Slot{Var: variable(cell)}, Role: plan.Key}
	}
	return plan.Column{Slot: f.slot(cell), Role: plan.Constant}
}

// access returns the access to a run by a pattern such as ":into $x ?y". Each of ranges, such as "2 5", is
// the lowest value and the first that is too high for the column after the leading constants.
// It is the only place where the tests make a plan.Access.
func (f *fixture) access(run *blocks.Run, pattern string, ranges ...string) plan.Access {
	a := plan.Access{Run: run}
	var key blocks.Row
	constants := 0
	for c, cell := range strings.Fields(pattern) {
		col := f.column(cell)
		if col.Role == plan.Output && a.Vars(plan.Output).Has(col.Var) {
			col.Role = plan.Repeat
		}
		if col.Role == plan.Constant && constants == c {
			key[c] = col.ID
			constants++
		}
		a.Cols[c] = col
	}
	if len(ranges) == 0 {
		a.Spans = []blocks.Span{must(run.Prefix(key, constants))}
	}
	for _, bounds := range ranges {
		low, high, _ := strings.Cut(bounds, " ")
		a.Spans = append(a.Spans, must(run.Between(key, constants, f.id(low), f.id(high))))
	}
	return a
}

// match returns the scan or lookup of a pattern in some rows.
func (f *fixture) match(rows, pattern string, ranges ...string) *plan.Match {
	return &plan.Match{Access: f.access(f.index(rows), pattern, ranges...)}
}

func once(m *plan.Match) *plan.Match {
	m.Once = true
	return m
}

// join returns the hash join with a table, on the variable ?x. It adds the table's other variables.
func (f *fixture) join(table string) *plan.HashJoin {
	build := f.table(table)
	return &plan.HashJoin{Build: chain(build), Keys: vars(x), Adds: plan.SetOf(build.Vars...).Without(x, plan.Weight).List()}
}
