package cache

import "sync/atomic"

// Slot is the place of one immutable value. The zero Slot is empty.
type Slot[T any] struct {
	value atomic.Pointer[T]
	slotState
}

type slotState struct {
	lastUse atomic.Uint32 // by the clock; 0 if it has never held a value
	queue   queueName     // guarded by the cache, as size is
	size    int64
}

// resident is a slot of any type.
type resident interface {
	state() *slotState
	clear()
}

func (s *slotState) state() *slotState { return s }

func (s *Slot[T]) clear() { s.value.Store(nil) }

// Get returns the value, or nil if it is not cached.
func (s *Slot[T]) Get() *T {
	value := s.value.Load()
	if time := now(); value != nil && s.lastUse.Load() != time {
		s.lastUse.Store(time)
	}
	return value
}

// Peek is [Slot.Get] without counting as a use.
func (s *Slot[T]) Peek() *T { return s.value.Load() }

// Put caches a value of size bytes, unless the slot has one. It may evict others, or soon the value itself.
func (s *Slot[T]) Put(c *Cache, value *T, size int) { s.put(c, value, size, main) }

// PutCopy is [Slot.Put] for a value that can be made again from another cached one.
func (s *Slot[T]) PutCopy(c *Cache, value *T, size int) { s.put(c, value, size, copies) }

// PutIndex is [Slot.Put] for a value that holds the slots of others.
func (s *Slot[T]) PutIndex(c *Cache, value *T, size int) { s.put(c, value, size, indexes) }

func (s *Slot[T]) put(c *Cache, value *T, size int, name queueName) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if s.value.CompareAndSwap(nil, value) {
		c.admit(s, int64(size), name)
	}
}

// Pin gives an empty slot a value that no cache counts or evicts.
func (s *Slot[T]) Pin(value *T) { s.value.Store(value) }

// Drop evicts a value that is unlikely to be wanted again.
func (s *Slot[T]) Drop(c *Cache) {
	if s.Peek() == nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.drop(s)
}
