package blocks

import (
	"slices"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Reader returns where a stored run reads its blocks.
func (r *Run) Reader() kv.Reader { return r.reader }

// EachWith calls yield, in order, for each row that shares its first n columns with key, until it returns false. Like
// [Run.Contains] it suits a writer, since it does not merge a patched block.
func (r *Run) EachWith(key Row, n int, yield func(Row) bool) (err error) {
	if r.Blocks() == 0 {
		return nil
	}
	clear(key[n:])
	first := r.Find(&key, 0, r.Blocks())
	for i := first; i == first || i < r.Blocks() && r.Bound(i).Shares(&key, n); i++ {
		var b *Block
		var flips []Row
		if r.view != nil {
			b, err = r.Block(i)
		} else {
			b, flips, err = r.partsOf(r.ref(i), true)
		}
		if err != nil || !r.eachIn(b, flipsWith(flips, &key, n), &key, n, yield) {
			return err
		}
	}
	return nil
}

// CountRoughly counts what [Run.EachWith] gives if that lies in a block or two, and otherwise tells it from the directory.
func (r *Run) CountRoughly(key Row, n int) (count int64, err error) {
	if n == 0 || r.Blocks() == 0 {
		return r.Len(), nil
	}
	clear(key[n:])
	end := key
	end[n-1]++
	first := r.Find(&key, 0, r.Blocks())
	if last := r.FindNear(&end, first, r.Blocks()); last > first+1 {
		return r.Start(last+1) - r.Start(first), nil
	}
	if r.view == nil {
		return r.Count(key, n)
	}
	span, err := r.Prefix(key, n)
	return span.Len(), err
}

func flipsWith(flips []Row, key *Row, n int) []Row {
	if len(flips) == 0 {
		return nil
	}
	from, _ := slices.BinarySearchFunc(flips, *key, Compare)
	to := from
	for to < len(flips) && flips[to].Shares(key, n) {
		to++
	}
	return flips[from:to]
}

// eachIn yields the rows with a prefix that a block, which may be nil, has after some flips. It reports whether to go on.
func (r *Run) eachIn(b *Block, flips []Row, key *Row, n int, yield func(Row) bool) bool {
	s := Scratch{Passing: true}
	defer s.Release()
	from, to := 0, 0
	if b != nil {
		from, to = s.Narrow(b, key, n)
	}
	var cols [4][]ID
	for c := n; c < r.Width && from < to; c++ {
		cols[c] = s.Col(b, c, from, to)
	}
	for row := *key; from < to; from++ {
		for c := n; c < r.Width; c++ {
			row[c] = cols[c][from]
		}
		for ; len(flips) > 0 && flips[0].Less(&row); flips = flips[1:] {
			if !yield(flips[0]) {
				return false
			}
		}
		if len(flips) > 0 && flips[0] == row {
			flips = flips[1:]
		} else if !yield(row) {
			return false
		}
	}
	for _, row := range flips {
		if !yield(row) {
			return false
		}
	}
	return true
}

// Emptied returns a stored run without rows that can take the place of r: its blocks get numbers that r has not used.
func (r *Run) Emptied() *Run { return r.withDirectory(newDirectory(nil, r.Cache)) }
