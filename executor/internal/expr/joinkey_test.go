package expr

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/values/builtin"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/rdf"
)

func TestEqualValuesShareAJoinKey(t *testing.T) {
	env := newEnv(t)
	equal, err := builtin.New(algebra.Equal, 2, nil)
	require.NoError(t, err)
	// These decimals are halfway between two floats, or round to that as doubles.
	terms := slices.Concat(samples, []rdf.Term{typed("16777217.0", "decimal"), typed("16777217.0000000001", "decimal"), typed("16777218", "float"), rdf.Float(1<<24 + 1)})
	b := columnOf(env, terms...)
	keysOf := func(function algebra.Func, arg *plan.Expr) []rdf.Term {
		return evaluate(env, Compile(plan.Call(function, arg), env), b)
	}
	for _, sides := range [][2][]rdf.Term{
		{keysOf(plan.JoinKey, plan.Ref(1)), keysOf(plan.JoinKey, plan.Ref(1))},
		{keysOf(plan.TextJoinKey, plan.Ref(1)), keysOf(plan.TextJoinKey, computedCopy(plan.Ref(1)))},
	} {
		for i, left := range terms {
			for k, right := range terms {
				same, _ := equal([]xsd.Value{xsd.FromTerm(left), xsd.FromTerm(right)}).EBV()
				if same && !sides[0][i].IsZero() && !sides[1][k].IsZero() {
					require.Equal(t, sides[0][i], sides[1][k], "%v = %v", left, right)
				}
			}
		}
	}
}

func TestUsualValuesHaveJoinKeysOfTheirOwn(t *testing.T) {
	env := newEnv(t)
	b := columnOf(env, rdf.IRI("urn:x:a"), rdf.String("a"), rdf.Int(1), rdf.Int(2), typed("1.5", "decimal"), rdf.Bool(true), typed("2020-02-29T00:00:00Z", "dateTime"))
	keys := slices.Sorted(slices.Values(Compile(plan.Call(plan.JoinKey, plan.Ref(1)), env).IDs(b)))
	require.NotContains(t, keys, dictionary.Unbound)
	require.Len(t, slices.Compact(keys), b.Len)
}
