package kv

import "context"

// MostPrefetched is the most keys that one call of [Distant.Prefetch] is given. That is some megabytes of blocks or pages.
const MostPrefetched = 4096

// Wrapper is a Reader on top of another, which may or may not be [Distant].
type Wrapper interface {
	// Distant returns a Reader with the same keys, or nil if they are all local.
	Distant() Distant
}

// DistantOf returns r as a [Distant], or nil if it is local. Callers ask once and keep the answer.
func DistantOf(r Reader) Distant {
	if wrapper, ok := r.(Wrapper); ok {
		return wrapper.Distant()
	}
	distant, _ := r.(Distant)
	return distant
}

// Within returns a Reader that stops waiting for the network when ctx ends. That is r itself if it is local.
func Within(ctx context.Context, r Reader) Reader {
	if distant := DistantOf(r); distant != nil {
		return distant.Within(ctx)
	}
	return r
}

// Shadow is a Reader that has some keys of its own, and gets all others from one under it. Its scans see only those others.
type Shadow interface {
	Reader
	Owns(key []byte) bool
}

// DistantUnder implements [Wrapper] for a Shadow.
func DistantUnder(top Shadow, under Reader) Distant {
	if distant := DistantOf(under); distant != nil {
		return &shadowed{Distant: distant, top: top}
	}
	return nil
}

type shadowed struct {
	Distant
	top Shadow
}

func (s *shadowed) Get(key []byte, use func([]byte) error) (bool, error) {
	if s.top.Owns(key) {
		return s.top.Get(key, use)
	}
	return s.Distant.Get(key, use)
}

func (s *shadowed) Prefetch(keys [][]byte) {
	var others [][]byte
	for _, key := range keys {
		if !s.top.Owns(key) {
			others = append(others, key)
		}
	}
	if len(others) > 0 {
		s.Distant.Prefetch(others)
	}
}

func (s *shadowed) Within(ctx context.Context) Distant {
	return &shadowed{Distant: s.Distant.Within(ctx), top: s.top}
}
