package executor_test

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/executor"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/materialize"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A setting is one way to run a plan. None may change its result.
type setting struct {
	batchRows, workers, blockRows int
	memory                        int64 // 0 is ample
	uncached, profiled            bool
}

func (s setting) String() string {
	return fmt.Sprintf("batch=%d,workers=%d,block=%d,memory=%d", s.batchRows, s.workers, s.blockRows, s.memory)
}

var (
	// plain is the setting of a real query on one worker.
	plain = setting{batchRows: tuning.MaxBatchRows, workers: 1, blockRows: 1024}

	settings = []setting{
		plain,
		{batchRows: 1, workers: 1, blockRows: 1, profiled: true},
		{batchRows: 3, workers: 1, blockRows: 4, uncached: true},
		{batchRows: 2, workers: 3, blockRows: 2, uncached: true},
		{batchRows: tuning.MaxBatchRows, workers: 2, blockRows: 16, profiled: true},
	}

	// spillSettings have memory for next to nothing, or for a part of some hundred rows.
	spillSettings = []setting{
		{batchRows: 4, workers: 1, blockRows: 4, memory: 1 << 8},
		{batchRows: 16, workers: 1, blockRows: 16, memory: 16 << 10, profiled: true},
		{batchRows: 7, workers: 3, blockRows: 16, memory: 4 << 10},
	}
)

// A testCase is a plan and its result.
type testCase struct {
	name string
	plan func(f *fixture) *plan.Node
	// want is a table, whose header chooses the columns. A row with the weight 2 is the same as that row twice.
	want string
	err  error // if it is set, the plan must fail with it, and want is only a header

	ordered bool // whether the order of rows counts, wherever one worker gives them all
	asSet   bool // whether it does not matter how often a row comes
	spills  bool // whether to run under spillSettings too, where the plan must use temporary files
}

// fed returns the case of one operator that reads a table.
func fed(name, input string, op func(f *fixture) plan.Op, want string) testCase {
	return testCase{name: name, want: want, plan: func(f *fixture) *plan.Node { return chain(f.table(input), op(f)) }}
}

func (c testCase) inOrder() testCase {
	c.ordered = true
	return c
}

func (c testCase) anyCount() testCase {
	c.asSet = true
	return c
}

func (c testCase) spilling() testCase {
	c.spills = true
	return c
}

func (c testCase) failing(err error) testCase {
	c.err = err
	return c
}

// check runs each case under each setting. Besides the rows, it checks what every operator must do: free its
// memory, stop for its reader, and never end without an error after a cancellation or a failure cut it short.
func check(t *testing.T, cases ...testCase) {
	for _, c := range cases {
		all := settings
		if c.spills {
			all = slices.Concat(settings, spillSettings)
		}
		for _, s := range all {
			t.Run(c.name+"/"+s.String(), func(t *testing.T) { c.check(newFixture(t, s)) })
		}
	}
}

func (c *testCase) check(f *fixture) {
	t, ctx := f.t, f.t.Context()
	columns, wantRows := parseTable(c.want)
	p := planOf(c.plan(f), append(columns, plan.Weight)...)
	ordered := c.ordered && !plan.Parallel(p.Root, nil, f.tuning())
	want := c.normalize(wantRows, ordered)

	f.reads.Store(0)
	counted := cancelAtCheck(ctx, -1)
	defer counted.cancel(nil)
	rows, err := f.run(counted, p, nil)
	if c.err != nil {
		require.ErrorIs(t, err, c.err)
		return
	}
	require.NoError(t, err)
	require.Equal(t, want, c.normalize(rows, ordered))
	require.Equal(t, f.memory > 0, f.budget.Spilled.Load() > 0, "whether the plan used temporary files")
	reads, held := f.reads.Load(), f.held()

	// disturbed runs the plan again. It must fail with cause, or else have given all its rows.
	disturbed := func(ctx context.Context, onBatch func() error, cause error, what string) (failed bool) {
		rows, err := f.run(ctx, p, onBatch)
		if err != nil {
			require.ErrorIs(t, err, cause, what)
		} else {
			require.Equal(t, want, c.normalize(rows, ordered), "%s: no error, so the rows must be complete", what)
		}
		// The first run interned the terms that the plan computes, so any growth is a leak.
		require.Equal(t, held, f.held(), "%s: the memory that is still held", what)
		return err != nil
	}
	disturbed(ctx, nil, nil, "a second run")

	failed := disturbed(ctx, func() error { return errReader }, errReader, "a reader that fails")
	require.Equal(t, len(want) > 0, failed, "whether the reader's error was returned")

	cancelled, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	disturbed(cancelled, func() error { cancel(errCancelled); return nil }, errCancelled, "cancelled at the first batch")
	failed = disturbed(cancelled, nil, errCancelled, "cancelled before the start")
	require.Equal(t, len(want) > 0, failed, "whether a cancelled plan failed")
	for _, n := range spread(counted.checks.Load()) {
		late := cancelAtCheck(ctx, n)
		disturbed(late, nil, errCancelled, fmt.Sprint("cancelled at check ", n))
		late.cancel(nil)
	}

	if f.uncached {
		for _, f.badRead = range spread(reads) {
			f.reads.Store(0)
			disturbed(ctx, nil, errRead, fmt.Sprint("a failure of read ", f.badRead))
		}
		f.badRead = 0
	}
	if f.memory > 0 {
		f.budget.TempDir = filepath.Join(f.budget.TempDir, "missing")
		require.True(t, disturbed(ctx, nil, fs.ErrNotExist, "no folder for temporary files"))
	}
}

