package hashtab

import (
	"github.com/sluicedb/sluice/executor/internal/radix"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// pairs numbers keys of two columns: a bitmap finds the first, and the second is searched for in its sorted list.
type pairs struct {
	lead    int // the column of the bitmap
	first   *bitmap
	starts  []int32
	seconds []id
}

// newPairs returns nil if neither column is dense.
func newPairs(cols [][]id, numbers []int32, stop func() bool) *pairs {
	p := &pairs{first: newBitmap(cols[0])}
	if other := newBitmap(cols[1]); other != nil && (p.first == nil || other.count > p.first.count) {
		p.lead, p.first = 1, other
	}
	if p.first == nil {
		return nil
	}
	firsts, seconds := cols[p.lead], cols[1-p.lead]
	order := radix.Identity(make([]int32, len(numbers)))
	if !radix.Sorted([][]id{firsts, seconds}, len(order)) {
		(&radix.Sorter{Stop: stop}).Sort(order, firsts, seconds)
	}
	p.starts, p.seconds = make([]int32, 0, p.first.count+1), make([]id, 0, len(order))
	for i, row := range order {
		newFirst := i == 0 || firsts[row] != firsts[order[i-1]]
		if newFirst {
			p.starts = append(p.starts, int32(len(p.seconds)))
		}
		if newFirst || seconds[row] != p.seconds[len(p.seconds)-1] {
			p.seconds = append(p.seconds, seconds[row])
		}
		numbers[row] = int32(len(p.seconds) - 1)
	}
	p.starts = append(p.starts, int32(len(p.seconds)))
	return p
}

func (p *pairs) Find(cols [][]id, numbers []int32) {
	p.first.Find(cols[p.lead:], numbers)
	seconds := cols[1-p.lead][:len(numbers)]
	if len(p.seconds) == p.first.count { // the first column is a key by itself
		for row, k := range numbers {
			differs := p.seconds[max(k, 0)] ^ seconds[row]
			numbers[row] = k | int32(int64(differs|-differs)>>63)
		}
		return
	}
	for row, k := range numbers {
		if k == Absent {
			continue
		}
		list := p.seconds[p.starts[k]:p.starts[k+1]]
		at := blocks.LowerBound(list[:len(list)-1], seconds[row])
		if numbers[row] = p.starts[k] + int32(at); list[at] != seconds[row] {
			numbers[row] = Absent
		}
	}
}
