package materialize

import (
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/rdf"
)

// Expect tells d of a column whose terms it may have to decode before [Decoder.Forget]. The first of them that has to come
// over a network then fetches all, so a batch waits for one round trip, and one that is cached pays nothing.
func (d *Decoder) Expect(col []dictionary.ID) {
	if d.m.isDistant {
		d.expected, d.expecting = append(d.expected, col), true
	}
}

// ExpectRows is [Decoder.Expect] for the first n rows of some columns, of which any may be nil.
func (d *Decoder) ExpectRows(cols [][]dictionary.ID, n int) {
	if d.m.isDistant {
		d.expected = slices.Grow(d.expected, len(cols))
		for _, col := range cols {
			d.Expect(col[:min(n, len(col))])
		}
	}
}

// Forget ends what [Decoder.Expect] began. The columns must not change until then.
func (d *Decoder) Forget() {
	if d.expecting {
		d.expected, d.expecting = d.expected[:0], false
	}
}

// fetchExpected starts to fetch the pages of the expected terms.
func (d *Decoder) fetchExpected() {
	for space, dict := range d.m.spaces {
		var cold []id
		for _, col := range d.expected {
			for _, x := range col {
				if local := inSpace(x, 0); spaceOf(x) == space && dict.IsCold(local) {
					cold = append(cold, local)
				}
			}
		}
		dict.Prefetch(cold)
	}
	d.expected = d.expected[:0]
}

// IsDistant reports whether any terms of the query may have to come over a network.
func (m *Materializer) IsDistant() bool { return m.isDistant }

// PrefetchConstants prepares for [Materializer.Intern] of some terms.
func (m *Materializer) PrefetchConstants(terms []rdf.Term) error {
	for _, dict := range m.spaces {
		if err := dict.PrefetchLookups(terms); err != nil {
			return err
		}
	}
	return nil
}
