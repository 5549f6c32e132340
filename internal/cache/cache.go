// Package cache bounds the memory of decoded blocks and pages.
//
// Whoever needs a value already holds its [Slot], so a hit is one atomic load, with no hashing and no lock.
// An evicted value stays valid for those who still use it; the garbage collector frees it.
package cache

import (
	"sync"
	"sync/atomic"
)

// Cache evicts by the clock algorithm: values leave in the order they came, unless they were used meanwhile.
type Cache struct {
	budget int64

	mu    sync.Mutex
	used  int64
	queue []resident
}

type resident struct {
	slot interface{ evict() bool }
	size int64
}

// New returns a cache that keeps up to budget bytes.
func New(budget int64) *Cache { return &Cache{budget: budget} }

// Budget returns the size of the cache in bytes.
func (c *Cache) Budget() int64 { return c.budget }

// Used returns the bytes that the cache holds.
func (c *Cache) Used() int64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.used
}

// Slot is the place of one immutable value. The zero Slot is empty.
type Slot[T any] struct {
	value atomic.Pointer[T]
	used  atomic.Bool
}

// Get returns the value, or nil if it is not cached.
func (s *Slot[T]) Get() *T {
	if !s.used.Load() {
		s.used.Store(true)
	}
	return s.value.Load()
}

// Put caches a value of size bytes, and evicts others to make room.
func (s *Slot[T]) Put(c *Cache, value *T, size int) {
	if !s.value.CompareAndSwap(nil, value) {
		return
	}
	s.used.Store(false)
	c.mu.Lock()
	defer c.mu.Unlock()
	c.queue = append(c.queue, resident{s, int64(size)})
	c.used += int64(size)
	for c.used > c.budget {
		oldest := c.queue[0]
		c.queue[0] = resident{}
		c.queue = c.queue[1:]
		if oldest.slot.evict() {
			c.used -= oldest.size
		} else {
			c.queue = append(c.queue, oldest)
		}
	}
}

func (s *Slot[T]) evict() bool {
	if s.used.Swap(false) {
		return false
	}
	s.value.Store(nil)
	return true
}
