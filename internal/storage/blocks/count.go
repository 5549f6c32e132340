package blocks

import "slices"

// Count returns how many rows share their first n columns with key. Like [Run.Contains] it does not merge
// patched blocks, so it suits a writer.
func (r *Run) Count(key Row, n int) (count int64, err error) {
	if len(r.refs) == 0 {
		return 0, nil
	}
	clear(key[n:])
	first := r.Find(&key, 0, len(r.refs))
	for i := first; i == first || i < len(r.refs) && r.bounds[i].Shares(&key, n); i++ {
		if i > first && i+1 < len(r.refs) && r.bounds[i+1].Shares(&key, n) {
			count += r.starts[i+1] - r.starts[i]
			continue
		}
		inBlock, err := r.countIn(r.refs[i], &key, n)
		if err != nil {
			return 0, err
		}
		count += int64(inBlock)
	}
	return count, nil
}

func (r *Run) countIn(f *ref, key *Row, n int) (count int, err error) {
	stored, b := f.base, (*Block)(nil)
	if f.number != 0 {
		stored = f
	}
	if stored != nil {
		if b, err = r.load(stored, 0, true); err != nil {
			return 0, err
		}
		from, to := b.Narrow(key, n)
		count = to - from
	}
	i, _ := slices.BinarySearchFunc(f.flips, *key, Compare)
	for ; i < len(f.flips) && f.flips[i].Shares(key, n); i++ {
		if count++; b != nil {
			if from, to := b.Narrow(&f.flips[i], r.Width); from < to {
				count -= 2
			}
		}
	}
	return count, nil
}
