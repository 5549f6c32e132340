package index

import (
	"cmp"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// Spread describes the quads of one predicate: how many there were, and about how many distinct subjects
// and objects they have.
type Spread struct {
	Rows, Subjects, Objects float64
}

type predicateKey struct {
	first     Order // of the orders that it describes
	predicate dictionary.ID
}

// Spread describes a predicate in the default graph or in the named graphs, or all their quads if it is Unbound.
// The answer is kept until the next fold, so it may be a little out of date.
func (s *Snapshot) Spread(named bool, predicate dictionary.ID) (Spread, error) {
	if named {
		return s.spread(SPOG, predicate)
	}
	return s.spread(SPO, predicate)
}

// TripleTermSpread is [Snapshot.Spread] for the triples inside the triple terms.
func (s *Snapshot) TripleTermSpread(predicate dictionary.ID) (Spread, error) {
	return s.spread(termSPOG, predicate)
}

// PrefetchSpread adds the blocks that [Snapshot.Spread] would read.
func (s *Snapshot) PrefetchSpread(wanted *blocks.Prefetch, named bool, predicate dictionary.ID) error {
	first := SPO
	if named {
		first = SPOG
	}
	if _, isKnown := cmp.Or(s.spreads, &s.base.spreads).Load(predicateKey{first, predicate}); isKnown {
		return nil
	}
	return s.prefetchSpread(wanted, first, predicate)
}

func (s *Snapshot) prefetchSpread(wanted *blocks.Prefetch, first Order, predicate dictionary.ID) error {
	bySubject, byObject, column := spreadOrders(predicate)
	for _, o := range [...]Order{bySubject, byObject} {
		run, err := s.Run(first + o)
		if err != nil {
			return err
		}
		wanted.Prefix(run, blocks.Row{predicate}, column)
		wanted.Distinct(run, blocks.Row{predicate}, column)
	}
	return nil
}

// spreadOrders returns the orders in which the subjects and the objects of a predicate are sorted, and their column.
func spreadOrders(predicate dictionary.ID) (bySubject, byObject Order, column int) {
	if predicate == dictionary.Unbound {
		return SPO, OSP, 0
	}
	return PSO, POS, 1
}

func (s *Snapshot) spread(first Order, predicate dictionary.ID) (Spread, error) {
	key := predicateKey{first, predicate}
	spreads := cmp.Or(s.spreads, &s.base.spreads)
	if known, ok := spreads.Load(key); ok {
		return known.(Spread), nil
	}
	if s.base.distant != nil {
		var wanted blocks.Prefetch
		if err := s.prefetchSpread(&wanted, first, predicate); err != nil {
			return Spread{}, err
		}
		wanted.Start()
	}
	bySubject, byObject, column := spreadOrders(predicate)
	var spread Spread
	for o, distinct := range map[Order]*float64{bySubject: &spread.Subjects, byObject: &spread.Objects} {
		run, err := s.Run(first + o)
		if err != nil {
			return spread, err
		}
		span, err := run.Prefix(blocks.Row{predicate}, column)
		if err != nil {
			return spread, err
		}
		*distinct, err = run.Distinct(span, column)
		if err != nil {
			return spread, err
		}
		spread.Rows = float64(span.Len())
	}
	if spread.Rows > 0 {
		spreads.Store(key, spread)
	}
	return spread, nil
}
