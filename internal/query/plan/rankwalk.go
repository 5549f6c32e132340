package plan

import (
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/textindex"
)

// RankWalk gives some rows of the chain All, among which are the first or the last ones in the order of one variable.
// It has no input. A [Sort] with a limit, or a [Group] with MIN and MAX, then picks from far fewer rows.
//
// It takes the terms of each stretch in the order of their ranks, and runs Keyed for them until that has given enough rows.
// Keyed also runs for all values that no stretch has. If that takes more than MaxKeys terms, it gives the rows of All instead.
type RankWalk struct {
	All   *Node
	Keyed *Node  // the rows of All for some values of the variable
	Given *Given // where Keyed reads those
	// Values is a pattern that has every value of the variable, and no other output. Its spans are the rows of no stretch.
	Values    Access
	Stretches []RankStretch
	// First and Last are how many rows are wanted from each end. If both are, a row may come twice.
	First, Last int64
	MaxKeys     int
}

// RankStretch is the terms of one segment of a text index that have some ranks.
//
// Few of them may be in the pattern, or all far from the wanted end. So after Blind terms the walk reads the pattern's Rows
// in this segment once, and from then on skips the terms that those lack.
type RankStretch struct {
	Segment *textindex.Segment
	Ranks   textindex.Ranks
	Rows    blocks.Span
	Blind   int
	// Keys and ListedKeys are how many terms are expected to give enough rows, before and after that.
	Keys, ListedKeys int
}

func (r *RankWalk) reads(out Set) Set { //nolint:unparam // it is the method of every operator
	Prune(r.All, out)
	Prune(r.Keyed, out)
	return Set{}
}
