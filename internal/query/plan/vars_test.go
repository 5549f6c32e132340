package plan

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"
)

func TestSetAgreesWithSortedLists(t *testing.T) {
	vars := rapid.SliceOf(rapid.Map(rapid.OneOf(rapid.IntRange(60, 68), rapid.IntRange(0, 300)), func(n int) Var { return Var(n) }))
	rapid.Check(t, func(t *rapid.T) {
		a, b := vars.Draw(t, "a"), vars.Draw(t, "b")
		where := func(holds func(inA, inB bool) bool) []Var {
			list := []Var{}
			for v := range Var(301) {
				if holds(slices.Contains(a, v), slices.Contains(b, v)) {
					list = append(list, v)
				}
			}
			return list
		}
		s, u := SetOf(a...), SetOf(b...)
		either, both, only := where(func(a, b bool) bool { return a || b }), where(func(a, b bool) bool { return a && b }), where(func(a, b bool) bool { return a && !b })
		require.Equal(t, either, s.Union(u).List())
		require.Equal(t, either, s.With(b...).List())
		require.Equal(t, both, s.Intersect(u).List())
		require.Equal(t, only, s.Without(b...).List())
		require.Equal(t, len(both) > 0, s.Meets(u))
		require.Equal(t, len(only) == 0, s.Within(u))
		require.Equal(t, SetOf(only...).Hash(), s.Minus(u).Hash())
		require.Equal(t, where(func(a, _ bool) bool { return a }), s.List(), "a set changed")
	})
}
