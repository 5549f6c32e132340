package live

import (
	"context"
	"errors"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// change is what one commit does to the quads that one query reads.
type change struct {
	before, after *index.Snapshot
	byPart        map[int][]blocks.Change // for each part of the query that it touches
	adds, removes bool                    // whether byPart has any such change
	unknown       bool                    // whether it may have done anything, so that byPart tells nothing
}

// mostLoaded is the size up to which a watcher goes through the quads of a load. After a larger one it compares answers.
const mostLoaded = 1 << 20

// changeOf returns what a step does to the patterns of a matcher.
func (m *matcher) changeOf(ctx context.Context, step *index.Step) (*change, error) {
	if err := m.learn(step.After.Dictionary()); err != nil {
		return nil, err
	}
	c := &change{before: step.Before, after: step.After, byPart: map[int][]blocks.Change{}}
	note := func(changed blocks.Change) {
		m.parts[familyOf(&changed.Row)].Each(changed.Row, func(part int) {
			c.byPart[part] = append(c.byPart[part], changed)
			c.adds, c.removes = c.adds || changed.Added, c.removes || !changed.Added
		})
	}
	for _, changed := range step.Changes {
		note(changed)
	}
	commit := step.After.Commit()
	if c.unknown = step.Unlisted && commit.Added+commit.Removed > mostLoaded; c.unknown || !step.Unlisted {
		return c, nil
	}
	err := step.After.Store().ChangesOf(ctx, commit.T, func(_ *index.Snapshot, _ index.Commit, quads []blocks.Row, added bool) error {
		for _, quad := range quads {
			note(blocks.Change{Row: quad, Added: added})
		}
		return context.Cause(ctx)
	})
	if errors.Is(err, fault.ErrPruned) { // the two states are still there
		c.unknown, err = true, nil
	}
	return c, err
}
