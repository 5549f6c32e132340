package aggregate

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/executor/internal/expr"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/values/builtin"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/materialize"
	"github.com/sluicedb/sluice/rdf"
)

// An input is a value that occurs some number of times in a group.
type input struct {
	group  int32
	term   rdf.Term
	weight id
}

// A fixture is the memory and the decoder of one query.
type fixture struct {
	budget *budget.Budget
	*decoder
	cause error // of an interruption
}

func newFixture(t *testing.T, memory int64) *fixture {
	// The terms have memory of their own, so that only the states count against the budget.
	terms := materialize.New(&budget.Budget{Limit: 1 << 30})
	return &fixture{budget: &budget.Budget{Limit: memory, TempDir: t.TempDir()}, decoder: terms.Decoder()}
}

// state returns the state of an aggregate after some inputs, which come four at a time.
func (f *fixture) state(a plan.Aggregate, inputs ...input) State {
	a.Var, a.Expr = 2, plan.Ref(1)
	s, groups := New(&a, f.budget, func() error { return f.cause }), 0
	for some := range slices.Chunk(inputs, 4) {
		rows := Rows{Cols: make([][]id, 1)}
		for _, in := range some {
			rows.Groups, rows.Weights = append(rows.Groups, in.group), append(rows.Weights, in.weight)
			rows.Cols[0] = append(rows.Cols[0], f.Intern(in.term))
			groups = max(groups, int(in.group)+1)
		}
		if !WantsIDs(&a) {
			rows.Values, rows.Cols = expr.Column(rows.Cols[0]), nil
		}
		s.Grow(groups)
		s.Add(f.decoder, &rows)
	}
	return s
}

func (f *fixture) results(s State) (terms []rdf.Term) {
	defer s.Close()
	for _, x := range s.Results(f.decoder) {
		terms = append(terms, f.Term(x))
	}
	return terms
}

// reference aggregates one group, a value at a time.
func reference(a plan.Aggregate, group int32, inputs []input) rdf.Term {
	accumulator, _ := builtin.NewAccumulator(a.Func, a.Separator)
	seen := map[rdf.Term]bool{}
	for _, in := range inputs {
		if in.group != group || a.Distinct && seen[in.term] {
			continue
		}
		seen[in.term] = true
		if a.Distinct {
			in.weight = 1
		}
		accumulator.Add(xsd.FromTerm(in.term), uint64(in.weight))
	}
	return accumulator.Result().Term()
}

// pools has values whose sums are exact, and so do not depend on their order.
var pools = [][]rdf.Term{
	{rdf.Int(-3), rdf.Int(0), rdf.Int(1), rdf.Int(7), rdf.Int(1 << 56), rdf.Int(-1 << 56), rdf.Int(math.MaxInt64)},
	{rdf.Int(2), rdf.Typed("007", rdf.XSDInteger), rdf.Typed("2.0", rdf.XSDDecimal), rdf.Typed("-0.25", rdf.XSDDecimal), rdf.Float(1.5), rdf.Typed("5", rdf.XSD+"int")},
	{rdf.String("b"), rdf.String(""), rdf.LangString("a", "de"), rdf.IRI("urn:x:a"), rdf.Typed("2020-02-29", rdf.XSDDate), rdf.Typed("1999-12-31", rdf.XSDDate)},
	{{}, rdf.Int(1), rdf.Int(2), rdf.Blank("b"), rdf.Bool(true)},
}

func TestStatesAgreeWithTheAccumulators(t *testing.T) {
	for _, function := range []algebra.Func{algebra.Count, algebra.Sum, algebra.Avg, algebra.Min, algebra.Max, algebra.GroupConcat} {
		for _, distinct := range []bool{false, true} {
			a := plan.Aggregate{Func: function, Distinct: distinct, Separator: ";"}
			t.Run(fmt.Sprintf("%s,distinct=%t", function, distinct), func(t *testing.T) {
				r, f := rand.New(rand.NewPCG(1, 2)), newFixture(t, 1<<30)
				for range 200 {
					groups, pool := 1+r.Int32N(3), pools[r.IntN(len(pools))]
					inputs := make([]input, r.IntN(16))
					for i := range inputs {
						inputs[i] = input{r.Int32N(groups), pool[r.IntN(len(pool))], []id{1, 1, 2, 100}[r.IntN(4)]}
					}
					got := f.results(f.mergedState(a, int(groups), inputs, r.IntN(len(inputs)+1)))
					require.NoError(t, f.Flush())
					for group := range groups {
						want := reference(a, group, inputs)
						if function == algebra.GroupConcat && distinct && !want.IsZero() { // in any order
							require.ElementsMatch(t, strings.Split(want.Value(), ";"), strings.Split(got[group].Value(), ";"))
						} else {
							require.Equal(t, want.String(), got[group].String(), "group %d of %v", group, inputs)
						}
					}
				}
			})
		}
	}
}

// mergedState gives the inputs from split on to a second worker, who numbers the groups backwards.
func (f *fixture) mergedState(a plan.Aggregate, groups int, inputs []input, split int) State {
	backwards, theirs := make([]int32, groups), slices.Clone(inputs[split:])
	for i := range backwards {
		backwards[i] = int32(groups - 1 - i)
	}
	for i := range theirs {
		theirs[i].group = backwards[theirs[i].group]
	}
	s, other := f.state(a, inputs[:split]...), f.state(a, theirs...)
	defer other.Close()
	s.Grow(groups)
	other.Grow(groups)
	s.Merge(f.decoder, other, backwards)
	return s
}

func TestResultsCanBeInterrupted(t *testing.T) {
	f := newFixture(t, 1<<30)
	s := f.state(plan.Aggregate{Func: algebra.Sum}, input{999, rdf.Int(1), 1})
	f.cause = context.Canceled
	require.True(t, f.results(s)[999].IsZero())
	require.ErrorIs(t, f.Flush(), context.Canceled)
}
