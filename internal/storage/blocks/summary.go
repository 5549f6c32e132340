package blocks

import (
	"encoding/binary"
	"slices"
	"sync/atomic"

	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// maxListedGraphs is the most graphs that a summary names.
const maxListedGraphs = 8

// summary tells which graphs a block of quads holds, and how many distinct triples. With it, a view of some graphs
// can count a block that lies wholly inside them, and skip one that lies wholly outside, without reading either.
type summary struct {
	repeats int                 // the rows whose triple is that of the row before
	listed  int                 // how many of graphs are set; 0 if the block has more graphs than fit
	graphs  [maxListedGraphs]ID // in order
}

// quadRef is what the ref of a block of quads knows beside its rows.
type quadRef struct {
	summary    atomic.Pointer[summary] // nil until the block is first read, unless summaries are stored
	selections atomic.Pointer[[]*selection]
}

func (l *Layout) graphColumn() int {
	if l.GraphFirst {
		return 0
	}
	return 3
}

// summarize returns the summary of some sorted quads.
func (l *Layout) summarize(rows []Row) summary {
	var s summary
	column, tooMany := l.graphColumn(), false
	for i := range rows {
		row := &rows[i]
		if i > 0 && !l.GraphFirst && row.Shares(&rows[i-1], 3) {
			s.repeats++
		}
		if tooMany || i > 0 && row[column] == rows[i-1][column] || slices.Contains(s.graphs[:s.listed], row[column]) {
			continue
		}
		if s.listed == maxListedGraphs {
			tooMany = true
			continue
		}
		s.graphs[s.listed] = row[column]
		s.listed++
	}
	if tooMany {
		return summary{repeats: s.repeats}
	}
	slices.Sort(s.graphs[:s.listed])
	return s
}

// summaryAfter returns the summary of a block after some flips, or nil if that cannot be told without reading the block.
func (l *Layout) summaryAfter(before *summary, flips []Row) *summary {
	if before == nil || before.listed != 1 || slices.ContainsFunc(flips, func(row Row) bool { return row[l.graphColumn()] != before.graphs[0] }) {
		return nil
	}
	return before
}

// summaryOf returns the summary of block i of a stored run, and reads the block if that is not known yet.
func (r *Run) summaryOf(i int, keep bool) (*summary, error) {
	f := r.ref(i)
	if s := f.summary.Load(); s != nil {
		return s, nil
	}
	b, err := r.block(i, keep)
	if err != nil {
		return nil, err
	}
	s := r.summarize(b.AppendRows(nil))
	f.summary.Store(&s)
	return &s, nil
}

// summaryTable lets the blocks that have equal summaries, as most do, share one.
type summaryTable map[summary]*summary

func (t summaryTable) shared(s summary) *summary {
	if t[s] == nil {
		t[s] = &s
	}
	return t[s]
}

// Summarized reports whether r has stored summaries, or needs none. [Run.Rewrite] adds them.
func (r *Run) Summarized() bool { return r.summarized || r.Width < 4 || r.Blocks() == 0 }

// The summaries of a run are derived data. Unless the pages of its directory hold them, they are stored beside it, as one
// value of varints:
//
//	| next block number | blocks | count | distinct summaries | for each block: the index of its summary |
//
//	summary  | repeats | count | graphs |
//
// Block numbers are never used twice, so the first two fields tell whether the record belongs to the directory.
// A record that does not, as after a write by a release that knows no summaries, is ignored.

func (r *Run) saveSummaries(w kv.Writer, summaries []*summary) error {
	var distinct, indexes []byte
	numbers := map[summary]uint64{}
	for _, s := range summaries {
		number, known := numbers[*s]
		if !known {
			number = uint64(len(numbers))
			numbers[*s] = number
			distinct = s.append(distinct)
		}
		indexes = binary.AppendUvarint(indexes, number)
	}
	var header []byte
	for _, n := range []uint64{r.next, uint64(len(summaries)), uint64(len(numbers))} {
		header = binary.AppendUvarint(header, n)
	}
	return w.Put(kv.SpaceSummaries.Key(r.Name), slices.Concat(header, distinct, indexes))
}

func (s *summary) append(dst []byte) []byte {
	dst = binary.AppendUvarint(binary.AppendUvarint(dst, uint64(s.repeats)), uint64(s.listed))
	for _, graph := range s.graphs[:s.listed] {
		dst = binary.AppendUvarint(dst, uint64(graph))
	}
	return dst
}

func readSummary(in *wire.Reader) *summary {
	s := &summary{repeats: in.Count(MaxRows - 1), listed: in.Count(maxListedGraphs)}
	for k := range s.listed {
		s.graphs[k] = ID(in.Uint())
	}
	return s
}

// readSummaries returns those of the blocks of a run that is being opened, or nil if they are not stored.
func (r *Run) readSummaries(blocks int) (summaries []*summary, err error) {
	if r.Width < 4 || blocks == 0 {
		return nil, nil
	}
	_, err = r.reader.Get(kv.SpaceSummaries.Key(r.Name), func(data []byte) error {
		in := wire.NewReader(data)
		if in.Uint() != r.next || in.Uint() != uint64(blocks) {
			return nil
		}
		distinct := make([]*summary, in.Count(blocks))
		for i := range distinct {
			distinct[i] = readSummary(&in)
		}
		if len(distinct) == 0 {
			return nil
		}
		all := make([]*summary, blocks)
		for i := range all {
			all[i] = distinct[in.Count(len(distinct)-1)]
		}
		if in.Done() {
			summaries = all
		}
		return nil
	})
	return summaries, err
}
