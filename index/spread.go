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

func (s *Snapshot) spread(first Order, predicate dictionary.ID) (Spread, error) {
	key := predicateKey{first, predicate}
	spreads := cmp.Or(s.spreads, &s.base.spreads)
	if known, ok := spreads.Load(key); ok {
		return known.(Spread), nil
	}
	bySubject, byObject, column := PSO, POS, 1
	if predicate == dictionary.Unbound {
		bySubject, byObject, column = SPO, OSP, 0
	}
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
