package dictionary

import "iter"

// Since yields the IDs of the terms that d has and an earlier version of it lacks.
func (d *Dictionary) Since(earlier *Dictionary) iter.Seq[ID] {
	return func(yield func(ID) bool) {
		for tag := Tag(1); tag < storedTags; tag++ {
			for n := earlier.sequences[tag].len(); n < d.sequences[tag].len(); n++ {
				if !yield(tag.ID(n)) {
					return
				}
			}
		}
	}
}
