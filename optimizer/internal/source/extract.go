package source

import (
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// A small graph among many has a few rows in each block of the orders that have the graph last. It is better read
// through GSPO, where its rows lie together. Its matches are then extracted into memory, and sorted as they are needed.

// These are nanoseconds.
const (
	costTestedRow   = 1    // of testing a row of GSPO for the pattern's constants
	costSortedRow   = 30   // of keeping and sorting a match
	costMixedBlock  = 1000 // of taking a graph's rows from a block that it shares, which is cached part of the time
	bytesOfAMatch   = 128  // in memory, in two orders
	rowsInMostBlock = blocks.MaxRows / 2
)

func (s *Source) canExtract() bool {
	return s.Width == 3 && len(s.parts) == 1 && len(s.rows) == 0 && s.parts[0].subset != nil
}

func (s *Source) extractionPays(r Reading, reads float64) bool {
	if s.Count*bytesOfAMatch > float64(s.c.Settings.MemoryBytes)/8 {
		return false
	}
	mixedBlocks := min(reads, float64(r.Span.Len())/rowsInMostBlock)
	return float64(s.parts[0].subsetRows())*costTestedRow+s.Count*costSortedRow < mixedBlocks*costMixedBlock
}

// extract replaces the source's one part with the rows that match in it.
func (s *Source) extract() {
	p := s.parts[0]
	byGraph := p.stored(s.c, index.GSPO)
	var scratch blocks.Scratch
	defer scratch.Release()
	var ahead blocks.ReadAhead
	for k, span := range p.subset {
		for i := byGraph.BlockAt(span.From); byGraph.Start(i) < span.To && !s.c.Failed(); i++ {
			ahead.Before(byGraph, i, p.subset[k:]...)
			b, err := byGraph.Block(i)
			if err != nil {
				s.c.Fail(err)
				break
			}
			from, to := byGraph.Within(span, i, b.Len)
			column := func(c int) []plan.ID { return scratch.Col(b, c, from, to)[from:to] }
			s.appendMatches(column(1), column(2), column(3))
		}
	}
	s.parts, s.origin, s.readings, s.layout = nil, p, nil, byGraph.Layout
}

func (s *Source) appendMatches(subjects, predicates, objects []plan.ID) {
	subject, predicate, object := s.Key[index.Subject], s.Key[index.Predicate], s.Key[index.Object]
	for i, p := range predicates {
		if (predicate == 0 || p == predicate) && (object == 0 || objects[i] == object) && (subject == 0 || subjects[i] == subject) {
			s.rows = append(s.rows, blocks.Row{subjects[i], p, objects[i]})
		}
	}
}

// inMemory returns the rows in memory as a run.
func (s *Source) inMemory(o index.Order) *blocks.Run {
	layout := s.layout
	layout.Width, layout.GraphFirst = 3, false
	return blocks.InMemory(layout, sortedTriples(s.rows, o))
}
