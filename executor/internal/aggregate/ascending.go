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
	last      []id // for each group, one more than its last value
	chunks    []*chunk
	stretches []stretch // the pairs, as they were added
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
const bytesOfPair, bytesOfStretch = 48, 64

func (a *ascendingPairs) bytes() int64 {
	return int64(len(a.chunks))*batch.Max*bytesOfPair + bytesOfStretch*int64(len(a.stretches)) + 8*int64(len(a.last))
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
	start := c.n
	defer func() { a.note(c, start) }()
	for row, group := range groups {
		value, last := values[row], a.last[group]
		if value+1 < last {
			return row
		}
		if value+1 == last {
			continue
		}
		if c.n == batch.Max {
			a.note(c, start)
			c, start = a.open(), 0
		}
		a.last[group], c.values[c.n], c.groups[c.n] = value+1, value, group
		c.n++
	}
	return len(groups)
}

// note makes a stretch of the last pairs of a chunk.
func (a *ascendingPairs) note(c *chunk, start int) {
	if values := c.values[start:c.n]; len(values) > 0 {
		a.stretches = append(a.stretches, stretch{values, c.groups[start:c.n], slices.Min(values), slices.Max(values)})
	}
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
	a.chunks, a.stretches = append(a.chunks, other.chunks...), append(a.stretches, other.stretches...)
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
	stretches := old.stretches
	slices.SortFunc(stretches, func(x, y stretch) int { return cmp.Compare(x.low, y.low) })
	sorter := &radix.Sorter{Stop: func() bool { return interrupted() != nil }}
	var values []id
	var groups, order, gathered []int32
	var gatheredValues []id
	for len(stretches) > 0 {
		// The stretches whose ranges of values overlap are sorted together. Where the values are what the scan is
		// ordered by, those are few.
		values, groups = values[:0], groups[:0]
		for high := stretches[0].low + 1; len(stretches) > 0 && stretches[0].low < high; stretches = stretches[1:] {
			high = max(high, stretches[0].high)
			values, groups = append(values, stretches[0].values...), append(groups, stretches[0].groups...)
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

// stretch is the pairs of one batch, with the range of their values.
type stretch struct {
	values    []id
	groups    []int32
	low, high id
}
