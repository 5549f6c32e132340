// Package textindex indexes the text of a dictionary's terms: their order, their trigrams and their words.
//
// The IDs of a tag are dense and only grow. So the index of a tag is a list of immutable segments, each for a range of
// IDs, and the terms after the last segment are a tail that readers handle without it. Whatever wrote to the store, the
// segments stay true, and only the tail grows. Small segments are merged by building a larger one from the dictionary.
//
// The index knows terms and not quads, so one index serves every graph and every state of a store.
//
// It imports dictionary, pipeline and the storage packages.
package textindex

import (
	"slices"
	"sync/atomic"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// The tags from firstTag to lastTag are indexed.
const (
	firstTag = dictionary.TagIRI
	lastTag  = dictionary.TagOther
)

// Covers reports whether the terms of a tag are indexed: IRIs, strings, and literals other than numbers and dates.
func Covers(tag dictionary.Tag) bool { return tag >= firstTag && tag <= lastTag }

// Index is one version of a store's text index. It never changes, and is safe for concurrent use.
type Index struct {
	root     *Root
	dict     *dictionary.Dictionary // has the terms of all segments
	segments [lastTag + 1][]*Segment
	kept     *atomic.Value
}

// Segment indexes the terms of one tag with Len consecutive IDs.
type Segment struct {
	First dictionary.ID
	Len   int

	stored   storedSegment
	dict     *dictionary.Dictionary
	sections [sectionCount]Pages
	cached   *segmentCache
}

// segmentCache has the slots of a segment's pages, which all versions of the index share.
type segmentCache struct {
	numbers [sectionCount][]cache.Slot[numberPage] // of the ranks and the order
	others  [sectionCount][]cache.Slot[any]
}

func newSegmentCache(s *storedSegment) *segmentCache {
	c := new(segmentCache)
	for section, pages := range s.pages {
		if section == ranksSection || section == orderSection {
			c.numbers[section] = make([]cache.Slot[numberPage], pages)
		} else {
			c.others[section] = make([]cache.Slot[any], pages)
		}
	}
	return c
}

// Open returns the index with a root, whose pages are in keys. It leaves out the segments with terms that dict lacks.
// The segments that an earlier version has too keep what is cached of them. earlier may be nil.
func Open(root *Root, keys kv.Reader, dict *dictionary.Dictionary, c *cache.Cache, earlier *Index) *Index {
	x := &Index{root: root, dict: dict, kept: new(atomic.Value)}
	if earlier != nil {
		x.kept = earlier.kept
	}
	for _, stored := range root.segments {
		if !dict.Has(stored.end() - 1) {
			continue
		}
		s := &Segment{First: stored.first, Len: stored.terms, stored: stored, dict: dict}
		if known := earlier.SegmentOf(s.First); known != nil && known.stored == stored {
			s.cached = known.cached
		} else {
			s.cached = newSegmentCache(&stored)
		}
		for section := range s.sections {
			s.sections[section] = Pages{segment: s, section: section, keys: keys, distant: kv.DistantOf(keys), cache: c}
		}
		x.segments[s.First.Tag()] = append(x.segments[s.First.Tag()], s)
	}
	return x
}

// Serving returns x if its IDs mean the same in a dictionary, and otherwise an index that is all tail. They may differ
// in a transaction that was rolled back.
func (x *Index) Serving(dict *dictionary.Dictionary) *Index {
	if x == nil || dict.Extends(x.dict) || x.dict.Extends(dict) {
		return x
	}
	return &Index{root: x.root, dict: dict, kept: x.kept}
}

// Kept returns a place for what has been worked out about the tail. All versions of a store's index share it.
func (x *Index) Kept() *atomic.Value { return x.kept }

// Segments returns the segments of a tag, in the order of their IDs. They must not be changed. x may be nil.
func (x *Index) Segments(tag dictionary.Tag) []*Segment {
	if x == nil || tag > lastTag {
		return nil
	}
	return x.segments[tag]
}

// End returns the first ID of a tag that no segment has, which starts the tail.
func (x *Index) End(tag dictionary.Tag) dictionary.ID {
	if segments := x.Segments(tag); len(segments) > 0 {
		return segments[len(segments)-1].End()
	}
	return tag.ID(0)
}

// SegmentOf returns the segment that has an ID, or nil. x may be nil.
func (x *Index) SegmentOf(id dictionary.ID) *Segment {
	segments := x.Segments(id.Tag())
	if len(segments) > 0 && segments[0].Has(id) {
		return segments[0] // the largest
	}
	i, _ := slices.BinarySearchFunc(segments, id, func(s *Segment, id dictionary.ID) int {
		if s.End() <= id {
			return -1
		}
		return 1
	})
	if i == len(segments) {
		return nil
	}
	return segments[i]
}

// Words returns the pages that buildWords wrote for a segment. Only segments of strings have any.
func (x *Index) Words(s *Segment) *Pages { return &s.sections[wordsSection] }

// End returns the ID after the last one of s.
func (s *Segment) End() dictionary.ID { return s.First + dictionary.ID(s.Len) }

// Has reports whether an ID is in s.
func (s *Segment) Has(id dictionary.ID) bool { return id-s.First < dictionary.ID(s.Len) }
