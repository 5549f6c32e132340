package blocks

import (
	"encoding/binary"
	"slices"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// A directory is stored as one value of varints:
//
//	| next block number | count | for each block: number, rows, each column of its bound |
//
// Block numbers and bounds are signed differences from those of the block before.

// Empty returns a run with no rows.
func Empty(layout Layout, reader kv.Reader) *Run {
	return &Run{Layout: layout, reader: reader, starts: []int64{0}, next: 1}
}

// Open reads the directory of a run, and none of its blocks.
func Open(layout Layout, reader kv.Reader) (*Run, error) {
	run := Empty(layout, reader)
	found, err := reader.Get(kv.SpaceDirectory.Key(layout.Name), func(data []byte) error {
		r := wire.NewReader(data)
		run.next = r.Uint()
		n := r.Count(len(data))
		run.bounds, run.starts, run.refs = make([]Row, n), make([]int64, n+1), make([]*ref, n)
		var number uint64
		var bound Row
		refs := make([]ref, n)
		for i := range refs {
			number += uint64(r.Int())
			rows := r.Count(MaxRows)
			for c := range layout.Width {
				bound[c] += ID(r.Int())
			}
			if number == 0 || number >= run.next || rows == 0 {
				r.Fail()
			}
			refs[i].number = number
			run.bounds[i], run.starts[i+1], run.refs[i] = bound, run.starts[i]+int64(rows), &refs[i]
		}
		if !r.Done() {
			return fault.Corrupt("the directory of index %d cannot be read", layout.Name)
		}
		return nil
	})
	if err == nil && !found {
		err = fault.Corrupt("the directory of index %d is missing", layout.Name)
	}
	if err == nil && !run.Summarized() {
		err = run.openSummaries()
	}
	return run, err
}

// Save writes the directory of a run that has no patched blocks, and its summaries.
func (r *Run) Save(w kv.Writer) error {
	data := binary.AppendUvarint(binary.AppendUvarint(nil, r.next), uint64(len(r.refs)))
	var number uint64
	var bound Row
	for i, f := range r.refs {
		data = binary.AppendVarint(data, int64(f.number-number))
		data = binary.AppendUvarint(data, uint64(r.starts[i+1]-r.starts[i]))
		for c := range r.Width {
			data = binary.AppendVarint(data, int64(r.bounds[i][c]-bound[c]))
		}
		number, bound = f.number, r.bounds[i]
	}
	err := w.Put(kv.SpaceDirectory.Key(r.Name), data)
	if err == nil && r.summarized && r.Width == 4 && r.next > 1 {
		err = r.saveSummaries(w)
	}
	return err
}

// DeleteReplaced deletes the blocks of old that r does not use, in the order of their keys, and counts them.
func (r *Run) DeleteReplaced(old *Run, w kv.Writer) (deleted int, err error) {
	kept := r.numbers()
	for _, number := range old.numbers() {
		if _, found := slices.BinarySearch(kept, number); !found {
			if err := w.Delete(kv.SpaceBlock.Key(r.Name, number)); err != nil {
				return 0, err
			}
			deleted++
		}
	}
	return deleted, nil
}

func (r *Run) numbers() []uint64 {
	numbers := make([]uint64, len(r.refs))
	for i, f := range r.refs {
		numbers[i] = f.number
	}
	slices.Sort(numbers)
	return numbers
}

// WithReader returns r reading its blocks from reader.
func (r *Run) WithReader(reader kv.Reader) *Run {
	return &Run{Layout: r.Layout, bounds: r.bounds, starts: r.starts, reader: reader, refs: r.refs, next: r.next, summarized: r.summarized}
}

// ForgetReplaced evicts from the cache the blocks of old that r does not use.
func (r *Run) ForgetReplaced(old *Run) {
	kept := r.numbers()
	for _, f := range old.refs {
		if _, found := slices.BinarySearch(kept, f.number); !found {
			f.forget(r.Cache)
			if f.base != nil {
				f.base.forget(r.Cache)
			}
		}
	}
}
