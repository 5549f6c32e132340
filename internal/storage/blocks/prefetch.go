package blocks

import (
	"slices"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

// The blocks of a store in a bucket each cost a round trip, unless they are asked for together. The directory tells which
// ones a search or a scan will need, without reading any. Nothing here changes what a read gives, or can fail.

// IsDistant reports whether the blocks of r may have to come over a network.
func (r *Run) IsDistant() bool { return r.isDistant }

// IsCold reports whether block i is distant and not in memory.
func (r *Run) IsCold(i int) bool { return r.isDistant && r.appendMissing(nil, i) != nil }

// missingBlock is a block of a stored run.
type missingBlock struct {
	run    *Run
	number uint64
}

func (r *Run) appendMissing(dst []missingBlock, i int) []missingBlock {
	switch {
	case !r.isDistant:
		return dst
	case r.view != nil:
		return r.view.appendMissing(dst, i)
	}
	f := r.ref(i)
	if f.number == 0 && f.slot.Peek() == nil {
		f = f.base
	}
	if f == nil || f.number == 0 || f.slot.Peek() != nil {
		return dst
	}
	if f.buffered.count > 0 {
		dst = append(dst, missingBlock{r, f.buffered.number})
	}
	return append(dst, missingBlock{r, f.number})
}

func (v *graphView) appendMissing(dst []missingBlock, i int) []missingBlock {
	f := v.quads.ref(i)
	if f.slot.Peek() != nil {
		return dst
	}
	if s := f.summary.Load(); s != nil {
		if _, none := v.graphs.overlap(s); none {
			return dst
		}
	}
	if chosen := v.selectionOf(f, false); chosen != nil && (chosen.rows == 0 || chosen.slot.Peek() != nil) {
		return dst
	}
	return v.quads.appendMissing(dst, i)
}

func (v *mergedView) appendMissing(dst []missingBlock, i int) []missingBlock {
	p := &v.pieces[i]
	if p.state.Load() == whole {
		return v.sides[p.side].appendMissing(dst, int(p.block))
	}
	if merged := p.merged.Load(); merged != nil && merged.slot.Peek() != nil {
		return dst
	}
	low, _ := v.rangeOf(i)
	for _, side := range v.sides {
		dst = side.appendMissing(dst, side.Find(low, 0, side.Blocks()))
	}
	return dst
}

func (fixedBlocks) appendMissing(dst []missingBlock, _ int) []missingBlock { return dst }

// Prefetch collects the blocks, of any runs, that are about to be read. It keeps only those that are cold, and only up
// to some megabytes. The zero value is empty.
type Prefetch struct{ missing []missingBlock }

// Block adds block i.
func (p *Prefetch) Block(r *Run, i int) {
	before := len(p.missing)
	if before >= kv.MostPrefetched {
		return
	}
	p.missing = r.appendMissing(p.missing, i)
	// Searches in order often meet the same block again.
	if added := p.missing[before:]; len(added) <= before && slices.Equal(added, p.missing[before-len(added):before]) {
		p.missing = p.missing[:before]
	}
}

// Position adds the block that has a position.
func (p *Prefetch) Position(r *Run, position int64) {
	if r.isDistant && position < r.Len() {
		p.Block(r, r.BlockAt(position))
	}
}

// mostOfAPrefix is how many blocks are fetched for one search. If it has more, they are read as a scan is.
const mostOfAPrefix = 16

// Rows adds the first blocks with the rows that share n columns with key.
func (p *Prefetch) Rows(r *Run, key Row, n int) {
	if first, last, ok := r.blocksOf(key, n); ok {
		for i := first; i <= min(last, first+mostOfAPrefix-1); i++ {
			p.Block(r, i)
		}
	}
}

// Prefix adds the blocks that [Run.Prefix] reads.
func (p *Prefetch) Prefix(r *Run, key Row, n int) {
	if first, last, ok := r.blocksOf(key, n); ok && n > 0 {
		p.Block(r, first)
		p.Block(r, last)
	}
}

// Distinct adds the blocks that [Run.Distinct] reads for the span of a prefix. They are others if that span starts or ends at
// the very edge of a block.
func (p *Prefetch) Distinct(r *Run, key Row, n int) {
	if first, last, ok := r.blocksOf(key, n); ok {
		p.samples(r, first, last)
	}
}

func (p *Prefetch) samples(r *Run, first, last int) {
	for i, step := distinctSamples(first, last); i <= last; i += step {
		p.Block(r, i)
	}
}

// blocksOf returns the first and the last block that may have rows with a prefix. ok is false for a run that is empty or local.
func (r *Run) blocksOf(key Row, n int) (first, last int, ok bool) {
	switch {
	case !r.isDistant || r.Blocks() == 0:
		return 0, 0, false
	case n == 0:
		return 0, r.Blocks() - 1, true
	}
	clear(key[n:])
	first = r.Find(&key, 0, r.Blocks())
	key[n-1]++
	return first, r.FindNear(&key, first, r.Blocks()), true
}

// Start starts to fetch the blocks, and empties p. It does not wait for them.
func (p *Prefetch) Start() {
	for len(p.missing) > 0 {
		run := p.missing[0].run
		var numbers []uint64
		p.missing = slices.DeleteFunc(p.missing, func(m missingBlock) bool {
			if m.run == run {
				numbers = append(numbers, m.number)
			}
			return m.run == run
		})
		slices.Sort(numbers)
		keys := make([][]byte, 0, len(numbers))
		for _, number := range slices.Compact(numbers) {
			keys = append(keys, kv.SpaceBlock.Key(run.Name, number))
		}
		run.distant.Prefetch(keys)
	}
}

// ReadAhead fetches the next blocks of one reader's scan. It starts with a few, since a scan may end at a LIMIT, and asks
// for more each time that half of them have been read. The zero value is ready.
type ReadAhead struct {
	// Needs, unless it is nil, tells which blocks the scan will read.
	Needs func(i int) bool

	window int // how many blocks were asked for last
	// The blocks from first up to end have been asked for, and it is time for more from block again on.
	first, again, end int
}

const (
	firstWindow, largestWindow, windowGrowth = 8, 1024, 4
	// mostPassed is how many blocks that are warm or not needed may be passed over for each one that is asked for.
	mostPassed = 64
)

// Before is called before block i is read. The scan goes on to the end of the first span, and then through the others.
func (a *ReadAhead) Before(r *Run, i int, spans ...Span) {
	if r.isDistant && (i < a.first || i >= a.again) && r.IsCold(i) {
		a.fetch(r, i, spans)
	}
}

func (a *ReadAhead) fetch(r *Run, i int, spans []Span) {
	next := i
	if i >= a.first {
		next = max(i, a.end)
	}
	a.window = min(max(a.window*windowGrowth, firstWindow), largestWindow)
	a.first, a.again = i, 0
	var p Prefetch
	for left := a.window * mostPassed; len(spans) > 0 && len(p.missing) < a.window && left > 0; left-- {
		if r.Start(next) >= spans[0].To || spans[0].Len() == 0 {
			spans = spans[1:]
			continue
		}
		if r.Start(next+1) <= spans[0].From {
			next = r.BlockAt(spans[0].From)
		}
		if a.Needs == nil || a.Needs(next) {
			p.Block(r, next)
		}
		if a.again == 0 && len(p.missing) > a.window/2 {
			a.again = next
		}
		next++
	}
	a.end = next
	if a.again == 0 {
		a.again = next
	}
	p.Start()
}
