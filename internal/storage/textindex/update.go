package textindex

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Update brings an index up to a dictionary, a segment at a time. Only one may run on a store.
//
// A new segment takes in those before it for as long as each is at most twice as heavy as all that follows it.
// So a tag has few segments, and a term is indexed again only a logarithmic number of times.
type Update struct {
	Store kv.Store
	Dict  *dictionary.Dictionary // whose terms have all been written
	Root  *Root                  // the latest, which each step replaces

	LeastTail int   // the fewest terms that are worth a segment
	MaxWeight int64 // of a segment: about the bytes of its text
	Thorough  bool  // whether to merge segments of any weights
	Workers   int
	// Progress, unless it is nil, is told how many terms have been indexed, and how many are known to be due.
	Progress func(done, total int64)

	// Spent is the weight of the segments that have been built.
	Spent int64

	mu          sync.Mutex
	done, total int64 // in passes over a term
}

const mergeRatio = 2

// Due reports whether there is a step to take.
func (u *Update) Due() bool {
	if !u.Root.On || u.Root.stale || u.Root.HasTail(u.Dict, u.LeastTail) {
		return true
	}
	return u.nextMerge() != nil
}

// Step does the next piece of work in one atomic write. It turns the index on if it is off. Some step must be due.
func (u *Update) Step(ctx context.Context) error {
	if u.Root.stale {
		return u.clear(true)
	}
	for tag := firstTag; tag <= lastTag; tag++ {
		if u.Root.tail(u.Dict, tag) < int64(u.LeastTail) {
			continue
		}
		in, err := readInput(ctx, u.Dict, u.Root.end(tag), tag.ID(uint64(u.Dict.Count(tag))), u.MaxWeight)
		if err != nil {
			return err
		}
		return u.replace(ctx, u.absorbed(u.Root.ofTag(tag), in.weight), in)
	}
	if merged := u.nextMerge(); merged != nil {
		return u.replace(ctx, merged, new(Input))
	}
	return u.clear(true)
}

// Drop turns the index off, and deletes its pages.
func (u *Update) Drop() error { return u.clear(false) }

// absorbed returns the last of some segments, which are to be merged with terms of some weight that follow them.
func (u *Update) absorbed(before []storedSegment, weight int64) []storedSegment {
	from := len(before)
	for ; from > 0; from-- {
		more := before[from-1].weight
		if weight+more > u.MaxWeight || more > mergeRatio*weight && !u.Thorough {
			break
		}
		weight += more
	}
	return before[from:]
}

// nextMerge returns some neighbouring segments that are to become one, or nil.
func (u *Update) nextMerge() []storedSegment {
	for tag := firstTag; tag <= lastTag; tag++ {
		segments := u.Root.ofTag(tag)
		for last := len(segments) - 1; last > 0; last-- {
			if n := len(u.absorbed(segments[:last], segments[last].weight)); n > 0 {
				return segments[last-n : last+1]
			}
		}
	}
	return nil
}

// replace builds one segment of the terms of some old ones and of those that follow them.
func (u *Update) replace(ctx context.Context, old []storedSegment, in *Input) error {
	again := 0
	if len(old) > 0 {
		before, err := readInput(ctx, u.Dict, old[0].first, old[len(old)-1].end(), math.MaxInt64)
		if err != nil {
			return err
		}
		in.prepend(before)
		again = len(before.Texts)
	}
	u.track(in, again)
	bulk, err := u.Store.NewBulk()
	if err != nil {
		return err
	}
	defer bulk.Discard()
	next := &Root{On: true, serial: u.Root.serial + 1}
	built, err := build(ctx, in, next.serial, u.Workers, func() kv.Writer { return bulk.Table(false) })
	if err != nil {
		return err
	}
	next.segments = slices.DeleteFunc(slices.Clone(u.Root.segments), func(s storedSegment) bool { return slices.Contains(old, s) })
	at := slices.IndexFunc(next.segments, func(s storedSegment) bool { return s.first > built.first })
	if at < 0 {
		at = len(next.segments)
	}
	next.segments = slices.Insert(next.segments, at, built)
	u.Spent += in.weight
	return u.commit(bulk, old, next)
}

// track has the progress of building from an input reported. So many of its terms have been indexed before.
func (u *Update) track(in *Input, again int) {
	if u.Progress == nil {
		return
	}
	u.total = u.done + passes*int64(again)
	for tag := firstTag; tag <= lastTag; tag++ {
		u.total += passes * u.Root.tail(u.Dict, tag)
	}
	in.advance = func(terms int) {
		u.mu.Lock()
		defer u.mu.Unlock()
		u.done += int64(terms)
		u.Progress(u.done/passes, u.total/passes)
	}
}

// clear deletes all segments, and leaves the index on or off.
func (u *Update) clear(on bool) error {
	bulk, err := u.Store.NewBulk()
	if err != nil {
		return err
	}
	defer bulk.Discard()
	if u.Root.stale {
		out := bulk.Table(true)
		from, to := PageKeys()
		if err := u.Store.Scan(from, to, func(key, _ []byte) error { return out.Delete(key) }); err != nil {
			return err
		}
	}
	return u.commit(bulk, u.Root.segments, &Root{On: on, serial: u.Root.serial + 1})
}

// PageKeys returns the range of keys that has the pages of all segments.
func PageKeys() (from, to []byte) { return kv.SpaceTextPage.Key(0), (kv.SpaceWordPage + 1).Key(0) }

// commit adds the deletion of some segments and the next root to a write, and commits it.
func (u *Update) commit(bulk kv.Bulk, deleted []storedSegment, next *Root) error {
	for _, s := range deleted {
		for section, pages := range s.pages {
			out := bulk.Table(false)
			for page := range pages {
				if err := out.Delete(pageKey(section, s.number, page)); err != nil {
					return err
				}
			}
		}
	}
	next.encode(u.Dict)
	if err := bulk.Table(true).Put(RootKey(), next.record); err != nil {
		return err
	}
	if err := bulk.Commit(); err != nil {
		return err
	}
	u.Root = next
	return nil
}
