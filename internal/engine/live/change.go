package live

import (
	"cmp"
	"context"
	"errors"
	"unsafe"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/closure"
)

// change is what one commit does to the quads that one query reads.
type change struct {
	*index.Step
	coverage // has no scope if the query sees no closure

	byPart        map[int][]blocks.Change // for each part of the query that it touches
	adds, removes bool                    // whether byPart has any such change
	unknown       bool                    // whether it may have done anything, so that byPart tells nothing
}

// mostLoaded is the size up to which a watcher goes through the quads of a load. After a larger one it compares answers.
const mostLoaded = 1 << 20

// changeBytes is what a changed quad takes in the list of one part.
const changeBytes = int64(unsafe.Sizeof(blocks.Change{}))

// changeOf returns what a step does to the patterns of the query, which are those of a matcher.
func (q *Query) changeOf(ctx context.Context, m *matcher, step *index.Step) (c *change, err error) {
	if err := cmp.Or(q.checkRules(step.Before), q.checkRules(step.After), m.learn(step.After.Dictionary())); err != nil {
		return nil, err
	}
	c = &change{Step: step, byPart: map[int][]blocks.Change{}}
	if !q.AssertedOnly {
		if c.coverage, err = coverageOf(step.After); err != nil {
			return nil, err
		}
		if c.unknown, err = c.showsOrHides(step); err != nil {
			return nil, err
		}
		c.unknown = c.unknown || rulesCommit(step.After) == step.After.Commit().T
	}
	room := q.Settings.MemoryBytes / changeBytes
	note := func(changed blocks.Change) {
		if c.unknown {
			return
		}
		eachReader(&m.parts, c.coverage, changed.Row, func(part int) {
			room--
			c.byPart[part] = append(c.byPart[part], changed)
			c.adds, c.removes = c.adds || changed.Added, c.removes || !changed.Added
		})
		if room < 0 { // comparing the answers needs no list
			c.byPart, c.unknown = nil, true
		}
	}
	for _, changed := range step.Changes {
		note(changed)
	}
	if step.Unlisted && !c.unknown {
		known, err := c.readHistory(ctx, note)
		if err != nil && !errors.Is(err, fault.ErrPruned) { // after a prune, the two states are still there
			return nil, err
		}
		c.unknown = c.unknown || !known || err != nil
	}
	return c, nil
}

// readHistory calls use for each change of a step that does not list them, unless they are too many or not known.
func (c *change) readHistory(ctx context.Context, use func(blocks.Change)) (known bool, _ error) {
	store, commit := c.After.Store(), c.After.Commit()
	if commit.Added+commit.Removed > mostLoaded {
		return false, nil
	}
	if c.scope != nil {
		facts, known, err := store.ClosureChangesOf(ctx, commit.T)
		if !known || err != nil {
			return false, err
		}
		for _, fact := range facts {
			fact.Row[index.Graph] = closure.Graph
			use(fact)
		}
	}
	return true, store.ChangesOf(ctx, commit.T, func(_ *index.Snapshot, _ index.Commit, quads []blocks.Row, added bool) error {
		for _, quad := range quads {
			use(blocks.Change{Row: quad, Added: added})
		}
		return context.Cause(ctx)
	})
}
