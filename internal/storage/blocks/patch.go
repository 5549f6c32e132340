package blocks

import "slices"

// Patch returns r with changes applied in memory. They must be as [Net] leaves them.
//
// This is the overlay: a block that a change falls into is replaced by a ref that lists its flipped rows,
// and is merged when it is read. Readers of the other blocks pay nothing, and counts stay exact.
func (r *Run) Patch(changes []Change) (*Run, error) {
	if len(changes) == 0 {
		return r, nil
	}
	if r.Blocks() == 0 {
		e := newEntries(1)
		e.add(Row{}, 0, &ref{})
		r = r.withDirectory(newDirectory([]*page{newPage(e, r.Width, true)}, r.Cache))
	}
	var changed []pageChange
	for p := 0; len(changes) > 0; p++ {
		p = gallopBounds(r.lows, &changes[0].Row, p, len(r.pages))
		n := changesBelow(changes, r.lows, p+1)
		patched, err := r.patchPage(p, changes[:n])
		if err != nil {
			return nil, err
		}
		changed, changes = append(changed, pageChange{p, patched}), changes[n:]
	}
	return r.withDirectory(r.with(changed)), nil
}

// changesBelow counts the changes that are below bound i, which is all of them if there is no such bound.
func changesBelow(changes []Change, bounds []Row, i int) (n int) {
	if i == len(bounds) {
		return len(changes)
	}
	for n < len(changes) && changes[n].Row.Less(&bounds[i]) {
		n++
	}
	return n
}

// patchPage returns page p after the changes that fall into it, or nil if they leave it no rows.
func (r *Run) patchPage(p int, changes []Change) (*page, error) {
	old, warm := r.pages[p].peek()
	out, done := r.entriesAfter(old, changes), 0
	// Reading each ref that stays would miss the processor's cache. Those that are patched are known by their addresses.
	patched, wasPatched := new(page), r.pages[p].patched
	patched.buffered, patched.patched = r.pages[p].buffered, make([]*ref, 0, len(wasPatched)+1)
	keepUpTo := func(end int) {
		out.addFrom(old, done, end)
		for _, f := range old.refs[done:end] {
			if len(wasPatched) > 0 && f == wasPatched[0] {
				patched.patched, wasPatched = append(patched.patched, f), wasPatched[1:]
			}
		}
	}
	for len(changes) > 0 {
		k := gallopBounds(old.bounds, &changes[0].Row, done, len(old.bounds))
		keepUpTo(k)
		before := len(out.refs)
		n := changesBelow(changes, old.bounds, k+1)
		f, size := old.refs[k].after(changes[:n]), old.rows(k)+balance(changes[:n])
		changes, done = changes[n:], k+1
		if old.refs[k].number == 0 {
			wasPatched = wasPatched[1:]
			old.refs[k].forget(r.Cache) // an older version of a patched block is rarely read again
		}
		switch {
		case size > 2*int64(r.Rows):
			floor := old.bounds[k]
			if p == 0 && k == 0 {
				floor = Row{}
			}
			if err := r.split(out, f, floor); err != nil {
				return nil, err
			}
		case size > 0:
			out.add(old.bounds[k], size, f)
		}
		patched.note(out.refs[before:])
	}
	keepUpTo(len(old.bounds))
	if len(r.pages[p].patched) > 0 {
		r.pages[p].slot.Drop(r.Cache) // nor is one of a patched page
	}
	if len(out.bounds) == 0 {
		return nil, nil
	}
	patched.of(out, r.Width, p < pinnedPages)
	if warm {
		patched.keep(out, r.Cache)
	}
	return patched, nil
}

// entriesAfter returns room for the entries of old after some changes. Most changes neither split a block nor empty one. The
// bounds, which are two thirds of a page, are then shared and not copied.
func (r *Run) entriesAfter(old *entries, changes []Change) *entries {
	blocks := len(old.bounds)
	for k := 0; len(changes) > 0; k++ {
		k = gallopBounds(old.bounds, &changes[0].Row, k, blocks)
		n := changesBelow(changes, old.bounds, k+1)
		if size := old.rows(k) + balance(changes[:n]); size <= 0 || size > 2*int64(r.Rows) {
			return newEntries(blocks)
		}
		changes = changes[n:]
	}
	return &entries{bounds: old.bounds[:0], sharesBounds: true, starts: make([]int64, 1, blocks+1), refs: make([]*ref, 0, blocks)}
}

// addFrom adds the entries of old from first up to end.
func (e *entries) addFrom(old *entries, first, end int) {
	shift := e.starts[len(e.bounds)] - old.starts[first]
	for _, start := range old.starts[first+1 : end+1] {
		e.starts = append(e.starts, start+shift)
	}
	e.addBounds(old.bounds[first:end]...)
	e.refs = append(e.refs, old.refs[first:end]...)
}

// balance returns by how many rows some changes make a block grow.
func balance(changes []Change) (n int64) {
	for i := range changes {
		if changes[i].Added {
			n++
		} else {
			n--
		}
	}
	return n
}

// split adds the rows of a block that has grown too large as several. floor is above all rows before them.
func (r *Run) split(out *entries, f *ref, floor Row) error {
	rows, err := r.rowsOf(f, nil)
	for part := range slices.Chunk(rows, r.Rows) {
		out.add(r.boundBelow(part[0], floor), int64(len(part)), &ref{flips: part})
		floor = above(part[len(part)-1])
	}
	return err
}

// above returns the lowest row that is above a row.
func above(row Row) Row {
	row[3]++
	return row
}

// boundBelow returns the bound of a block that starts with a row. It leaves out the graph if all earlier rows,
// which are below floor, have other triples. That tells a view that no triple lies on both sides of the bound.
func (l *Layout) boundBelow(first, floor Row) Row {
	triple := Row{first[0], first[1], first[2]}
	if l.GraphFirst || triple.Less(&floor) {
		return first
	}
	return triple
}

// after returns the ref of f's block after some changes.
func (f *ref) after(changes []Change) *ref {
	rows := make([]Row, len(changes))
	for i := range changes {
		rows[i] = changes[i].Row
	}
	if f.number != 0 {
		return &ref{base: f, flips: rows}
	}
	rows = flip(f.flips, rows)
	if len(rows) == 0 && f.base != nil {
		return f.base
	}
	return &ref{base: f.base, flips: rows}
}
