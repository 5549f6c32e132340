package blocks

import "slices"

// InMemory returns a dense run of some sorted, distinct rows. Its blocks belong to it, and not to the cache.
func InMemory(layout Layout, rows []Row) *Run {
	var blocks fixedBlocks
	e := newEntries(len(rows)/layout.Rows + 1)
	for part := range slices.Chunk(rows, layout.Rows) {
		blocks = append(blocks, FromRows(layout.Width, part))
		e.add(part[0], int64(len(part)), nil)
	}
	return &Run{Layout: layout, directory: flatDirectory(e), view: blocks}
}

type fixedBlocks []*Block

func (f fixedBlocks) block(i int, _ bool) (*Block, error) { return f[i], nil }

func (f fixedBlocks) rows(i int) (int, bool) { return f[i].Len, true }
