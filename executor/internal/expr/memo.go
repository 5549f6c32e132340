package expr

import (
	"slices"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/hashtab"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/values/xsd"
)

// memo evaluates a costly expression once for each distinct combination of its variables.
//
// It numbers the combinations that it sees, gives the expression a batch of just the new ones, and keeps the results.
// Where inputs hardly repeat that is wasted work, so it watches its hits, and steps aside if they are too few.
type memo struct {
	env   *Env
	inner node
	vars  []plan.Var
	// intern has computed values turned into IDs at once, for a reader that needs those.
	intern bool

	rows, hits int // since it was last emptied
	off        bool

	keys    *hashtab.Keys
	ids     []id // the result for each key; for a computed value, its index in values is added to computed
	values  []xsd.Value
	bytes   int
	cols    [][]id
	numbers []int32
	fresh   batch.Batch
	out     []id
	results []xsd.Value
}

const (
	// memoAfter is how many rows an expression sees before it is worth a memo.
	memoAfter = 256
	// memoTrial is the number of rows from which its hits are judged.
	memoTrial = 4096
	// memoBytes bounds what the memos of one worker keep together. The one that passes it is emptied.
	memoBytes = 16 << 20
	// The bytes of a key with its result, and of a computed value without its text.
	bytesOfKey, bytesOfValue = 48, 96
)

func (m *memo) eval(b *batch.Batch) Vector {
	m.rows += b.Len
	if m.off || m.rows < memoAfter {
		return m.inner.eval(b)
	}
	if m.keys == nil {
		m.keys, m.cols, m.out = hashtab.NewKeys(len(m.vars), 0), make([][]id, len(m.vars)), m.env.Buffers.IDs()
		m.numbers, _ = m.env.Buffers.Indexes()
		m.fresh.Cols = make([][]id, len(b.Cols))
	}
	numbers, known := m.numbers[:b.Len], m.keys.Len()
	m.keys.Insert(b.Select(m.cols, m.vars), numbers)
	if m.keys.Len() > known {
		m.learn(known)
	}
	m.hits += b.Len - (m.keys.Len() - known)
	result := m.recall(numbers)

	switch {
	case m.rows >= memoTrial && m.hits < m.fewestHits():
		m.keys.Release()
		m.grow(-m.bytes)
		m.off, m.keys, m.ids, m.values = true, nil, nil, nil
	case m.env.memoized > memoBytes:
		m.grow(-m.bytes)
		m.keys.Release()
		m.keys = hashtab.NewKeys(len(m.vars), 0)
		m.rows, m.hits, m.ids, m.values = memoAfter, 0, nil, nil
	}
	return result
}

// fewestHits returns the hits that are to be expected by now if the inputs are few enough to keep, and come in random
// order. With fewer, the memo does not pay. The first n draws from d values repeat one about n²/2d times.
func (m *memo) fewestHits() int {
	const mostKept = memoBytes / bytesOfKey
	return min(m.rows/2, m.rows/2*m.rows/mostKept)
}

// learn evaluates the keys from a number on.
func (m *memo) learn(first int) {
	m.fresh.Len = m.keys.Len() - first
	for c, v := range m.vars {
		m.fresh.Cols[v] = m.keys.Cols[c][first:m.keys.Len()]
	}
	results := m.inner.eval(&m.fresh)
	for row := range m.fresh.Len {
		x := results.ID(row)
		if x == computed && m.intern {
			x = m.env.Decoder.InternValue(results.values[row])
		} else if x == computed {
			text, _ := results.values[row].Text()
			x, m.values = computed+id(len(m.values)), append(m.values, results.values[row])
			m.grow(bytesOfValue + len(text))
		}
		m.ids = append(m.ids, x)
	}
	m.grow(bytesOfKey * m.fresh.Len)
}

func (m *memo) grow(bytes int) {
	m.bytes += bytes
	m.env.memoized += bytes
}

func (m *memo) recall(numbers []int32) Vector {
	result := Column(batch.Gather(m.out, m.ids, numbers))
	if m.values == nil {
		return result
	}
	if m.results == nil {
		m.results = make([]xsd.Value, batch.Max)
	}
	for row, x := range result.ids {
		if x >= computed {
			m.results[row], result.ids[row], result.values = m.values[x-computed], computed, m.results
		}
	}
	return result
}

// decodes reports whether a call has no kernel that works on IDs alone.
func decodes(e *plan.Expr) bool {
	switch e.Func {
	case "", plan.Readable, plan.JoinKey, "DATATYPE":
		return false
	}
	return kernels[signature{e.Func, min(len(e.Args), 3)}] == nil
}

func decodesAnywhere(e *plan.Expr) bool {
	return decodes(e) || slices.ContainsFunc(e.Args, decodesAnywhere)
}

// maxMemoVars is the most variables whose combinations are remembered.
const maxMemoVars = 3

// wantsMemo reports whether to remember the results of e. Of the parts of an expression that read one variable,
// the largest are remembered. A part that reads several is if it decodes them itself.
func wantsMemo(e *plan.Expr) bool {
	if e.Func == "" || e.Volatile() {
		return false
	}
	n := e.Vars().Len()
	return n == 1 && decodesAnywhere(e) || n > 1 && n <= maxMemoVars && decodes(e)
}
