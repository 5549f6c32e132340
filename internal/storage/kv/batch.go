package kv

import (
	"bytes"
	"slices"
)

// Batch is a [Writer] that collects changes in memory. The zero value is empty.
type Batch struct {
	changes []change
}

type change struct {
	key, value []byte
	deleted    bool
}

// Put implements [Writer]. It never fails.
func (b *Batch) Put(key, value []byte) error {
	both := append(append(make([]byte, 0, len(key)+len(value)), key...), value...)
	b.changes = append(b.changes, change{key: both[:len(key)], value: both[len(key):]})
	return nil
}

// Delete implements [Writer]. It never fails.
func (b *Batch) Delete(key []byte) error {
	b.changes = append(b.changes, change{key: bytes.Clone(key), deleted: true})
	return nil
}

// Bytes returns a bound on the size of the batch in a log.
func (b *Batch) Bytes() (size int64) {
	const framing = 16
	for _, c := range b.changes {
		size += int64(len(c.key) + len(c.value) + framing)
	}
	return size
}

// Sort orders the changes by key, as a table of a [Bulk] needs them.
func (b *Batch) Sort() {
	slices.SortStableFunc(b.changes, func(x, y change) int { return bytes.Compare(x.key, y.key) })
}

// Replay repeats the changes on w. The slices that w is given are never written again.
func (b *Batch) Replay(w Writer) error {
	for _, c := range b.changes {
		var err error
		if c.deleted {
			err = w.Delete(c.key)
		} else {
			err = w.Put(c.key, c.value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
