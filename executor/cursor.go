package executor

import "github.com/sluicedb/sluice/internal/storage/blocks"

// cursor is a place among some blocks of a run. Moving it a little forward is cheap.
type cursor struct {
	run        *blocks.Run
	first, end int
	block      int
	unpacker   *blocks.Scratch
	joined     []id // a list that spans blocks

	// coming, unless it is nil, adds the blocks of all searches of the present batch. It runs at the first cold block.
	coming func(*blocks.Prefetch)
}

// newCursor returns a cursor on the blocks of a span, which is not empty.
func (w *worker) newCursor(run *blocks.Run, s blocks.Span) cursor {
	first := run.BlockAt(s.From)
	return cursor{run: run, first: first, end: run.BlockAt(s.To-1) + 1, block: first, unpacker: w.newScratch()}
}

// load returns the present block.
func (c *cursor) load() (*blocks.Block, error) {
	if c.coming != nil && c.run.IsCold(c.block) {
		var p blocks.Prefetch
		c.coming(&p)
		p.Start()
		c.coming = nil
	}
	return c.run.Block(c.block)
}

// seek moves to the block in which a row belongs.
func (c *cursor) seek(key *blocks.Row) {
	if c.block > c.first && key.Less(c.run.Bound(c.block)) {
		c.block = c.run.Find(key, c.first, c.block)
	} else {
		c.block = c.run.FindNear(key, c.block, c.end)
	}
}

// continues reports whether the next block may have rows that share n columns with key.
func (c *cursor) continues(key *blocks.Row, n int) bool {
	return c.block+1 < c.end && c.run.Bound(c.block+1).Shares(key, n)
}

// list returns the third column of the rows that start with two IDs. It is valid until the next call.
func (c *cursor) list(first, second id) ([]id, error) {
	key := blocks.Row{first, second}
	c.seek(&key)
	for c.joined = c.joined[:0]; ; c.block++ {
		b, err := c.load()
		if err != nil {
			return nil, err
		}
		var list []id
		if from, to := c.unpacker.Narrow(b, &key, 2); from < to {
			list = c.unpacker.Col(b, 2, from, to)[from:to]
		}
		more := c.continues(&key, 2)
		if !more && len(c.joined) == 0 {
			return list, nil
		}
		c.joined = append(c.joined, list...)
		if !more {
			return c.joined, nil
		}
	}
}
