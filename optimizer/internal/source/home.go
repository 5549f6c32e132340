package source

import (
	"math"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/classes"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// Home is the graph in which all matches of a source lie. It lets several patterns on one subject be read together,
// and has entity classes. Homes can be compared, and the zero Home is none.
type Home struct{ part *part }

// Home returns the home of a source. One that merges several parts has none, nor has one of triple terms.
func (s *Source) Home() Home {
	if len(s.parts) == 1 && len(s.rows) == 0 && !s.OfTripleTerms {
		return Home{s.parts[0]}
	}
	return Home{s.origin}
}

// Subjects returns all triples of the home in SPO order.
func (h Home) Subjects(c *planning.Context) *blocks.Run { return h.part.run(c, index.SPO) }

// Classes returns entity classes that cover the home, or nil. They may cover other named graphs as well.
func (h Home) Classes(c *planning.Context) *classes.Classes { return h.part.classes(c) }

// Spread estimates the triples of the source's predicate, and their distinct subjects and objects, whatever other
// constants it has. If the predicate is a variable, it describes all triples.
func (s *Source) Spread() (total index.Spread) {
	for _, p := range s.parts {
		add(&total, s.spreadIn(p))
	}
	if s.origin != nil {
		return s.spreadIn(s.origin)
	}
	n := float64(len(s.rows))
	add(&total, index.Spread{Rows: n, Subjects: n, Objects: n})
	// A store keeps these figures until its next fold, so they may be from a time when the predicate had a few triples.
	if total.Rows > 0 && s.Count > staleGrowth*total.Rows {
		growth := s.Count / total.Rows
		return index.Spread{Rows: s.Count, Subjects: total.Subjects * growth, Objects: total.Objects * growth}
	}
	return total
}

// staleGrowth is how many times more matches than its spread has rows show that the spread is out of date.
const staleGrowth = 2

func add(total *index.Spread, more index.Spread) {
	total.Rows += more.Rows
	total.Subjects += more.Subjects
	total.Objects += more.Objects
}

// spreadIn scales the figures of all named graphs down to a part that has only some.
func (s *Source) spreadIn(p *part) index.Spread {
	if p.tripleTerms {
		all, err := p.snapshot.TripleTermSpread(s.Key[index.Predicate])
		s.c.Fail(err)
		return all
	}
	all, err := p.snapshot.Spread(p.named, s.Key[index.Predicate])
	s.c.Fail(err)
	if p.subset == nil || all.Rows == 0 {
		return all
	}
	share := float64(p.subsetRows()) / float64(p.stored(s.c, index.GSPO).Len())
	if s.Key[index.Subject] == 0 && s.Key[index.Object] == 0 {
		share = s.Count / all.Rows
	}
	share = min(max(share, 1/all.Rows), 1)
	// A graph tends to hold all triples of its subjects, but only some of those that lead to an object.
	return index.Spread{
		Rows:     all.Rows * share,
		Subjects: all.Subjects * share,
		Objects:  all.Objects * (1 - math.Pow(1-share, all.Rows/max(all.Objects, 1))),
	}
}

// Graphs estimates in how many graphs a source of width 4 has its matches, and how many quads each of those has.
func (s *Source) Graphs() (graphs, size float64) {
	if s.OfTripleTerms {
		return float64(s.parts[0].snapshot.Dictionary().TripleTerms()), 1
	}
	var quads float64
	for _, p := range s.parts {
		byGraph := p.stored(s.c, index.GSPO)
		if p.subset != nil {
			graphs += float64(len(p.subset))
			quads += float64(p.subsetRows())
			continue
		}
		n, err := byGraph.Distinct(blocks.Span{To: byGraph.Len()}, 0)
		s.c.Fail(err)
		graphs += n
		quads += float64(byGraph.Len())
	}
	return graphs, quads / max(graphs, 1)
}
