package blocks

import "slices"

// InMemory returns a dense run of some sorted, distinct rows. Its blocks belong to it, and not to the cache.
func InMemory(layout Layout, rows []Row) *Run {
	run := &Run{Layout: layout, starts: []int64{0}}
	var blocks fixedBlocks
	for part := range slices.Chunk(rows, layout.Rows) {
		blocks = append(blocks, FromRows(layout.Width, part))
		run.bounds = append(run.bounds, part[0])
		run.starts = append(run.starts, run.Len()+int64(len(part)))
	}
	run.view = blocks
	return run
}

type fixedBlocks []*Block

func (f fixedBlocks) block(i int, _ bool) (*Block, error) { return f[i], nil }

func (f fixedBlocks) rows(i int) (int, bool) { return f[i].Len, true }
