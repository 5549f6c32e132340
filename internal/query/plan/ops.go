package plan

import (
	"context"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/values/builtin"
)

// Outer starts a branch.
type Outer struct{}

func (*Outer) reads(out Set) Set { return out }

// Empty has no rows.
type Empty struct{}

func (*Empty) reads(Set) Set { return Set{} }

// Table has the given rows. It has no input.
type Table struct {
	Vars []Var
	Cols [][]ID
	Len  int
	From *Node // the chain that gave them while the query was planned, if one did
	// Search describes the text search whose hits they are, or is "".
	Search string
}

func (*Table) reads(Set) Set { return Set{} }

// Union has the rows of some independent chains. It has no input.
type Union struct{ Chains []*Node }

func (u *Union) reads(out Set) Set { //nolint:unparam // it is the method of every operator
	for _, chain := range u.Chains {
		Prune(chain, out)
	}
	return Set{}
}

// Fork sends its input through each of some branches.
type Fork struct{ Branches []*Node }

func (f *Fork) reads(out Set) (in Set) {
	for _, branch := range f.Branches {
		in = in.Union(Prune(branch, out))
	}
	return in
}

// Apply sends its input through a branch, with each row's position in the column Row, and so learns
// which rows have a match. It is the left, semi and anti form of whatever joins the branch holds.
type Apply struct {
	Kind   ApplyKind
	Branch *Node
	Row    Var
	Mark   Var // for [Marked]
}

// ApplyKind is what an [Apply] gives.
type ApplyKind uint8

// The kinds of Apply.
const (
	Optional  ApplyKind = iota // the rows of the branch, and the input rows without a match
	Matched                    // the input rows with a match
	Unmatched                  // the input rows without one
	Marked                     // all input rows, with a boolean that tells
)

func (a *Apply) reads(out Set) Set {
	fromBranch := SetOf(a.Row)
	if a.Kind == Optional {
		fromBranch = out.With(a.Row)
	}
	return Prune(a.Branch, fromBranch).Union(out).Without(a.Row, a.Mark)
}

// Lateral plans and runs a query for each input row, and joins that row with its rows. It serves the few
// shapes whose meaning no join keeps.
type Lateral struct {
	In, Out []Var
	// Plan gets the values of In. The columns of its plan are Out, which are new.
	Plan func(ctx context.Context, in []ID) (*Plan, error)
}

func (l *Lateral) reads(out Set) Set { return out.Without(l.Out...).With(l.In...) }

// Filter keeps the rows for which Expr is true.
type Filter struct{ Expr *Expr }

func (f *Filter) reads(out Set) Set { return out.Union(f.Expr.Vars()) }

// Extend sets the column Var to the value of Expr.
type Extend struct {
	Var  Var
	Expr *Expr
}

func (e *Extend) reads(out Set) Set { return out.Without(e.Var).Union(e.Expr.Vars()) }

// Unify keeps the rows in which Var and With are compatible, and fills in Var where it is unbound.
type Unify struct{ Var, With Var }

func (u *Unify) reads(out Set) Set { return out.With(u.Var, u.With) }

// Expand repeats each row as often as its weight says.
type Expand struct{}

func (*Expand) reads(out Set) Set { return out }

// Collapse turns neighbouring rows that agree in all columns into one, with the sum of their weights.
type Collapse struct{}

func (*Collapse) reads(out Set) Set { return out }

// Template gives, for each input row, each of Quads that is valid RDF, in the columns Out.
// A constant Unbound as the graph is the default graph. The fifth column is passed on as it is.
type Template struct {
	Quads [][5]Slot
	Out   [5]Var
}

func (t *Template) reads(Set) (in Set) {
	for _, quad := range t.Quads {
		in = in.WithSlots(quad[:]...)
	}
	return in
}

// Distinct keeps the first row of each combination of Vars.
type Distinct struct {
	Vars    []Var
	Ordered bool // whether the order of rows matters
}

func (d *Distinct) reads(Set) Set { return SetOf(d.Vars...) }

// Slice skips Offset rows and keeps the next Limit, or all if that is negative.
type Slice struct{ Offset, Limit int64 }

func (*Slice) reads(out Set) Set { return out }

// Sort orders rows by the values of Keys.
type Sort struct {
	Keys []SortKey
	// Limit, unless it is negative, is how many rows will be read.
	Limit int64
	// ByID orders by ID instead, ascending, as a merge join needs.
	ByID bool
}

// SortByID returns the sort by the IDs of some variables.
func SortByID(vars ...Var) *Sort {
	sort := &Sort{Limit: -1, ByID: true}
	for _, v := range vars {
		sort.Keys = append(sort.Keys, SortKey{Var: v})
	}
	return sort
}

// SortKey is one key of a [Sort].
type SortKey struct {
	Var        Var
	Descending bool
}

func (s *Sort) reads(out Set) Set {
	for _, key := range s.Keys {
		out = out.With(key.Var)
	}
	return out
}

// Group gives one row for each combination of Keys.
type Group struct {
	Keys       []Var
	Aggregates []Aggregate
	Always     bool // whether it gives a row for an empty input
	// Clustered tells that its input streams from a clustered [Match] on one of Keys. The groups of each share of
	// that scan are then complete, and are given at once.
	Clustered bool
}

// Aggregate is one aggregate of a [Group]. With the Var [Weight] it is COUNT(*), and gives the rows' weights.
type Aggregate struct {
	Var       Var
	Func      algebra.Func
	Expr      *Expr // nil for COUNT(*)
	Distinct  bool
	Over      []Var // the variables of COUNT(DISTINCT *)
	Separator string
	Custom    func() builtin.Accumulator
}

func (g *Group) reads(Set) Set {
	in := SetOf(g.Keys...)
	for _, a := range g.Aggregates {
		in = in.Union(a.Expr.Vars()).With(a.Over...)
	}
	return in
}
