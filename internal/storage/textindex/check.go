package textindex

import (
	"bytes"
	"context"
	"math"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Check builds each segment of the index in keys again, and compares the two. dict is the dictionary in the same keys.
func Check(ctx context.Context, keys kv.Reader, dict *dictionary.Dictionary, workers int) error {
	root, err := ReadRoot(keys, dict)
	if err != nil {
		return err
	}
	if root.damage != nil {
		return root.damage
	}
	for _, stored := range root.segments {
		if !dict.Has(stored.end() - 1) {
			return fault.Corrupt("segment %d of the text index has terms that the dictionary lacks", stored.number)
		}
		in, err := readInput(ctx, dict, stored.first, stored.end(), math.MaxInt64)
		if err != nil {
			return err
		}
		built, err := build(ctx, in, stored.number, workers, func() kv.Writer { return comparison{keys} })
		if err != nil {
			return err
		}
		if built != stored {
			return fault.Corrupt("segment %d of the text index is not as large as its terms make it", stored.number)
		}
	}
	return nil
}

// comparison is a [kv.Writer] that fails unless a store already has what it is given.
type comparison struct{ keys kv.Reader }

func (c comparison) Put(key, value []byte) error {
	same := false
	_, err := c.keys.Get(key, func(stored []byte) error {
		same = bytes.Equal(stored, value)
		return nil
	})
	if err == nil && !same {
		return fault.Corrupt("page %x of the text index, which can be dropped and built again, does not agree with the dictionary", key)
	}
	return err
}

func (comparison) Delete([]byte) error { return nil }
