package index

import (
	"sync"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/textindex"
)

// baseText is the versions of the text index that the users of one base have asked for. A merge deletes the pages of
// segments, so each version pins a snapshot of the key-value store. They are let go when the base has no reader.
type baseText struct {
	mu      sync.Mutex
	known   bool             // whether latest has been looked for
	changes uint64           // those of the store's keeper at that time
	latest  *textindex.Index // nil if the index is off
	pins    []kv.Snapshot
}

// TextIndex returns the store's text index, or nil if it has none. It can be used until s is released.
// It may have terms that s lacks, and lack terms that s has.
func (s *Snapshot) TextIndex() (*textindex.Index, error) {
	if s.shared != nil {
		return s.textIndexWithin()
	}
	t, store := &s.base.text, s.Store()
	t.mu.Lock()
	defer t.mu.Unlock()
	if changes := store.text.changes.Load(); !t.known || t.changes != changes {
		if err := t.open(store); err != nil {
			return nil, err
		}
		t.known, t.changes = true, changes
	}
	return t.latest.Serving(s.dict), nil
}

// open makes the stored index the latest version.
func (t *baseText) open(s *Store) error {
	keys, err := s.pin(kv.SpaceTextRoot)
	if err != nil {
		return err
	}
	s.mu.Lock()
	now := s.current
	s.mu.Unlock()
	if now == nil {
		keys.Release()
		return fault.ErrClosed
	}
	root, err := textindex.ReadRoot(keys, now.dict)
	switch {
	case err != nil || t.latest.IsAt(root) && (t.latest == nil || isCurrent(t.pins[len(t.pins)-1])):
		keys.Release()
	case !root.On:
		keys.Release()
		t.latest = nil
	default:
		t.latest, t.pins = textindex.Open(root, keys, now.dict, s.cache, s.text.opened.Load()), append(t.pins, keys)
		s.text.opened.Store(t.latest)
	}
	return err
}

// releaseIf lets go of all versions if nobody can be using them.
func (t *baseText) releaseIf(isUnused func() bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.pins) == 0 || !isUnused() {
		return
	}
	for _, keys := range t.pins {
		keys.Release()
	}
	t.known, t.latest, t.pins = false, nil, nil
}

func (t *baseText) release() { t.releaseIf(func() bool { return true }) }

// unpinText lets go of the versions of the latest base, unless it has a user other than the store.
func (s *Store) unpinText() {
	s.mu.Lock()
	now := s.current
	s.mu.Unlock()
	if now == nil {
		return
	}
	now.base.text.releaseIf(func() bool {
		s.mu.Lock()
		defer s.mu.Unlock()
		return s.current != nil && s.current.base == now.base && now.base.users.Load() == 1
	})
}
