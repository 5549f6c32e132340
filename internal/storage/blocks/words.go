package blocks

// CountWords returns the number of words in the objects of a span, which count tells for some rows of a block.
//
// A stored run remembers the number for each block that lies wholly in the span, and later versions of the run share that
// as they share the block. So after a commit, only the blocks that it has changed are read again.
func (r *Run) CountWords(s Span, count func(b *Block, from, to int) (uint64, error)) (total uint64, err error) {
	var ahead ReadAhead
	for i := r.BlockAt(s.From); s.Len() > 0 && i < r.Blocks(); i++ {
		start, end := r.positions(i)
		if start >= s.To {
			break
		}
		var f *ref
		if r.view == nil && start >= s.From && end <= s.To {
			f = r.ref(i)
			if known := f.words.Load(); known > 0 {
				total += known - 1
				continue
			}
		}
		ahead.Before(r, i, s)
		b, err := r.block(i, f == nil)
		if err != nil {
			return 0, err
		}
		from, to := r.Within(s, i, b.Len)
		n, err := count(b, from, to)
		if err != nil {
			return 0, err
		}
		if f != nil {
			f.words.Store(n + 1)
		}
		total += n
	}
	return total, nil
}
