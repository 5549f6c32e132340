package plan

import (
	"errors"
	"sync"
	"sync/atomic"

	"github.com/sluicedb/sluice/internal/tuning"
)

// StartsChain reports whether n is where batches come from: it has no input, or reads all of it first.
func StartsChain(n *Node) bool {
	switch n.Op.(type) {
	case *Table, *Given, *Input, *Union, *Sort, *Group, *RankWalk:
		return true
	case *Match:
		return n.Input == nil
	}
	return false
}

// Parallel reports whether the stage that ends at n is worth several workers, and may have them.
// reader is the node that takes in all of its rows, or nil. Rows that have been sorted by value stay on one
// worker, which keeps their order, and so does a stage that calls an endpoint.
func Parallel(n, reader *Node, settings *tuning.Query) bool {
	if settings.Workers < 2 || n == nil {
		return false
	}
	start := n
	for !StartsChain(start) && start.Input != nil {
		if CallsService(start) {
			return false
		}
		start = start.Input
	}
	work := n.Cost
	if reader != nil && reader.Input == n {
		work = reader.Cost
	}
	switch op := start.Op.(type) {
	case *Input:
		return false
	case *Sort:
		if !op.ByID {
			return false
		}
		work -= start.Cost
	case *RankWalk:
		work -= start.Cost
	case *Group:
		if !op.Clustered {
			work -= start.Cost
		}
	}
	return work >= settings.ParallelCost
}

// ErrTooMuchWork ends a run that has reached the MaxSteps of its settings.
var ErrTooMuchWork = errors.New("the query is not small")

// Profile collects what each node of a running plan does. The zero value is ready.
type Profile struct {
	nodes sync.Map
}

// Actual is what one node did.
type Actual struct {
	Rows  atomic.Int64 // that it gave, not counting weights
	Nanos atomic.Int64 // in the node itself, summed over workers
}

// Of returns the figures of a node.
func (p *Profile) Of(n *Node) *Actual {
	actual, _ := p.nodes.LoadOrStore(n, new(Actual))
	return actual.(*Actual)
}
