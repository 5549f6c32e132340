package pebble

import (
	"sync"
	"time"
)

const setbackTime = 10 * time.Second

// setback is the last failure of a compaction. Others are refused for a while, or they would keep the disk full.
type setback struct {
	mu     sync.Mutex
	cause  error
	until  time.Time
	report func(error)
}

// set records cause, unless it is nil, and returns it.
func (s *setback) set(cause error) error {
	if cause != nil {
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.cause, s.until = cause, time.Now().Add(setbackTime); s.report != nil {
			s.report(cause)
		}
	}
	return cause
}

func (s *setback) recent() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Now().Before(s.until) {
		return s.cause
	}
	return nil
}

// reset allows compactions at once, and has their failures reported.
func (s *setback) reset(report func(error)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.until, s.report = time.Time{}, report
}
