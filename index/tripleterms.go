package index

import (
	"context"
	"fmt"
	"sync"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// The index of triple terms follows from the dictionary. Its terms are numbered from 0 and are never removed, so a run
// of n rows has the first n of them. The later ones are read from the dictionary and patched in, until a fold or a load
// stores them. An order that has never had a row has no directory.

// TripleTerms returns the index of the dictionary's triple terms, in an order from SPOG to GSPO. Each row is the parts
// of a triple term, with the term itself as the graph. It may have terms that no quad of s uses.
func (s *Snapshot) TripleTerms(o Order) (*blocks.Run, error) { return s.Run(o - SPOG + termSPOG) }

// findTripleTerm returns the ID of the triple term with some parts, or Unbound.
func (s *Snapshot) findTripleTerm(parts [3]dictionary.ID) (dictionary.ID, error) {
	run, err := s.Run(termSPOG)
	if err != nil {
		return dictionary.Unbound, err
	}
	span, err := run.Prefix(blocks.Row{parts[Subject], parts[Predicate], parts[Object]}, len(parts))
	if err != nil {
		return dictionary.Unbound, err
	}
	row, _, err := run.First(span)
	return row[Graph], err
}

// openIfStored opens an order that has no directory until it has a row.
func openIfStored(layout blocks.Layout, reader kv.Reader) (*blocks.Run, error) {
	found, err := reader.Get(kv.SpaceDirectory.Key(layout.Name), func([]byte) error { return nil })
	if err != nil {
		return nil, err
	}
	if !found {
		return blocks.Empty(layout, reader), nil
	}
	return blocks.Open(layout, reader)
}

// patchedTerms is the last version of one order that an overlay has made, and the dictionary that it indexes.
type patchedTerms struct {
	sync.Mutex
	run  *blocks.Run
	dict *dictionary.Dictionary
}

// tripleTerms returns one order of the index of the triple terms in dict. Of any two dictionaries given to an overlay,
// one extends the other.
func (v *overlay) tripleTerms(o Order, dict *dictionary.Dictionary) (run *blocks.Run, err error) {
	latest := &v.terms[o-termSPOG]
	latest.Lock()
	defer latest.Unlock()
	if latest.run == nil {
		if latest.run, err = v.under.Run(o); err != nil {
			return nil, err
		}
	}
	have, want := latest.run.Len(), dict.TripleTerms()
	switch {
	case have > want && (latest.dict == nil || latest.dict.TripleTerms() < have):
		return nil, fault.Corrupt("the index of triple terms has %d of them, and the dictionary %d", have, want)
	case have > want:
		return patchTerms(latest.run, o, latest.dict, want, have, false)
	case have < want:
		if run, err = patchTerms(latest.run, o, dict, have, want, true); err != nil {
			return nil, err
		}
		latest.run, latest.dict = run, dict
	}
	return latest.run, nil
}

// patchTerms adds the triple terms with the numbers from first up to end to a run, or removes them.
func patchTerms(run *blocks.Run, o Order, dict *dictionary.Dictionary, first, end int64, add bool) (*blocks.Run, error) {
	changes := make([]blocks.Change, 0, end-first)
	for n := first; n < end; n++ {
		row, err := termRow(dict, n)
		if err != nil {
			return nil, err
		}
		changes = append(changes, blocks.Change{Row: o.arrange(row), Added: add})
	}
	return run.Patch(blocks.Net(changes))
}

// termRow returns the parts of triple term number n, and then the term.
func termRow(dict *dictionary.Dictionary, n int64) (blocks.Row, error) {
	id := dictionary.TagTriple.ID(uint64(n))
	parts, err := dict.Parts(id)
	return blocks.Row{parts[Subject], parts[Predicate], parts[Object], id}, err
}

// checkTripleTerms verifies that each order of the index has exactly the triple terms of the dictionary.
func (s *Snapshot) checkTripleTerms(ctx context.Context) error {
	var want digest
	for n := range s.dict.TripleTerms() {
		row, err := termRow(s.dict, n)
		if err != nil {
			return err
		}
		if want.add(&row); ctx.Err() != nil {
			return context.Cause(ctx)
		}
	}
	for o := termSPOG; o <= termGSPO; o++ {
		got, err := s.digestOf(ctx, o, nil)
		if err == nil && got != want {
			err = fault.Corrupt("its %d rows are not the %d triple terms of the dictionary", got.count, want.count)
		}
		if err != nil {
			return fmt.Errorf("index %v of triple terms: %w", o, err)
		}
	}
	return nil
}

// markParts adds to a set of terms the parts of its triple terms. It goes down, since those inside others come earlier.
func markParts(ctx context.Context, used *termSet, dict *dictionary.Dictionary) error {
	for n := dict.TripleTerms() - 1; n >= 0 && ctx.Err() == nil; n-- {
		if !used.has(dictionary.TagTriple.ID(uint64(n))) {
			continue
		}
		row, err := termRow(dict, n)
		if err == nil {
			err = used.addStored(&row, dict)
		}
		if err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}
