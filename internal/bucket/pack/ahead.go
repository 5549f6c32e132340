package pack

import (
	"bytes"
	"slices"
	"time"
)

// A round trip takes as long as reading about a megabyte, so a cold read is paid for in round trips. Chunks are fetched
// before they are asked for in two ways: when a caller names the keys, and when the misses in one pack add up.

const (
	// widestGap is how many bytes between two wanted chunks are read, to make one request of two.
	widestGap = 64 << 10
	// rangeBytes is how much of each layer [Fetcher.PrefetchRange] asks for.
	rangeBytes = 4 << 20
	// missMemory is the time after which the misses in a pack are forgotten, so that rare ones never add up.
	missMemory = 2 * time.Second
)

// windows is how many chunks each of a series of misses in one pack fetches. The one after them fetches the whole pack.
var windows = [...]int{1, 1, 1, 1, 4, 16}

// lacks reports whether an extent is neither cached nor on its way. The mutex is locked.
func (f *Fetcher) lacks(p *Pack, e extent) bool {
	at := place{p.name.Digest, e.offset}
	return f.memory.items[at] == nil && f.underway[at] == nil && !f.disk.Has(p.name.Digest, e.offset, e.length)
}

// window returns the extents to fetch for a miss of chunk i in pack number n of a layer. The mutex is locked.
func (f *Fetcher) window(l *Layer, n int, x index, i int) []extent {
	misses, chunks := f.noteMiss(l, n, x), len(x)
	if misses <= len(windows) {
		chunks = windows[misses-1]
	}
	extents := []extent{x[i].extent}
	for next := i + 1; next < min(i+chunks, len(x)) && x[next].end()-x[i].offset <= f.mostAhead/4 && f.lacks(l.packs[n], x[next].extent); next++ {
		extents = append(extents, x[next].extent)
	}
	return extents
}

// noteMiss counts a round trip for pack number n of a layer, and returns how many there have been in a row. After the last
// of the windows it asks for the whole pack. The mutex is locked, and the Fetcher is open.
func (f *Fetcher) noteMiss(l *Layer, n int, x index) (misses int) {
	p, now := l.packs[n], time.Now().UnixNano()
	if now-p.lastMiss.Swap(now) > int64(missMemory) {
		p.misses.Store(0)
	}
	misses = int(p.misses.Add(1))
	if misses <= len(windows) || p.size() > f.mostAhead/4 {
		return misses
	}
	p.misses.Store(0)
	f.tasks.Go(func() { f.want(p, x, everyChunk(x)) }) // by then, the caller's own extents are on their way
	if n+1 < len(l.packs) && bytes.Equal(kindOf(p.last), kindOf(l.packs[n+1].first)) {
		// The reader is likely to go on there.
		l.packs[n+1].lastMiss.Store(now)
		l.packs[n+1].misses.Store(int64(len(windows)) - 1)
	}
	return misses
}

func everyChunk(x index) []int {
	all := make([]int, len(x))
	for i := range all {
		all[i] = i
	}
	return all
}

// want starts requests for those of some chunks, by their ascending positions, that are lacking. Too many are left out.
// It reports whether it started any.
func (f *Fetcher) want(p *Pack, x index, positions []int) (started bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	var extents []extent
	flush := func() {
		if len(extents) > 0 && f.life.Err() == nil && f.ahead < f.mostAhead {
			f.start(p.name, extents, true)
			started = true
		}
		extents = nil
	}
	last := -1
	for _, i := range positions {
		if i == last || !f.lacks(p, x[i].extent) {
			continue
		}
		if len(extents) > 0 && x[i].offset-x[last].end() > widestGap {
			flush()
		}
		if len(extents) == 0 {
			last = i - 1
		}
		for _, c := range x[last+1 : i+1] {
			extents = append(extents, c.extent)
		}
		last = i
	}
	flush()
	return started
}

// withIndex calls use with the index of a pack: at once if it is known, and otherwise later, unless it cannot be had.
func (f *Fetcher) withIndex(p *Pack, use func(index)) {
	if x := f.knownIndex(p); x != nil {
		use(x)
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.life.Err() != nil || f.ahead >= f.mostAhead {
		return
	}
	if f.lacks(p, p.index) {
		f.start(p.name, []extent{p.index}, true)
	}
	f.tasks.Go(func() {
		if x, err := f.index(f.life, p); err == nil {
			use(x)
		}
	})
}

// Prefetch starts to fetch the chunks that may have some keys. It keeps none of them.
func (f *Fetcher) Prefetch(layers []*Layer, keys [][]byte) {
	type packOfLayer struct {
		*Layer
		n int
	}
	byPack := map[packOfLayer][][]byte{}
	for _, key := range keys {
		key = bytes.Clone(key)
		for _, l := range layers {
			if n := l.find(key); n >= 0 {
				byPack[packOfLayer{l, n}] = append(byPack[packOfLayer{l, n}], key)
			}
		}
	}
	for at, keys := range byPack {
		p := at.packs[at.n]
		f.withIndex(p, func(x index) {
			var positions []int
			for _, key := range keys {
				if i := x.find(key); i >= 0 {
					positions = append(positions, i)
				}
			}
			slices.Sort(positions)
			if f.want(p, x, positions) {
				f.notePrefetch(at.Layer, at.n, x)
			}
		})
	}
}

// notePrefetch counts a prefetch as one miss, however many chunks it has. So a join whose batches each need a few more
// chunks of a pack does not wait for each.
func (f *Fetcher) notePrefetch(l *Layer, n int, x index) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.life.Err() == nil {
		f.noteMiss(l, n, x)
	}
}

// PrefetchRange starts to fetch the first few megabytes of the keys in [from, to).
func (f *Fetcher) PrefetchRange(layers []*Layer, from, to []byte) {
	for _, l := range layers {
		f.prefetchRange(l, from, to, rangeBytes)
	}
}

// prefetchRange asks for about so many bytes of one layer. A nil to is no bound.
func (f *Fetcher) prefetchRange(l *Layer, from, to []byte, budget int64) {
	from, to = bytes.Clone(from), bytes.Clone(to)
	for _, p := range l.packs[l.seek(from):] {
		if budget <= 0 || !p.startsBefore(to) {
			return
		}
		allowed, share := budget, p.size()
		if x := f.knownIndex(p); x != nil {
			share -= x[min(x.seek(from), len(x)-1)].offset
		}
		budget -= share
		f.withIndex(p, func(x index) {
			var positions []int
			for i := x.seek(from); i < len(x) && x[i].startsBefore(to) && allowed > 0; i++ {
				positions, allowed = append(positions, i), allowed-x[i].length
			}
			f.want(p, x, positions)
		})
	}
}
