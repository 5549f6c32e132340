package aggregate

import (
	"cmp"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/executor/internal/batch"
	"github.com/sluicedb/sluice/executor/internal/radix"
)

// ascendingPairs is a set of pairs of value and group that needs no hash table, because the values of each group come
// in ascending order. A value is then new if it is above its group's last one.
type ascendingPairs struct {
	last   []id // for each group, one more than its last value
	chunks []*chunk
	// interleaved tells that the lists of several workers have been put together, and may share pairs.
	interleaved bool
}

type chunk struct {
	values [batch.Max]id
	groups [batch.Max]int32
	n      int
}

var chunks = sync.Pool{New: func() any { return new(chunk) }}

// bytesOfPair includes the memory for sorting it.
const bytesOfPair = 48

func (a *ascendingPairs) bytes() int64 {
	return int64(len(a.chunks))*batch.Max*bytesOfPair + 8*int64(len(a.last))
}

func (a *ascendingPairs) release() {
	for _, c := range a.chunks {
		chunks.Put(c)
	}
	*a = ascendingPairs{}
}

// open returns a chunk that has room.
func (a *ascendingPairs) open() *chunk {
	if len(a.chunks) == 0 || a.chunks[len(a.chunks)-1].n == batch.Max {
		c := chunks.Get().(*chunk)
		c.n = 0
		a.chunks = append(a.chunks, c)
	}
	return a.chunks[len(a.chunks)-1]
}

// add takes pairs up to the first that is out of order, and returns how many it took.
func (a *ascendingPairs) add(values []id, groups []int32, groupCount int) (taken int) {
	a.last = grow(a.last, groupCount)
	c := a.open()
	for row, group := range groups {
		value, last := values[row], a.last[group]
		if value+1 < last {
			return row
		}
		if value+1 == last {
			continue
		}
		if c.n == batch.Max {
			c = a.open()
		}
		a.last[group], c.values[c.n], c.groups[c.n] = value+1, value, group
		c.n++
	}
	return len(groups)
}

// absorb takes over the pairs of another worker, whose group i is group[i] here.
func (a *ascendingPairs) absorb(other *ascendingPairs, group []int32, groupCount int) {
	a.last = grow(a.last, groupCount)
	for theirs, last := range other.last {
		ours := group[theirs]
		a.interleaved = a.interleaved || other.interleaved || last != 0 && a.last[ours] != 0
		a.last[ours] = max(a.last[ours], last)
	}
	for _, c := range other.chunks {
		for i, theirs := range c.groups[:c.n] {
			c.groups[i] = group[theirs]
		}
	}
	a.chunks = append(a.chunks, other.chunks...)
	*other = ascendingPairs{}
}

// each calls use with every distinct pair once, a batch at a time. use may change the groups.
func (a *ascendingPairs) each(interrupted func() error, use func(values []id, groups []int32) error) error {
	if a.interleaved {
		if err := a.removeRepeats(interrupted); err != nil {
			return err
		}
	}
	for _, c := range a.chunks {
		if c.n == 0 {
			continue
		}
		if err := use(c.values[:c.n], c.groups[:c.n]); err != nil {
			return err
		}
	}
	return nil
}

// removeRepeats brings all pairs into the order of their values, and adds them again.
func (a *ascendingPairs) removeRepeats(interrupted func() error) error {
	old, groupCount := *a, len(a.last)
	defer old.release()
	*a = ascendingPairs{}
	var stretches []stretch
	for _, c := range old.chunks {
		if c.n > 0 {
			stretches = append(stretches, stretch{c, slices.Min(c.values[:c.n]), slices.Max(c.values[:c.n])})
		}
	}
	slices.SortFunc(stretches, func(x, y stretch) int { return cmp.Compare(x.low, y.low) })
	sorter := &radix.Sorter{Stop: func() bool { return interrupted() != nil }}
	var values []id
	var groups, order, gathered []int32
	var gatheredValues []id
	for len(stretches) > 0 {
		// The chunks whose ranges of values overlap are sorted together. Where the values are what the scan is
		// ordered by, those are few.
		values, groups = values[:0], groups[:0]
		for high := stretches[0].low + 1; len(stretches) > 0 && stretches[0].low < high; stretches = stretches[1:] {
			c := stretches[0].chunk
			high = max(high, stretches[0].high)
			values, groups = append(values, c.values[:c.n]...), append(groups, c.groups[:c.n]...)
		}
		order = radix.Identity(slices.Grow(order[:0], len(values))[:len(values)])
		if !slices.IsSorted(values) {
			sorter.Sort(order, values)
		}
		if err := interrupted(); err != nil {
			return err
		}
		for rows := range slices.Chunk(order, batch.Max) {
			gatheredValues, gathered = gatheredValues[:0], gathered[:0]
			for _, row := range rows {
				gatheredValues, gathered = append(gatheredValues, values[row]), append(gathered, groups[row])
			}
			a.add(gatheredValues, gathered, groupCount)
		}
	}
	return nil
}

// stretch is a chunk with the range of its values.
type stretch struct {
	chunk     *chunk
	low, high id
}
