package source

import (
	"cmp"
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// Graph is where patterns are matched: one graph, which may be the union of many, or each named graph in turn.
type Graph struct {
	c         *planning.Context
	parts     []*part
	external  []plan.ExternalGraph
	withNames bool
}

// Match returns the sources of a pattern, the largest first. Its matches are their union. constants has the global IDs
// of its subject, predicate and object, and 0 for a variable.
//
// Parts that cannot match are left out, which most often leaves one. The others become one source if they have
// the same IDs, or if they are small enough to be translated now.
func (g Graph) Match(constants [3]plan.ID) (sources []*Source) {
	for _, p := range g.parts {
		s := g.matchIn(p, constants)
		if s == nil {
			continue
		}
		if i := slices.IndexFunc(sources, s.canMerge); i >= 0 {
			sources[i].absorb(s)
		} else {
			sources = append(sources, s)
		}
	}
	if len(sources) < 2 {
		return sources
	}
	slices.SortStableFunc(sources, func(a, b *Source) int { return cmp.Compare(b.Count, a.Count) })
	if g.withNames {
		return sources
	}
	return importSmall(g.c, sources, constants)
}

// maxExtractedToCount is the size up to which a small graph among many is read at once, to count a pattern in it.
const maxExtractedToCount = 1 << 14

// localKey returns the constants of a pattern in the IDs of a part, if it has them all.
func (g Graph) localKey(p *part, constants [3]plan.ID) (key blocks.Row, ok bool) {
	for position, id := range constants {
		if id == 0 {
			continue
		}
		key[position] = g.c.Decoder.LocalConstant(id, p.space)
		if key[position] == 0 {
			return key, false
		}
	}
	return key, true
}

// matchIn counts a pattern in one part. It returns nil if there are no matches.
func (g Graph) matchIn(p *part, constants [3]plan.ID) *Source {
	key, ok := g.localKey(p, constants)
	if !ok {
		return nil
	}
	s := &Source{c: g.c, Space: p.space, Store: p.store, Width: 3, Key: key, OfTripleTerms: p.tripleTerms}
	s.parts, s.readings = append(s.onePart[:0], p), s.someReadings[:0]
	if g.withNames && p.named {
		s.Width = 4
	} else if g.withNames {
		s.Name = p.mount
	}

	first := s.open(s.NaturalOrder())
	if size := p.subsetRows(); s.canExtract() && size <= maxExtractedToCount && 2*size < first.Span.Len() {
		s.extract()
		s.Count, s.Exact = float64(len(s.rows)), true
	} else {
		var err error
		s.Count, s.Exact, err = first.Run.Estimate(first.Span)
		g.c.Fail(err)
		if p.subset != nil {
			s.Count = min(s.Count, float64(size))
		}
	}
	if s.Count == 0 {
		return nil
	}
	return s
}

func (s *Source) canMerge(other *Source) bool {
	// One place is kept for the rows in memory.
	return s.Space == other.Space && s.Width == other.Width && s.Name == other.Name && len(other.parts) < blocks.MaxMerged-1
}

// absorb adds the matches of another source with the same IDs.
func (s *Source) absorb(other *Source) {
	s.parts = append(s.parts, other.parts...)
	s.addRows(other.rows)
	s.Count += other.Count
}

// addRows adds some matches that are in memory. The source can no longer be counted exactly, since it may have them.
func (s *Source) addRows(rows []blocks.Row) {
	s.rows, s.readings, s.Exact, s.origin = append(s.rows, rows...), nil, false, nil
}

const (
	// alwaysImported is the number of matches in another store that cost less to translate than to join by themselves.
	alwaysImported = 64
	// mostImported is the most that are translated for a pattern with importRatio times as many in the first store.
	mostImported, importRatio = 1024, 1000
)

// importSmall translates the matches of small sources into global IDs, and adds them to the source of the first store.
// A stray triple in another store then costs a large pattern none of its join algorithms.
func importSmall(c *planning.Context, sources []*Source, constants [3]plan.ID) []*Source {
	limit := min(max(sources[0].Count/importRatio, alwaysImported), mostImported)
	if sources[0].Space != 0 && sources[0].Count > limit {
		return sources
	}
	var home *Source
	if i := slices.IndexFunc(sources, func(s *Source) bool { return s.Space == 0 }); i >= 0 {
		home = sources[i]
	} else {
		home = &Source{c: c, Store: sources[0].Store, Width: 3, Key: blocks.Row{constants[0], constants[1], constants[2]}}
	}
	kept := []*Source{home}
	for _, s := range sources {
		switch {
		case s == home:
		case s.Count > limit || !s.Exact:
			kept = append(kept, s)
		default:
			home.layout = s.Open(s.NaturalOrder(), s.Count).Run.Layout
			home.addRows(s.globalRows())
			home.Count += s.Count
		}
	}
	if home.Count == 0 {
		return kept[1:]
	}
	return kept
}

// globalRows returns all matches, as subject, predicate and object in global IDs.
func (s *Source) globalRows() (triples []blocks.Row) {
	all := s.Open(s.NaturalOrder(), s.Count)
	s.c.Fail(all.Run.Read(all.Span).Each(func(rows []blocks.Row) error {
		for _, row := range rows {
			var triple blocks.Row
			for column, position := range all.Order.Columns() {
				triple[position] = s.Global(row[column])
			}
			triples = append(triples, triple)
		}
		return nil
	}))
	return triples
}
