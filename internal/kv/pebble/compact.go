package pebble

import "bytes"

// lastKey stands for no upper bound, which Pebble cannot express. No space of keys begins with its first byte.
var lastKey = []byte{0xff, 0xff}

func (s *store) Compact(from, to []byte) error {
	if to == nil {
		to = lastKey
	}
	return s.write(func() error {
		if bytes.Compare(from, to) >= 0 {
			return nil
		}
		err := s.db.Compact(s.failure.ctx, from, to, false)
		// Files are deleted in the background, and despite its name this only waits for that.
		s.db.TestOnlyWaitForCleaning()
		return err
	})
}
