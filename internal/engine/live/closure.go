package live

import (
	"fmt"
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/engine/delta"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/closure"
	"github.com/sluicedb/sluice/rdf"
)

// In a store that reasons, the changes of a commit include those of the closure, with [closure.Graph] as their graph. A query
// reads the closure in its default graph. If the rules cover only named graphs, it also reads it under FROM with all of those,
// and under GRAPH if there is just one.

// coverage tells where queries read the closure of a state.
type coverage struct {
	scope *closure.Scope // nil if there are no rules
	graph blocks.ID      // if they cover only named graphs, one of those that the store has a name for
}

func coverageOf(state *index.Snapshot) (c coverage, err error) {
	setup := state.Reasoning()
	if !setup.On() {
		return c, nil
	}
	c.scope = &setup.Scope
	if c.scope.Default || c.scope.AllNamed {
		return c, nil
	}
	for i := 0; i < len(c.scope.Graphs) && c.graph == dictionary.Unbound && err == nil; i++ {
		c.graph, err = state.Dictionary().Lookup(rdf.IRI(c.scope.Graphs[i]))
	}
	return c, err
}

// sole returns the named graph that is read from the closure, or 0.
func (c coverage) sole() blocks.ID {
	if c.scope == nil || c.scope.Sole() == "" {
		return 0
	}
	return c.graph
}

// eachReader calls use for the readers of each pattern that a changed quad matches.
func eachReader[T any](readers *[families]delta.Index[T], c coverage, quad blocks.Row, use func(T)) {
	switch quad[index.Graph] {
	case 0:
		readers[inDefault].Each(quad, use)
	case closure.Graph:
		readers[derivedInDefault].Each(quad, use)
		if c.graph != 0 {
			quad[index.Graph] = c.graph
			readers[derivedInNamed].Each(quad, use)
		}
	default:
		readers[inNamed].Each(quad, use)
	}
}

// showsOrHides reports whether a step gives the sole graph its first triple, or takes its last. All of the closure then comes
// or goes under GRAPH, also the axioms that follow from no triple.
func (c coverage) showsOrHides(step *index.Step) (bool, error) {
	sole := c.sole()
	isInSole := func(changed blocks.Change) bool { return changed.Row[index.Graph] == sole }
	if sole == 0 || !step.Unlisted && !slices.ContainsFunc(step.Changes, isInSole) {
		return false, nil
	}
	existed, err := hasPrefix(step.Before, index.GSPO, blocks.Row{sole}, 1)
	if err != nil {
		return false, err
	}
	exists, err := hasPrefix(step.After, index.GSPO, blocks.Row{sole}, 1)
	return exists != existed, err
}

// rulesCommit returns the commit that set or dropped the rules under which a state is read, or 0.
func rulesCommit(state *index.Snapshot) uint64 {
	if setup := state.Reasoning(); setup != nil {
		return setup.Commit
	}
	return 0
}

// checkRules fails for a past state that is read under later rules, and so does not give the answer that it gave then.
func (q *Query) checkRules(state *index.Snapshot) error {
	if changed := rulesCommit(state); changed > state.Commit().T && !q.AssertedOnly {
		return fmt.Errorf("commit %d: %w; commit %d changed the rules, and the facts that were derived before it are gone", state.Commit().T, fault.ErrPruned, changed)
	}
	return nil
}
