package blocks

// Predates reports whether the stored block with a number was written after the directory of r.
func (r *Run) Predates(number uint64) bool { return number >= r.next }
