package ranking

import (
	"context"
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/wordindex"
)

// ID is the ID of a term in one store.
type ID = dictionary.ID

// Triples is the rows of a run that have one property, or any, in the order of their objects.
type Triples struct {
	Run      *blocks.Run // in the order that [OrderFor] gives
	Property ID          // 0 for any
}

// OrderFor returns the order of the default graph in which to find the objects of a property, or of any for 0.
func OrderFor(property ID) index.Order {
	if property == 0 {
		return index.OSP
	}
	return index.POS
}

// objectColumn returns the column that has the objects. Only the property comes before it.
func (t Triples) objectColumn() int {
	if t.Property == 0 {
		return 0
	}
	return 1
}

// eachBlock calls visit with each block that may have some of the objects, which ascend. It gives the block's objects, of
// which those from one row on have the property, and the range of the objects that lie among those.
func (t Triples) eachBlock(objects []ID, visit func(b *blocks.Block, col []ID, from, first, end int)) error {
	var scratch blocks.Scratch
	defer scratch.Release()
	key, column, end := blocks.Row{t.Property}, t.objectColumn(), t.Run.Blocks()
	prefetched := false
	for i, block := 0, 0; i < len(objects) && block < end; block++ {
		key[column] = objects[i]
		block = t.Run.FindNear(&key, block, end)
		if !prefetched && t.Run.IsCold(block) {
			t.prefetch(objects[i:])
			prefetched = true
		}
		b, err := t.Run.Block(block)
		if err != nil {
			return err
		}
		if from, to := scratch.Narrow(b, &key, column); from < to {
			col := scratch.Col(b, column, from, to)[:to]
			first := blocks.Gallop(objects, i, col[from])
			visit(b, col, from, first, blocks.Gallop(objects, first, col[to-1]+1))
		}
		if block+1 == end || !t.Run.Bound(block+1).Shares(&key, column) {
			break
		}
		i = blocks.Gallop(objects, i, t.Run.Bound(block + 1)[column])
	}
	return nil
}

// prefetch starts to fetch the blocks that have some objects.
func (t Triples) prefetch(objects []ID) {
	var wanted blocks.Prefetch
	key, column := blocks.Row{t.Property}, t.objectColumn()
	for _, object := range objects {
		key[column] = object
		wanted.Rows(t.Run, key, column+1)
	}
	wanted.Start()
}

// Each calls visit with the rows whose object is one of some ascending IDs, and the index of that ID. The rows of one
// object may come in several calls.
func (t Triples) Each(objects []ID, visit func(i int, b *blocks.Block, from, to int)) error {
	return t.eachBlock(objects, func(b *blocks.Block, col []ID, from, first, end int) {
		for i := first; i < end; i++ {
			var to int
			from, to = rowsOf(objects[i], col, from)
			if from < to {
				visit(i, b, from, to)
			}
			from = to
		}
	})
}

// rowsOf returns where an ascending column has an ID, which is not before start.
func rowsOf(id ID, col []ID, start int) (from, to int) {
	from = blocks.Gallop(col, start, id)
	return from, blocks.Gallop(col, from, id+1)
}

// count returns the number of rows whose object is one of some ascending IDs. Where a block has many of them, close
// together, it marks them in a table and adds up the marks of its rows, which needs no branch.
func (t Triples) count(objects []ID) (n int64, err error) {
	const (
		tableSize = 8192
		// searchCost is about how many rows can be looked up in the table in the time of one search.
		searchCost = 32
	)
	var marks *[tableSize]uint8
	err = t.eachBlock(objects, func(_ *blocks.Block, col []ID, from, first, end int) {
		col, some := col[from:], objects[first:end]
		if len(some)*searchCost < len(col) || col[len(col)-1]-col[0] >= tableSize {
			at := 0
			for _, id := range some {
				from, to := rowsOf(id, col, at)
				n, at = n+int64(to-from), to
			}
			return
		}
		if marks == nil {
			marks = new([tableSize]uint8)
		}
		table, sum := marks, 0
		for _, id := range some {
			table[id%tableSize] = 1
		}
		for _, id := range col {
			sum += int(table[id%tableSize])
		}
		clear(table[:])
		n += int64(sum)
	})
	return n, err
}

// measure counts the rows whose object is a string, and the words in those strings.
func (t Triples) measure(ctx context.Context, texts wordindex.Set) (rows int64, words uint64, err error) {
	column := t.objectColumn()
	span, err := t.Run.Between(blocks.Row{t.Property}, column, dictionary.TagString.ID(0), (dictionary.TagLangString + 1).ID(0))
	if err != nil {
		return 0, 0, err
	}
	if rows, err = t.Run.Size(span); err != nil {
		return 0, 0, err
	}
	scratch := blocks.Scratch{Passing: true}
	defer scratch.Release()
	words, err = t.Run.CountWords(span, func(b *blocks.Block, from, to int) (sum uint64, err error) {
		if from == to {
			return 0, nil
		}
		var room [512]uint32
		for objects := range slices.Chunk(scratch.Col(b, column, from, to)[from:to], len(room)) {
			if err := texts.Lengths(objects, room[:]); err != nil {
				return 0, err
			}
			for _, n := range room[:len(objects)] {
				sum += uint64(n)
			}
		}
		return sum, context.Cause(ctx)
	})
	return rows, words, err
}
