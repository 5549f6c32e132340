// Package cache bounds the memory of blocks and pages.
//
// Whoever needs a value already holds its [Slot], so a hit is one atomic load, with no hashing and no lock.
// An evicted value stays valid for those who still use it; the garbage collector frees it.
package cache

import (
	"sync"
	"sync/atomic"
)

// Cache keeps values in four queues.
//
// The main queue has most of the room. Once it is full, a value gets in only in place of one that has gone unused
// since before the newcomer was last used. So a scan, whose values have no earlier use, evicts nothing, and a loop
// over more than fits keeps the part that it has, where evicting the least recently used would miss every time.
//
// A value that does not get in is kept on trial, in a short queue, for the reader that has just asked for it. Its slot
// remembers that use after the value is gone, which lets it in if it is soon wanted again.
//
// A copy is a faster form of a value that is cached too, such as an unpacked column. Copies have the room that the
// other queues leave, and are evicted first.
//
// An index holds the slots of other values, which cannot be found without it. So it always gets in, up to a share of the
// room that it takes from the main queue.
type Cache struct {
	budget int64
	used   atomic.Int64

	mu        sync.Mutex
	queues    [queueCount]queue
	sinceTick int64 // bytes that were put since this cache last moved the clock
}

// The shares of the budget, as its divisors.
const (
	trialShare = 32
	copyShare  = 16 // the least that copies have
	indexShare = 4
	tickShare  = 256 // the bytes that are put between two ticks of the clock
)

// maxCandidates is how many values in the main queue are asked to give way to a new one.
const maxCandidates = 16

// clock orders the uses of all slots. It moves only as values are put, so that a hit seldom has to write.
// Caches share it, which lets a slot be read without its cache. The ticks of one only make it finer for another.
var clock atomic.Uint32

func now() uint32 { return clock.Load() + 1 }

// New returns a cache that keeps up to budget bytes.
func New(budget int64) *Cache { return &Cache{budget: budget} }

// Budget returns the size of the cache in bytes.
func (c *Cache) Budget() int64 { return c.budget }

// Used returns the bytes that the cache holds.
func (c *Cache) Used() int64 { return c.used.Load() }

// Roomy reports whether so much of the cache is free that copies are likely to stay.
func (c *Cache) Roomy() bool { return c.Used() < c.budget/4*3 }

// admit finds a queue for a value that has just been put in its slot.
func (c *Cache) admit(r resident, size int64, name queueName) {
	if c.sinceTick += size; c.sinceTick > c.budget/tickShare {
		c.sinceTick = 0
		clock.Add(1)
	}
	lastUse := r.state().lastUse.Swap(now())
	switch {
	case name == copies:
		c.push(copies, r, size)
	case name == indexes:
		c.push(indexes, r, size)
		c.trimIndexes()
		c.trim(main, c.mainLimit())
	case c.makeRoom(size, lastUse):
		c.push(main, r, size)
	default:
		c.push(trial, r, size)
		c.trim(trial, c.budget/trialShare)
	}
	c.trim(copies, c.budget-(c.Used()-c.queues[copies].bytes))
}

func (c *Cache) mainLimit() int64 {
	return c.budget - c.budget/trialShare - c.budget/copyShare - c.queues[indexes].bytes
}

// idler reports whether a slot was last used before a time. The clock may wrap around.
func idler(a resident, than uint32) bool { return int32(a.state().lastUse.Load()-than) < 0 }

// trimIndexes evicts indexes until they have only their share: each time the idlest of the next few.
func (c *Cache) trimIndexes() {
	const candidates = 4
	for q := &c.queues[indexes]; q.bytes > c.budget/indexShare; {
		idlest := c.pop(indexes)
		for k := 1; k < candidates && q.bytes > idlest.state().size; k++ {
			other := c.pop(indexes)
			if idler(other, idlest.state().lastUse.Load()) {
				idlest, other = other, idlest
			}
			q.residents = append(q.residents, other)
		}
		c.evict(idlest)
	}
}

// makeRoom evicts values from the main queue that were last used before a time, and reports whether size bytes then fit.
func (c *Cache) makeRoom(size int64, before uint32) bool {
	limit, q := c.mainLimit(), &c.queues[main]
	if size > limit {
		return false
	}
	for spared := 0; q.bytes+size > limit; {
		if before == 0 || spared == maxCandidates {
			return false
		}
		oldest := c.pop(main)
		if idler(oldest, before) {
			c.evict(oldest)
		} else {
			q.residents = append(q.residents, oldest)
			spared++
		}
	}
	return true
}

// trim evicts the values that came first to a queue, until it holds at most limit bytes.
func (c *Cache) trim(name queueName, limit int64) {
	for c.queues[name].bytes > max(limit, 0) {
		c.evict(c.pop(name))
	}
}
