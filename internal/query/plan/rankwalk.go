package plan

import "github.com/sluicedb/sluice/internal/storage/textindex"

// RankWalk gives some rows of the chain All, among which are the first or the last ones in the order of one variable.
// It has no input. A [Sort] with a limit, or a [Group] with MIN and MAX, then picks from far fewer rows.
//
// It takes the terms of each stretch in the order of their ranks, and runs Keyed for them until that has given enough rows.
// Keyed also runs for all terms that Unranked gives. If that takes more than MaxKeys terms, it gives the rows of All instead.
type RankWalk struct {
	All      *Node
	Keyed    *Node  // the rows of All for some values of the variable
	Given    *Given // where Keyed reads those
	Unranked *Node  // gives every value of the variable that no stretch has; it may be nil

	Stretches []RankStretch
	// First and Last are how many rows are wanted from each end. If both are, a row may come twice.
	First, Last int64
	MaxKeys     int
}

// RankStretch is the terms of one segment of a text index that have some ranks.
type RankStretch struct {
	Segment *textindex.Segment
	Ranks   textindex.Ranks
	Keys    int // how many of them are expected to give enough rows
}

func (r *RankWalk) reads(out Set) Set {
	Prune(r.All, out)
	Prune(r.Keyed, out)
	Prune(r.Unranked, SetOf(r.Given.Vars...))
	return Set{}
}