var (
	errReader    = errors.New("the reader has had enough")
	errCancelled = errors.New("the test cancelled the query")
)

// spread returns some numbers from 1 to n, evenly apart. It returns all of them if they are few.
func spread(n int64) (numbers []int64) {
	most := int64(40)
	if testing.Short() {
		most = 4
	}
	for i := range min(n, most) {
		numbers = append(numbers, n-i*n/min(n, most))
	}
	return numbers
}

// normalize returns rows as text that does not depend on how they were split into weights.
func (c *testCase) normalize(rows []row, ordered bool) (texts []string) {
	rows = slices.Clone(rows)
	if !ordered {
		slices.SortFunc(rows, func(a, b row) int { return slices.Compare(a.cells, b.cells) })
	}
	for i, r := range rows {
		if i+1 < len(rows) && slices.Equal(r.cells, rows[i+1].cells) {
			rows[i+1].weight += r.weight
			continue
		}
		if c.asSet {
			r.weight = 1
		}
		texts = append(texts, r.String())
	}
	return texts
}

// cancellingContext cancels itself when it is asked for its error for the nth time. That reaches, in turn,
// the places where the operators of a single worker look for a cancellation.
type cancellingContext struct {
	context.Context
	cancel context.CancelCauseFunc
	n      int64
	checks atomic.Int64
}

func cancelAtCheck(parent context.Context, n int64) *cancellingContext {
	ctx, cancel := context.WithCancelCause(parent)
	return &cancellingContext{Context: ctx, cancel: cancel, n: n}
}

func (c *cancellingContext) Err() error {
	if c.checks.Add(1) == c.n {
		c.cancel(errCancelled)
	}
	return c.Context.Err()
}

// tuning returns the settings of the query. Its ParallelCost is 0, so each stage gets all workers.
func (f *fixture) tuning() *tuning.Query {
	return &tuning.Query{Workers: f.workers, BatchRows: f.batchRows, MemoryBytes: f.budget.Limit}
}

func (f *fixture) execution(profile *plan.Profile) *executor.Execution {
	if f.terms == nil {
		f.terms = materialize.New(f.budget, f.writer.View())
	}
	return executor.New(f.tuning(), f.terms, profile)
}

// held returns how much of the query's memory is in use.
func (f *fixture) held() int64 {
	account := f.budget.Open()
	return account.Hold(0)
}

// run returns the rows of a plan as they come. It calls onBatch, unless that is nil, after each batch.
func (f *fixture) run(ctx context.Context, p *plan.Plan, onBatch func() error) (rows []row, err error) {
	var profile *plan.Profile
	if f.profiled {
		profile = new(plan.Profile)
	}
	err = f.execution(profile).Run(ctx, p, func(cols [][]dictionary.ID, n int) error {
		if n < 1 || n > f.batchRows {
			return fmt.Errorf("a batch has %d rows", n)
		}
		rows = append(rows, f.decode(p.Columns, cols, n)...)
		if onBatch != nil {
			return onBatch()
		}
		return nil
	})
	if f.profiled && err == nil {
		require.EqualValues(f.t, len(rows), profile.Of(p.Root).Rows.Load(), "the rows in the profile")
	}
	return rows, err
}

func (f *fixture) decode(columns []plan.Var, cols [][]dictionary.ID, n int) []row {
	decoder, rows := f.terms.Decoder(), make([]row, n)
	for i := range rows {
		rows[i].weight = 1
		for c, col := range cols {
			switch {
			case columns[c] == plan.Weight && col != nil:
				rows[i].weight = uint64(col[i])
			case columns[c] == plan.Weight:
			case col == nil:
				rows[i].cells = append(rows[i].cells, "-")
			default:
				rows[i].cells = append(rows[i].cells, formatTerm(decoder.Term(col[i])))
			}
		}
	}
	return rows
}

// exactly returns the rows that root gives, in their order and with their own weights, on one line.
func (f *fixture) exactly(root *plan.Node, columns ...plan.Var) string {
	rows, err := f.run(f.t.Context(), planOf(root, append(columns, plan.Weight)...), nil)
	require.NoError(f.t, err)
	return line(rows)
}

// rowsOf runs the plan that ends at root, and returns how many rows one of its nodes gave.
func (f *fixture) rowsOf(n, root *plan.Node) int64 {
	profile := new(plan.Profile)
	require.NoError(f.t, f.execution(profile).Run(f.t.Context(), planOf(root), func([][]dictionary.ID, int) error { return nil }))
	return profile.Of(n).Rows.Load()
}

func line(rows []row) string {
	texts := make([]string, len(rows))
	for i, r := range rows {
		texts[i] = r.String()
	}
	return strings.Join(texts, " | ")
}

// eachSetting runs a test that needs more than check offers.
func eachSetting(t *testing.T, test func(t *testing.T, f *fixture)) {
	for _, s := range settings {
		t.Run(s.String(), func(t *testing.T) { test(t, newFixture(t, s)) })
	}
}

// Weights that overflow when they are multiplied, and when they are added.
const (
	hugeFactor  = "*4294967296"
	hugeSummand = "*4611686018427387904"
)
