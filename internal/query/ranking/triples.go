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

// Each calls visit with the rows whose object is one of some ascending IDs, and the index of that ID. The rows of one
// object may come in several calls.
func (t Triples) Each(objects []ID, visit func(i int, b *blocks.Block, from, to int)) error {
	var scratch blocks.Scratch
	defer scratch.Release()
	key, column, end := blocks.Row{t.Property}, t.objectColumn(), t.Run.Blocks()
	for i, block := 0, 0; i < len(objects) && block < end; block++ {
		key[column] = objects[i]
		block = t.Run.FindNear(&key, block, end)
		b, err := t.Run.Block(block)
		if err != nil {
			return err
		}
		if from, to := scratch.Narrow(b, &key, column); from < to {
			col := scratch.Col(b, column, from, to)[:to]
			for k := i; k < len(objects) && from < to; k++ {
				from = blocks.Gallop(col, from, objects[k])
				if from < to && col[from] == objects[k] {
					same := blocks.Gallop(col, from+1, objects[k]+1)
					visit(k, b, from, same)
					from = same
				}
			}
		}
		if block+1 == end || !t.Run.Bound(block+1).Shares(&key, column) {
			break
		}
		i = blocks.Gallop(objects, i, t.Run.Bound(block + 1)[column])
	}
	return nil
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
