package expr

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

func TestWantsMemo(t *testing.T) {
	a, b, c, d := plan.Ref(1), plan.Ref(2), plan.Ref(3), plan.Ref(4)
	for name, test := range map[string]struct {
		e    *plan.Expr
		want bool
	}{
		"a variable":                      {a, false},
		"a kernel":                        {plan.Call(algebra.Plus, a, a), false},
		"a call that decodes":             {plan.Call("UCASE", a), true},
		"a kernel over such a call":       {plan.Call(algebra.Equal, plan.Call("UCASE", a), a), true},
		"the same over two variables":     {plan.Call(algebra.Equal, plan.Call("UCASE", a), b), false},
		"a call that decodes three":       {plan.Call("CONCAT", a, b, c), true},
		"or four":                         {plan.Call("CONCAT", a, b, c, d), false},
		"a call that differs in each row": {plan.Call("CONCAT", a, plan.Call("STRUUID")), false},
	} {
		require.Equal(t, test.want, wantsMemo(test.e), name)
	}
}

// countingNode counts the rows that an expression is evaluated for.
type countingNode struct {
	node
	rows int
}

func (c *countingNode) eval(b *batch.Batch) Vector {
	c.rows += b.Len
	return c.node.eval(b)
}

// runMemo evaluates an expression on so many full batches, and checks each result against that without a memo.
// It returns the memo, and for how many rows that ran the expression.
func runMemo(t *testing.T, env *Env, e *plan.Expr, batches int, rowOf func(i int) []rdf.Term) (*memo, int) {
	plain := Compile(e, env)
	env.Memoize = true
	remembering := Compile(e, env)
	m := remembering.root.(*memo)
	inner := &countingNode{node: m.inner}
	m.inner = inner
	rows := make([][]rdf.Term, batch.Max)
	for n := range batches {
		for i := range rows {
			rows[i] = rowOf(n*batch.Max + i)
		}
		b := batchOf(env, rows)
		want, got := plain.Eval(b), remembering.Eval(b)
		for row := range b.Len {
			if want.Term(env.Decoder, row) != got.Term(env.Decoder, row) {
				t.Fatalf("%v gives %v, and not %v", rows[row], got.Term(env.Decoder, row), want.Term(env.Decoder, row))
			}
		}
	}
	return m, inner.rows
}

func TestMemoEvaluatesEachInputOnce(t *testing.T) {
	// The results are computed strings, stored ones, and errors.
	inputs := []rdf.Term{rdf.String("a"), rdf.LangString("b", "de"), rdf.String(""), rdf.Int(7), rdf.IRI("urn:x:a"), {}}
	n := len(inputs)
	for name, c := range map[string]struct {
		e        *plan.Expr
		distinct int
	}{
		"one variable":  {plan.Call("UCASE", plan.Ref(1)), n},
		"inline values": {plan.Call("STRLEN", plan.Call("UCASE", plan.Ref(2))), n},
		"two variables": {plan.Call("CONCAT", plan.Ref(1), plan.Ref(2)), n * n},
	} {
		t.Run(name, func(t *testing.T) {
			_, evaluated := runMemo(t, newEnv(t), c.e, 6, func(i int) []rdf.Term { return []rdf.Term{inputs[i%n], inputs[i/n%n]} })
			require.Equal(t, c.distinct, evaluated)
		})
	}
}

func TestMemoGivesIDsToAReaderThatWantsThem(t *testing.T) {
	env := newEnv(t)
	env.Memoize = true
	p := Compile(plan.Call("STR", plan.Ref(1)), env)
	var numbers, texts []rdf.Term
	for i := range batch.Max {
		numbers, texts = append(numbers, rdf.Int(int64(i%10))), append(texts, rdf.String(fmt.Sprint(i%10)))
	}
	for range 2 {
		require.Equal(t, texts, evaluate(env, p, columnOf(env, numbers...)))
	}
	require.Len(t, p.root.(*memo).ids, 10)
	require.Empty(t, p.root.(*memo).values)
}

func TestMemoStepsAsideWhereInputsDoNotRepeat(t *testing.T) {
	env := newEnv(t)
	m, _ := runMemo(t, env, plan.Call("STR", plan.Ref(1)), memoTrial/batch.Max+1, func(i int) []rdf.Term { return []rdf.Term{rdf.Int(int64(i))} })
	require.True(t, m.off)
	require.Zero(t, env.memoized)
}

func TestMemoIsEmptiedPastItsMemory(t *testing.T) {
	const resultBytes, repeats, batches = 16 << 10, 2, 3
	require.Greater(t, batches*batch.Max/repeats*resultBytes, memoBytes)
	env := newEnv(t)
	long := plan.Const(env.Decoder.Intern(rdf.String(strings.Repeat("x", resultBytes))))
	e := plan.Call("CONCAT", plan.Call("STR", plan.Ref(1)), long)
	m, evaluated := runMemo(t, env, e, batches, func(i int) []rdf.Term { return []rdf.Term{rdf.Int(int64(i / repeats))} })
	require.False(t, m.off)
	require.Equal(t, batches*batch.Max/repeats, evaluated)
	require.LessOrEqual(t, env.memoized, memoBytes)
}
