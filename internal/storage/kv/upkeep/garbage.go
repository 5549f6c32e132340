package upkeep

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
)

// The file GARBAGE carries the estimate of deleted bytes from one process to the next. It is only a hint, and is not synced.
//
//	| prefix, in hexadecimal | bytes |    a line for each
const (
	garbageName = "GARBAGE"
	garbageLine = "%04x %d\n"

	// Garbage is collected once it is leastGarbage bytes, and one part in garbageShare of the store.
	leastGarbage = 256 << 10
	garbageShare = 3
)

// prefix is the first two bytes of a key: its space, and the byte that divides it.
type prefix uint16

func prefixOf(key []byte) prefix {
	var two [2]byte
	copy(two[:], key)
	return prefix(binary.BigEndian.Uint16(two[:]))
}

func (p prefix) from() []byte { return binary.BigEndian.AppendUint16(nil, uint16(p)) }

// to returns the end of the keys with the prefix. No key has the highest one.
func (p prefix) to() []byte { return (min(p, math.MaxUint16-1) + 1).from() }

// garbage estimates the bytes that were deleted under each prefix since it was last compacted. A back end cannot:
// a deletion is tiny, whatever it deletes. Some of them it will have freed by itself.
type garbage struct {
	path string

	mu      sync.Mutex
	bytes   map[prefix]int64
	unsaved bool
}

func readGarbage(dir string) *garbage {
	g := &garbage{path: filepath.Join(dir, garbageName), bytes: map[prefix]int64{}}
	text, _ := os.ReadFile(g.path)
	for line := range strings.Lines(string(text)) {
		var p prefix
		var n int64
		if _, err := fmt.Sscanf(line, garbageLine, &p, &n); err == nil && n > 0 {
			g.bytes[p] = n
		}
	}
	return g
}

func (g *garbage) save() {
	g.mu.Lock()
	var text []byte
	for _, p := range slices.Sorted(maps.Keys(g.bytes)) {
		text = fmt.Appendf(text, garbageLine, p, g.bytes[p])
	}
	unsaved := g.unsaved
	g.unsaved = false
	g.mu.Unlock()
	if unsaved {
		_ = os.WriteFile(g.path, text, 0o666)
	}
}

// add returns the sum of what it adds.
func (g *garbage) add(deleted map[prefix]int64) (sum int64) {
	if len(deleted) == 0 {
		return 0
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	for p, n := range deleted {
		g.bytes[p] += n
		sum += n
	}
	g.unsaved = true
	return sum
}

// within returns the garbage of the prefixes that lie wholly in a range. Nil is no bound.
func (g *garbage) within(from, to []byte) map[prefix]int64 {
	g.mu.Lock()
	defer g.mu.Unlock()
	found := maps.Clone(g.bytes)
	maps.DeleteFunc(found, func(p prefix, _ int64) bool {
		return bytes.Compare(p.from(), from) < 0 || to != nil && bytes.Compare(p.to(), to) > 0
	})
	return found
}

func (g *garbage) remove(freed map[prefix]int64) {
	g.mu.Lock()
	defer g.mu.Unlock()
	for p, n := range freed {
		g.bytes[p] -= n
		if g.bytes[p] <= 0 {
			delete(g.bytes, p)
		}
		g.unsaved = true
	}
}

// plan returns the ranges that are worth compacting, within a budget of bytes.
func (g *garbage) plan(tables []Table, budget int64) (jobs []job) {
	dead := g.within(nil, nil)
	var sum int64
	for _, n := range dead {
		sum += n
	}
	total := totalBytes(tables)
	if sum < max(leastGarbage, total/garbageShare) {
		return nil
	}
	prefixes := slices.Sorted(maps.Keys(dead))
	if total <= min(budget, 4*TableBytes) { // few tables, which hold several prefixes each
		return []job{{from: prefixes[0].from(), to: prefixes[len(prefixes)-1].to(), cost: total}}
	}
	for _, p := range prefixes {
		cost := costOf(tables, p.from(), p.to())
		if cost <= budget && cost/budgetPerByte <= dead[p] {
			jobs = append(jobs, job{from: p.from(), to: p.to(), cost: cost})
			budget -= cost
		}
	}
	return jobs
}
