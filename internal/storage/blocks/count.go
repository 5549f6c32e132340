package blocks

import "slices"

// Contains reports whether r has a row. It does not merge a patched block, which the next commit would only replace.
func (r *Run) Contains(row *Row) (bool, error) {
	if r.Blocks() == 0 {
		return false, nil
	}
	n, err := r.countIn(r.ref(r.Find(row, 0, r.Blocks())), row, r.Width)
	return n > 0, err
}

// Count returns how many rows share their first n columns with key. Like [Run.Contains] it suits a writer.
func (r *Run) Count(key Row, n int) (count int64, err error) {
	if r.Blocks() == 0 {
		return 0, nil
	}
	clear(key[n:])
	first := r.Find(&key, 0, r.Blocks())
	for i := first; i == first || i < r.Blocks() && r.Bound(i).Shares(&key, n); i++ {
		if i > first && i+1 < r.Blocks() && r.Bound(i+1).Shares(&key, n) {
			count += r.capacity(i)
			continue
		}
		inBlock, err := r.countIn(r.ref(i), &key, n)
		if err != nil {
			return 0, err
		}
		count += int64(inBlock)
	}
	return count, nil
}

func (r *Run) countIn(f *ref, key *Row, n int) (count int, err error) {
	b, flips, err := r.partsOf(f, true)
	if err != nil {
		return 0, err
	}
	s := Scratch{Passing: true} // a search for one row unpacks too little to need copies
	defer s.Release()
	if b != nil {
		from, to := s.Narrow(b, key, n)
		count = to - from
	}
	i, _ := slices.BinarySearchFunc(flips, *key, Compare)
	for ; i < len(flips) && flips[i].Shares(key, n); i++ {
		count++
		if b == nil {
			continue
		}
		if from, to := s.Narrow(b, &flips[i], r.Width); from < to {
			count -= 2
		}
	}
	return count, nil
}
