package blocks

import (
	"cmp"
	"context"
)

// ForQuery returns r for one query: its reads stop waiting for the network when ctx ends. It shares its directory and its cached
// blocks with r. Only a read that succeeds leaves anything there, so no other query notices. A local run is returned as it is.
func (r *Run) ForQuery(ctx context.Context) *Run {
	if !r.isDistant {
		return r
	}
	r = r.forAll()
	own := r.withDirectory(r.directory)
	own.sparse, own.shared, own.ctx = r.sparse, r, ctx
	if r.view != nil {
		own.view = r.view.forQuery(ctx)
	} else {
		own.distant = r.distant.Within(ctx)
		own.reader = own.distant
	}
	return own
}

// forAll undoes [Run.ForQuery].
func (r *Run) forAll() *Run { return cmp.Or(r.shared, r) }

// forQueryOf returns r for the query that one of two runs belongs to, if there is one.
func (r *Run) forQueryOf(a, b *Run) *Run {
	for _, side := range [...]*Run{a, b} {
		if side.shared != nil {
			return r.ForQuery(side.ctx)
		}
	}
	return r
}

func (v *graphView) forQuery(ctx context.Context) view {
	own := *v
	own.quads = v.quads.ForQuery(ctx)
	return &own
}

func (v *mergedView) forQuery(ctx context.Context) view {
	own := *v
	own.sides = [2]*Run{v.sides[0].ForQuery(ctx), v.sides[1].ForQuery(ctx)}
	return &own
}

func (f fixedBlocks) forQuery(context.Context) view { return f }
