package blocks

func (r *Run) knownRows(i int) (n int, known bool) {
	if r.sparse {
		return r.view.rows(i)
	}
	return int(r.capacity(i)), true
}

func (r *Run) mustReadToCount(i int) bool {
	_, known := r.knownRows(i)
	return !known
}

// RowsIn returns how many rows of a span are in block i. It reads the block only if the directory cannot tell.
func (r *Run) RowsIn(s Span, i int) (int, error) {
	n, known := r.knownRows(i)
	if !known {
		b, err := r.Block(i)
		if err != nil {
			return 0, err
		}
		n = b.Len
	}
	from, to := r.Within(s, i, n)
	return to - from, nil
}

// Size returns the number of rows in a span. In a view it may have to read every block of the span.
func (r *Run) Size(s Span) (size int64, err error) {
	if !r.sparse || s.Len() == 0 {
		return s.Len(), nil
	}
	var ahead ReadAhead
	if r.isDistant {
		ahead.Needs = r.mustReadToCount
	}
	for i := r.BlockAt(s.From); r.Start(i) < s.To; i++ {
		if r.isDistant && r.mustReadToCount(i) {
			ahead.Before(r, i, s)
		}
		n, err := r.RowsIn(s, i)
		if err != nil {
			return 0, err
		}
		size += int64(n)
	}
	return size, nil
}

const (
	// estimateSamples is how many blocks an estimate asks the directory about.
	estimateSamples = 32
	// estimateReads is how many of them it may read.
	estimateReads = 4
)

// Estimate returns about how many rows a span has, from a few of its blocks, and whether that number is exact.
// It returns 0 only if the span has no rows.
func (r *Run) Estimate(s Span) (rows float64, exact bool, err error) {
	if !r.sparse || s.Len() == 0 {
		return float64(s.Len()), true, nil
	}
	rows, exact, err = r.sample(s, estimateSamples)
	if err == nil && rows == 0 && !exact {
		// A graph's rows often lie together, where the samples can miss them. The directory is cheap to ask.
		rows, exact, err = r.sample(s, r.Blocks())
	}
	if !exact {
		rows = max(rows, 1)
	}
	return rows, exact, err
}

// sample scales up the rows of some evenly spaced blocks. Of those whose rows are not known, it reads a few, and
// takes the others to be as full as these.
func (r *Run) sample(s Span, samples int) (rows float64, exact bool, err error) {
	first, last := r.BlockAt(s.From), r.BlockAt(s.To-1)
	stride := (last-first)/samples + 1
	var known, read struct{ rows, positions float64 }
	var unknown []int
	var unknownPositions float64
	for i := first + stride/2; i <= last; i += stride {
		n, isKnown := r.view.rows(i)
		if !isKnown {
			unknown = append(unknown, i)
			unknownPositions += r.positionsIn(s, i)
			continue
		}
		from, to := r.Within(s, i, n)
		known.rows += float64(to - from)
		known.positions += r.positionsIn(s, i)
	}
	step := (len(unknown)-1)/estimateReads + 1
	var p Prefetch
	for k := 0; k < len(unknown); k += step {
		p.Block(r, unknown[k])
	}
	p.Start()
	for k := 0; k < len(unknown); k += step {
		n, err := r.RowsIn(s, unknown[k])
		if err != nil {
			return 0, false, err
		}
		read.rows += float64(n)
		read.positions += r.positionsIn(s, unknown[k])
	}
	if stride == 1 && len(unknown) <= estimateReads {
		return known.rows + read.rows, true, nil
	}
	rows = known.rows + read.rows/max(read.positions, 1)*unknownPositions
	return rows / (known.positions + unknownPositions) * float64(s.Len()), false, nil
}

func (r *Run) positionsIn(s Span, i int) float64 {
	start, end := r.positions(i)
	return float64(min(s.To, end) - max(s.From, start))
}

// Distinct estimates how many distinct values the columns up to a given one have together in a span,
// from a few of its blocks.
func (r *Run) Distinct(s Span, column int) (float64, error) {
	if s.Len() == 0 {
		return 0, nil
	}
	first, last := r.BlockAt(s.From), r.BlockAt(s.To-1)
	if r.isDistant {
		var p Prefetch
		p.samples(r, first, last)
		p.Start()
	}
	var positions, changes float64
	for i, step := distinctSamples(first, last); i <= last; i += step {
		b, err := r.Block(i)
		if err != nil {
			return 0, err
		}
		from, to := r.Within(s, i, b.Len)
		changes += float64(b.changes(from, to, column))
		positions += r.positionsIn(s, i)
	}
	// The bounds see the values that are too frequent for a sample to meet a change.
	atLeast := r.changesOfBound(first+1, last, column)
	return min(1+max(changes/positions*float64(s.Len()), float64(atLeast)), float64(s.Len())), nil
}

// distinctSamples returns the first of some blocks that [Run.Distinct] reads, and the step to the next.
func distinctSamples(first, last int) (start, step int) {
	// A long span is more likely to differ from part to part, and is worth more samples.
	const fewestSamples, mostSamples, blocksForEachSample = 4, 16, 512
	samples := min(max((last-first)/blocksForEachSample, fewestSamples), mostSamples)
	return first + (last-first)/samples/2, (last-first)/samples + 1
}

// changesOfBound returns at least how often the columns up to a given one change from the bound of one block to that of
// another. Over many pages it asks only their first bounds.
func (d *directory) changesOfBound(first, last, column int) (n int) {
	if first >= last {
		return 0
	}
	if firstPage, lastPage := d.pageOf(first), d.pageOf(last); lastPage-firstPage > pinnedPages {
		for p := firstPage + 1; p < lastPage; p++ {
			if !d.lows[p].Shares(&d.lows[p+1], column+1) {
				n++
			}
		}
		return n
	}
	for i := first; i < last; i++ {
		if !d.Bound(i).Shares(d.Bound(i+1), column+1) {
			n++
		}
	}
	return n
}

// changes returns how many of some rows differ from the row before in a column up to a given one.
func (b *Block) changes(from, to, column int) (n int) {
	if column < b.Lead || to-from < 2 {
		return 0
	}
	if column == b.Lead && b.Keys != nil {
		return b.KeyAt(to-1) - b.KeyAt(from)
	}
	var s Scratch
	defer s.Release()
	var cols [4][]ID
	for c := b.Lead; c <= column; c++ {
		cols[c] = s.Col(b, c, from, to)
	}
	for k := from + 1; k < to; k++ {
		for _, col := range cols[b.Lead : column+1] {
			if col[k] != col[k-1] {
				n++
				break
			}
		}
	}
	return n
}
