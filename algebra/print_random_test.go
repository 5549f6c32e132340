package algebra_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"pgregory.net/rapid"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/oracle/naive"
	"github.com/sluicedb/sluice/internal/oracle/querygen"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/sparql"
)

// requireSameWhenPrinted checks that the text of q has the answer of q, and that printing settles.
func requireSameWhenPrinted(t require.TestingT, q *algebra.Query, data []rdf.Quad) {
	text := q.String()
	parsed, err := sparql.ParseQuery(text)
	require.NoError(t, err, text)
	if columns := algebra.Vars(q.Op); len(columns) > 0 {
		require.Equal(t, columns, algebra.Vars(parsed.Op), text)
	}
	again, err := sparql.ParseQuery(parsed.String())
	require.NoError(t, err, parsed.String())
	require.Equal(t, parsed.String(), again.String())

	want, err := naive.Eval(data, q, naive.Options{MaxSteps: 100_000})
	if errors.Is(err, naive.ErrTooLarge) {
		return
	}
	require.NoError(t, err, text)
	got, err := naive.Eval(data, parsed, naive.Options{})
	require.NoError(t, err, text)
	got.Vars = nil
	require.Empty(t, naive.Diff(q, want, got), text)
}

func TestParsedQueriesKeepTheirAnswers(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		r := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		q, err := sparql.ParseQuery(querygen.Query(r))
		require.NoError(t, err)
		requireSameWhenPrinted(t, q, querygen.Data(r))
	})
}

func TestBuiltTreesKeepTheirAnswers(t *testing.T) {
	var data []rdf.Quad
	for i := range 14 {
		triple := rdf.NewTriple(nodes[i%2], nodes[i/2%2], nodes[i%len(nodes)])
		data = append(data, triple.In([]rdf.Term{{}, {}, nodes[0]}[i%3]))
	}
	rapid.Check(t, func(t *rapid.T) {
		requireSameWhenPrinted(t, &algebra.Query{Op: (&builder{T: t}).op(treeDepth)}, data)
	})
}

const treeDepth = 4

var (
	nodes    = []rdf.Term{rdf.IRI("x:a"), rdf.IRI("x:b"), integer("1"), integer("-2"), rdf.Blank("n")}
	varNames = []string{"a", "b", "_1", ".h", ".i"}
)

func integer(form string) rdf.Term { return rdf.Typed(form, rdf.XSDInteger) }

// builder draws well-formed trees of any shape, not only those that the parser makes.
type builder struct {
	*rapid.T
	fresh int
}

func pick[T any](b *builder, choices ...T) T {
	return choices[rapid.IntRange(0, len(choices)-1).Draw(b.T, "pick")]
}

func (b *builder) names(from []string) []string {
	return slices.DeleteFunc(slices.Clone(from), func(string) bool { return pick(b, false, true) })
}

func (b *builder) newVar() string {
	b.fresh++
	return fmt.Sprint(pick(b, "n", ".n"), b.fresh)
}

// known returns the variables that an expression may name: those of patterns, and the one assigned last.
func (b *builder) known() []string {
	return append([]string{fmt.Sprint("n", b.fresh), fmt.Sprint(".n", b.fresh)}, varNames...)
}

func (b *builder) term(names []string) rdf.Term {
	if pick(b, true, true, true, false) {
		return rdf.Var(pick(b, names...))
	}
	return pick(b, nodes...)
}

func (b *builder) op(depth int) algebra.Op {
	kind := rapid.IntRange(0, 16).Draw(b.T, "operator")
	if depth == 0 {
		kind %= 4
	}
	sub := func() algebra.Op { return b.op(depth - 1) }
	switch kind {
	case 0, 1:
		bgp := &algebra.BGP{}
		for range pick(b, 1, 2, 0) {
			predicate := pick(b, nodes[0], nodes[1], rdf.Var("b"), rdf.Var(".i"))
			bgp.Patterns = append(bgp.Patterns, rdf.NewTriple(b.term(varNames), predicate, b.term(varNames)))
		}
		return bgp
	case 2:
		return &algebra.PathPattern{Subject: b.term(varNames), Path: b.path(2), Object: b.term(varNames)}
	case 3:
		return &algebra.Values{Vars: []string{pick(b, varNames...)}, Rows: [][]rdf.Term{{pick(b, nodes...)}, {{}}}}
	case 4:
		return &algebra.Join{Left: sub(), Right: sub()}
	case 5:
		return &algebra.LeftJoin{Left: sub(), Right: sub(), Expr: pick(b, nil, b.expr(1))}
	case 6:
		return &algebra.Filter{Input: sub(), Expr: b.expr(2)}
	case 7:
		return &algebra.Union{Left: sub(), Right: sub()}
	case 8:
		return &algebra.Minus{Left: sub(), Right: sub()}
	case 9:
		return &algebra.Graph{Name: pick(b, nodes[0], rdf.Var("a"), rdf.Var(".h")), Input: sub()}
	case 10, 11:
		return &algebra.Extend{Input: sub(), Expr: b.expr(3), Var: b.newVar()}
	case 12:
		return &algebra.Group{Input: sub(), Keys: b.names(varNames), Aggregates: pick(b, nil, []algebra.Aggregate{{
			Func: pick(b, algebra.Count, algebra.Sum, algebra.Max), Distinct: pick(b, false, true), Expr: b.expr(1), Var: b.newVar(),
		}})}
	case 13:
		return &algebra.Project{Input: sub(), Vars: b.names(b.known())}
	case 14:
		input := sub()
		if depth < treeDepth { // else which of the hidden values stay would matter further up
			input = &algebra.Project{Input: input, Vars: algebra.Vars(input)}
		}
		return &algebra.Distinct{Input: input}
	case 15:
		return &algebra.OrderBy{Input: sub(), Keys: []algebra.OrderKey{{Expr: b.expr(1), Descending: pick(b, false, true)}}}
	}
	// Other slices would leave a choice of rows.
	return &algebra.Slice{Input: sub(), Limit: pick[int64](b, algebra.NoLimit, 1_000_000, 0)}
}

func (b *builder) path(depth int) algebra.Path {
	if depth == 0 {
		return pick[algebra.Path](b, &algebra.Link{IRI: "x:a"}, &algebra.Link{IRI: "x:b"}, &algebra.NegatedSet{IRIs: []string{"x:a"}})
	}
	l, r := b.path(depth-1), b.path(depth-1)
	return pick[algebra.Path](b, l, &algebra.Inverse{Path: l}, &algebra.Sequence{Left: l, Right: r},
		&algebra.Alternative{Left: l, Right: r}, &algebra.ZeroOrMore{Path: l}, &algebra.OneOrMore{Path: l}, &algebra.ZeroOrOne{Path: l})
}

func (b *builder) expr(depth int) algebra.Expr {
	kind := rapid.IntRange(0, 5).Draw(b.T, "expression")
	switch {
	case depth == 0 || kind == 0:
		return &algebra.Term{Term: b.term(b.known())}
	case kind == 1:
		return call("BOUND", variable(pick(b, b.known()...)))
	case kind == 2:
		return call(pick(b, algebra.Not, algebra.Subtract, algebra.Plus), b.expr(depth-1))
	case kind == 3:
		return &algebra.Exists{Pattern: triple(b.term(b.known()), b.term(b.known()))}
	}
	f := pick(b, algebra.Or, algebra.And, algebra.Equal, algebra.Less, algebra.Subtract, algebra.Multiply, algebra.NotIn, "COALESCE")
	return call(f, b.expr(depth-1), b.expr(depth-1))
}
