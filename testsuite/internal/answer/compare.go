package answer

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strconv"

	"github.com/sluicedb/sluice/internal/oracle/isomorphic"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/rdf"
)

// Rules say which differences count. Under the zero Rules, rows are a multiset of exact terms.
type Rules struct {
	// Ranks, unless it is nil, has a number for each wanted row. Only rows of one rank may change places.
	Ranks []int
	// Lax lets a row occur less often than it is wanted, but at least once.
	Lax bool
	// ByValue lets numbers of one datatype and value differ in spelling.
	ByValue bool
}

// Compare returns nil if got is the wanted answer, and otherwise an error that shows the difference.
func Compare(want, got Answer, rules Rules) error {
	switch {
	case want.Shape != got.Shape:
		return fmt.Errorf("want %s, got %s", want.Shape, got.Shape)
	case want.Boolean != got.Boolean:
		return fmt.Errorf("want %t, got %t", want.Boolean, got.Boolean)
	case !slices.Equal(slices.Sorted(slices.Values(want.Vars)), slices.Sorted(slices.Values(got.Vars))):
		return fmt.Errorf("want the variables %v, got %v", want.Vars, got.Vars)
	}
	wanted, rows, ranks := want.Rows, got.Rows, rules.Ranks
	if want.Shape == Solutions {
		rows, _ = got.Columns(want.Vars)
	}
	if rules.ByValue {
		wanted, rows = respell(wanted), respell(rows)
	}
	if rules.Lax {
		if extra := isomorphic.Surplus(rows, wanted); len(extra) > 0 {
			return errors.New("more rows than lax cardinality allows:" + isomorphic.List("+", want.Vars, extra))
		}
		firsts := isomorphic.Firsts(wanted)
		wanted, ranks, rows = pick(wanted, firsts), pick(ranks, firsts), isomorphic.Distinct(rows)
	}
	if diff := isomorphic.Diff(want.Vars, wanted, rows); diff != "" {
		return errors.New(diff)
	}
	// With its rank as one more column, one renaming must fit the whole sequence.
	if ranks != nil && !isomorphic.Equal(ranked(wanted, ranks), ranked(rows, ranks)) {
		from := firstDisorder(wanted, rows, ranks)
		return fmt.Errorf("wrong order from row %d on (- wanted, + got):%s%s", from+1,
			isomorphic.List("-", want.Vars, wanted[from:]), isomorphic.List("+", want.Vars, rows[from:]))
	}
	return nil
}

func pick[T any](all []T, positions []int) (picked []T) {
	if all == nil {
		return nil
	}
	for _, i := range positions {
		picked = append(picked, all[i])
	}
	return picked
}

func ranked(rows [][]rdf.Term, ranks []int) [][]rdf.Term {
	out := make([][]rdf.Term, len(rows))
	for i, row := range rows {
		out[i] = append(slices.Clip(row), rdf.Int(int64(ranks[i])))
	}
	return out
}

// firstDisorder returns where the first rank with other rows starts, or 0 if only blank nodes tell the sides apart.
func firstDisorder(want, got [][]rdf.Term, ranks []int) int {
	for from, to := 0, 0; from < len(ranks); from = to {
		for to < len(ranks) && ranks[to] == ranks[from] {
			to++
		}
		if !isomorphic.Equal(want[from:to], got[from:to]) {
			return from
		}
	}
	return 0
}

// Ranks numbers sorted rows by their ORDER BY keys, so that rows that tie have one number.
func Ranks(keys [][]rdf.Term) []int {
	ranks := make([]int, len(keys))
	for i := 1; i < len(keys); i++ {
		if ranks[i] = ranks[i-1]; !tie(keys[i-1], keys[i]) {
			ranks[i]++
		}
	}
	return ranks
}

// NoTies returns the ranks that keep each of n rows in its place.
func NoTies(n int) []int {
	ranks := make([]int, n)
	for i := range ranks {
		ranks[i] = i
	}
	return ranks
}

func tie(a, b []rdf.Term) bool {
	for i := range a {
		if a[i].Kind() == rdf.KindBlank && b[i].Kind() == rdf.KindBlank {
			return true // Blank nodes have no order, so the later keys cannot place these rows either.
		}
		if !a[i].Equal(b[i]) && xsd.Compare(xsd.FromTerm(a[i]), xsd.FromTerm(b[i])) != xsd.Same {
			return false
		}
	}
	return true
}

// respell gives each valid number one spelling for its value, and keeps its datatype.
func respell(rows [][]rdf.Term) [][]rdf.Term {
	out := make([][]rdf.Term, len(rows))
	for i, row := range rows {
		out[i] = slices.Clone(row)
		for j, t := range row {
			if !xsd.FromTerm(t).IsNumeric() {
				continue
			}
			if datatype := t.Datatype(); datatype == rdf.XSDFloat || datatype == rdf.XSDDouble {
				if f, err := t.Float(); err == nil {
					out[i][j] = rdf.Typed(strconv.FormatFloat(f, 'G', -1, 64), datatype)
				}
			} else if exact, ok := new(big.Rat).SetString(t.Value()); ok {
				digits, _ := exact.FloatPrec()
				out[i][j] = rdf.Typed(exact.FloatString(digits), datatype)
			}
		}
	}
	return out
}
