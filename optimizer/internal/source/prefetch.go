package source

import (
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// Prefetch starts to fetch the blocks that [Graph.Match] and [Source.Spread] will read for some patterns, which are given by
// their constants. So a store in a bucket counts all of them in one round trip.
func (g Graph) Prefetch(patterns [][3]plan.ID) {
	var wanted blocks.Prefetch
	for _, p := range g.parts {
		if !p.snapshot.IsDistant() {
			continue
		}
		for _, constants := range patterns {
			key, ok := g.localKey(p, constants)
			if !ok || g.c.Failed() {
				continue
			}
			s := Source{Width: 3, Key: key}
			order := s.NaturalOrder()
			if p.named {
				order += index.SPOG
			}
			lead, n := s.Lead(order)
			wanted.Prefix(p.stored(g.c, order), lead, n)
			g.c.Fail(p.snapshot.PrefetchSpread(&wanted, p.named, key[index.Predicate]))
		}
	}
	wanted.Start()
}
