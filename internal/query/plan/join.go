package plan

import "github.com/sluicedb/sluice/internal/query/interval"

// HashJoin joins each input row with the compatible rows of an independent chain.
type HashJoin struct {
	Build *Node
	Keys  []Var // shared, and bound on both sides
	Loose []Var // shared, and perhaps unbound on either side; without Keys, the table is indexed by the first
	Adds  []Var // only on the build side
	// Overlap requires that some variable of Loose be bound on both sides, as MINUS does.
	Overlap bool
	Once    bool // as in [Access]
	InOrder bool // whether the rows of each key must keep the order of the build side
	// Keyed, unless it is nil, gives the build side's rows for just the keys that the input has.
	Keyed *Keyed
}

func (h *HashJoin) reads(out Set) Set {
	shared := SetOf(h.Keys...).With(h.Loose...)
	Prune(h.Build, shared.With(h.Adds...))
	if h.Keyed != nil {
		Prune(h.Keyed.Build, shared.With(h.Adds...))
	}
	return out.Without(h.Adds...).Union(shared)
}

// Keyed is the build side of a [HashJoin] for some keys. It is run for the new keys of each batch, until those are
// more than MaxKeys in all. Later keys are found in the table of all rows. No key is evaluated twice.
type Keyed struct {
	Build   *Node
	Given   *Given // where Build reads the keys
	From    []Var  // the input's column for each of Given's
	MaxKeys int
}

// Given has the distinct keys for which a [Keyed] chain is being run. It has no input.
type Given struct{ Vars []Var }

func (*Given) reads(Set) Set { return Set{} }

// Limit is one end of the values that an input row allows: its Expr, plus an Offset if that is a number.
type Limit struct {
	Expr   *Expr
	Offset float64
	IsLow  bool
	// OrNaN has the limit allow everything if its value is NaN, and always allow NaN, as !(a < b) does.
	OrNaN bool
}

// Interval returns the values that a limit allows, given the value of its expression.
func (l *Limit) Interval(p interval.Point) interval.Interval {
	if l.IsLow {
		return p.AtLeast(l.Offset)
	}
	return p.AtMost(l.Offset)
}

func varsOf(limits []Limit) (vars Set) {
	for _, limit := range limits {
		vars = vars.Union(limit.Expr.Vars())
	}
	return vars
}

// RangeJoin is a [HashJoin] without loose variables that leaves out built rows which are not within the input row's
// ranges. It may give some of those too, so a filter has to follow. The built rows are sorted for the first range.
// The others help as far as their columns rise with that one, as the end of an interval does with its start.
type RangeJoin struct {
	HashJoin
	Ranges []Range
}

// Range is the limits on a column that a [RangeJoin] adds.
type Range struct {
	By     Var
	Limits []Limit
}

func (r *RangeJoin) reads(out Set) Set {
	reads := r.HashJoin.reads(out)
	for _, one := range r.Ranges {
		reads = reads.Union(varsOf(one.Limits))
	}
	return reads
}

// RangeLookup joins each input row with the rows of a pattern whose first column after the constants is equal to
// a value, or else within limits. It has no keys. It may give other rows too, so a filter has to follow.
type RangeLookup struct {
	Access
	Column *interval.Column
	Equal  *Expr
	Limits []Limit
}

func (r *RangeLookup) reads(out Set) Set {
	return out.Minus(r.Vars(Output)).Union(r.Equal.Vars()).Union(varsOf(r.Limits))
}
