package dictionary

import (
	"context"

	"github.com/sluicedb/sluice/internal/base/fault"
)

// Check verifies that every stored term can be read, and that looking it up gives its ID.
func (d *Dictionary) Check(ctx context.Context) error {
	for tag := Tag(1); tag < storedTags; tag++ {
		for n := range d.sequences[tag].len() {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			t, err := d.Term(tag.ID(n))
			if err != nil {
				return err
			}
			if id, err := d.Lookup(t); err != nil {
				return err
			} else if id != tag.ID(n) {
				return fault.Corrupt("the term %.80v has the ID %#x, but looking it up gives %#x", t, uint64(tag.ID(n)), uint64(id))
			}
		}
	}
	return nil
}
