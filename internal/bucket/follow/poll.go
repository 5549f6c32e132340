package follow

import (
	"context"
	"errors"
	"time"

	"github.com/sluicedb/sluice/internal/base/fault"
)

// A replica asks for the next entry often while there have been some lately, and seldom otherwise.
const (
	busyPause = 100 * time.Millisecond
	idlePause = 333 * time.Millisecond
	busyTime  = 2 * time.Second
)

// KeepUp calls catchUp again and again, until the Store is closed or can never catch up. catchUp must call [Store.CatchUp].
func (s *Store) KeepUp(catchUp func(context.Context) error) {
	s.polling.Go(func() {
		var lastEntry time.Time
		for {
			pause := idlePause
			if time.Since(lastEntry) < busyTime {
				pause = busyPause
			}
			select {
			case <-time.After(pause):
			case <-s.life.Done():
				return
			}
			before := s.version.Load().Number
			if err := catchUp(s.life); errors.Is(err, fault.ErrReplaced) || errors.Is(err, fault.ErrVersion) {
				return
			}
			if s.version.Load().Number != before {
				lastEntry = time.Now()
			}
		}
	})
}
