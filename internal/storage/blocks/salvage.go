package blocks

import (
	"math"
	"slices"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Predates reports whether the stored block with a number was written after the directory of r.
func (r *Run) Predates(number uint64) bool { return number >= r.next }

// FromPages makes a run of whatever pages are stored for a directory whose root is lost. It is in no order, and is good
// only for [Run.Peek]. unlisted is the stored blocks that none of those pages uses, which is all if there are no pages.
func FromPages(layout Layout, reader kv.Reader) (run *Run, unlisted []uint64, err error) {
	var pages []*page
	err = reader.Scan(kv.SpacePage.Key(layout.Name), kv.SpacePage.Key(layout.Name+1), func(_, value []byte) error {
		if p := readPage(value, layout.Width, math.MaxUint64); p != nil {
			pages = append(pages, p)
		}
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	listed := numbersOf(pages)
	err = reader.Scan(kv.SpaceBlock.Key(layout.Name), kv.SpaceBlock.Key(layout.Name+1), func(key, _ []byte) error {
		if _, found := slices.BinarySearch(listed, kv.Number(key, 0)); !found {
			unlisted = append(unlisted, kv.Number(key, 0))
		}
		return nil
	})
	return Empty(layout, reader).withDirectory(newDirectory(pages, layout.Cache)), unlisted, err
}
