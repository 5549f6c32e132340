package blocks

// Between returns the rows that share their first n columns with key, and whose next column is
// at least low and below high.
func (r *Run) Between(key Row, n int, low, high ID) (s Span, err error) {
	if r.Blocks() == 0 || low >= high {
		return s, nil
	}
	clear(key[n:])
	key[n] = low
	first := r.Find(&key, 0, r.Blocks())
	if r.IsCold(first) {
		var p Prefetch
		end := key
		end[n] = high
		p.Block(r, first)
		p.Block(r, r.FindNear(&end, first, r.Blocks()))
		p.Start()
	}
	if s.From, err = r.rank(first, &key, n+1); err != nil {
		return Span{}, err
	}
	key[n] = high
	if s.To, err = r.rank(r.FindNear(&key, first, r.Blocks()), &key, n+1); err != nil {
		return Span{}, err
	}
	return s, nil
}

// rank returns the position of the first row of a block that is not below the first n columns of key.
func (r *Run) rank(block int, key *Row, n int) (int64, error) {
	b, err := r.Block(block)
	if err != nil {
		return 0, err
	}
	from, _ := b.Narrow(key, n)
	return r.Start(block) + int64(from), nil
}

// Prefix returns the rows that share their first n columns with key.
func (r *Run) Prefix(key Row, n int) (Span, error) {
	if n == 0 {
		return Span{0, r.Len()}, nil
	}
	return r.Between(key, n-1, key[n-1], key[n-1]+1)
}

// First returns the first row of a span, if it has one.
func (r *Run) First(s Span) (row Row, found bool, err error) {
	for i := r.BlockAt(s.From); s.Len() > 0 && r.Start(i) < s.To; i++ {
		if n, known := r.knownRows(i); known && n == 0 {
			continue
		}
		b, err := r.Block(i)
		if err != nil {
			return Row{}, false, err
		}
		if from, to := r.Within(s, i, b.Len); from < to {
			return b.Row(from), true, nil
		}
	}
	return Row{}, false, nil
}

// Read returns the rows of a span, without caching their blocks.
func (r *Run) Read(s Span) Stream {
	var rows []Row
	var ahead ReadAhead
	return func() ([]Row, error) {
		for s.Len() > 0 {
			i := r.BlockAt(s.From)
			ahead.Before(r, i, s)
			b, err := r.Peek(i)
			if err != nil {
				return nil, err
			}
			from, to := r.Within(s, i, b.Len)
			s.From = r.Start(i + 1)
			if from < to {
				scratch := Scratch{Passing: true}
				rows = scratch.appendRows(rows[:0], b, r.Width, from, to)
				scratch.Release()
				return rows, nil
			}
		}
		return nil, nil
	}
}
