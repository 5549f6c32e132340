package index

import (
	"slices"
	"sync"

	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// touchedQuads tells of each quad in the start of an overlay's log whether it is present. With it a writer needs
// no patched permutation, whose directory each commit would have to copy.
type touchedQuads struct {
	sync.Mutex
	present map[blocks.Row]bool
	applied int
}

// catchUp takes in a log, and reports whether it is the longest so far. t is locked.
func (t *touchedQuads) catchUp(log []blocks.Change) bool {
	if t.present == nil && len(log) > 0 {
		t.present = make(map[blocks.Row]bool, len(log))
	}
	for ; t.applied < len(log); t.applied++ {
		t.present[log[t.applied].Row] = log[t.applied].Added
	}
	return t.applied == len(log)
}

// contains reports whether s has a quad, which is not one of the closure.
func (s *Snapshot) contains(quad *blocks.Row) (bool, error) {
	t := &s.overlay.touched
	t.Lock()
	latest := t.catchUp(s.log)
	present, touched := t.present[*quad]
	t.Unlock()
	switch {
	case !touched && slices.ContainsFunc(quad[:], func(id blocks.ID) bool { return id.IsStored() && !s.dict.Has(id) }):
		return false, nil
	case !touched:
		return s.overlay.under.contains(quad)
	case latest:
		return present, nil
	}
	run, err := s.Run(home(quad))
	if err != nil {
		return false, err
	}
	return run.Contains(quad)
}
