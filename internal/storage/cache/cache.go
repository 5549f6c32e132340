// Package cache bounds the memory of decoded blocks and pages.
//
// Whoever needs a value already holds its [Slot], so a hit is one atomic load, with no hashing and no lock.
// An evicted value stays valid for those who still use it; the garbage collector frees it.
package cache

import (
	"slices"
	"sync"
	"sync/atomic"
)

// Cache evicts by the clock algorithm: values leave in the order they came, unless they were used meanwhile.
type Cache struct {
	budget int64

	mu    sync.Mutex
	used  int64
	queue []resident
	dead  int // slots in the queue that have been dropped
}

// resident is a slot of any type. Its methods are called with the cache locked.
type resident interface {
	// spare reports whether the slot has been used since it was last asked.
	spare() bool
	// clear empties the slot, and returns the size of what it held.
	clear() int64
	empty() bool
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
	size  int64 // guarded by the cache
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
	c.mu.Lock()
	defer c.mu.Unlock()
	if !s.value.CompareAndSwap(nil, value) {
		return
	}
	s.used.Store(false)
	s.size, c.used, c.queue = int64(size), c.used+int64(size), append(c.queue, s)
	for c.used > c.budget {
		oldest := c.queue[0]
		c.queue[0], c.queue = nil, c.queue[1:]
		if !oldest.empty() && oldest.spare() {
			c.queue = append(c.queue, oldest)
		} else {
			c.used -= oldest.clear()
		}
	}
}

// Drop evicts a value that is unlikely to be wanted again.
func (s *Slot[T]) Drop(c *Cache) {
	if s.empty() {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.used -= s.clear()
	if c.dead++; c.dead > len(c.queue)/2 {
		c.queue, c.dead = slices.DeleteFunc(c.queue, resident.empty), 0
	}
}

func (s *Slot[T]) spare() bool { return s.used.Swap(false) }

func (s *Slot[T]) empty() bool { return s.value.Load() == nil }

func (s *Slot[T]) clear() (size int64) {
	size, s.size = s.size, 0
	s.value.Store(nil)
	return size
}
