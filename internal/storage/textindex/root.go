package textindex

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"unicode"

	"golang.org/x/text/cases"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// recipe names all that the bytes of a segment depend on. Segments of another recipe are ignored, and built again.
const recipe = "1, Unicode " + unicode.Version + " and " + cases.UnicodeVersion + ", words " + wordsRecipe

// Root is the one record of a text index that is rewritten. It never changes in memory.
//
//	| serial | length, recipe | length, state of the dictionary | segments |
//	segment: | tag | number | terms | weight | bytes | pages of each of the four sections |
//
// The segments of a tag are in the order of their IDs, and leave no gap. Once the index is dropped, only the serial is left.
type Root struct {
	// On tells whether the store is to have an index.
	On bool

	serial   uint64 // counts the writes of the root, and numbers the segment that each one adds
	segments []storedSegment
	stale    bool  // whether the stored segments are unknown or of no use, so that their pages must be searched for
	damage   error // why the record could not be read
	record   []byte
}

// storedSegment is what the root says of a segment.
type storedSegment struct {
	first  dictionary.ID
	terms  int
	number uint64
	weight int64 // see [Input]
	bytes  int64 // of its pages
	pages  [sectionCount]int
}

func (s *storedSegment) end() dictionary.ID { return s.first + dictionary.ID(s.terms) }

// maxPages is more pages than a section can have. It keeps a damaged count from sizing an allocation.
const maxPages = 1 << 20

// RootKey returns the key of the root.
func RootKey() []byte { return kv.SpaceTextRoot.Key(0) }

// ReadRoot reads the root of the store that has a dictionary. One that is damaged, or was made for another dictionary or
// by another recipe, gives an index that is on and has no segments.
func ReadRoot(keys kv.Reader, dict *dictionary.Dictionary) (*Root, error) {
	root := new(Root)
	_, err := keys.Get(RootKey(), func(value []byte) error {
		root.record = bytes.Clone(value)
		return root.decode(dict)
	})
	if errors.Is(err, fault.ErrCorrupt) {
		return &Root{On: true, serial: root.serial, stale: true, damage: err}, nil
	}
	return root, err
}

// WasOn reports whether the root among the keys of a damaged store, if it can be read, is that of an index.
func WasOn(keys kv.Reader) (on bool) {
	_, _ = keys.Get(RootKey(), func(value []byte) error {
		_, n := binary.Uvarint(value)
		on = n < len(value)
		return nil
	})
	return on
}

func (root *Root) decode(dict *dictionary.Dictionary) error {
	r := wire.NewReader(root.record)
	root.serial = r.Uint()
	if r.Done() {
		return nil
	}
	root.On = true
	madeBy := string(r.Bytes(r.Count(r.Len())))
	if !r.Bad() && (madeBy != recipe || !dict.Precedes(r.Bytes(r.Count(r.Len())))) {
		root.stale = true
		return nil
	}
	var ends [lastTag + 1]uint64
	for r.Len() > 0 {
		tag := dictionary.Tag(r.Count(int(lastTag)))
		s := storedSegment{first: tag.ID(ends[tag]), number: r.Uint(), terms: r.Count(math.MaxInt32), weight: r.Int(), bytes: r.Int()}
		for section := range s.pages {
			s.pages[section] = r.Count(maxPages)
		}
		if !Covers(tag) || s.terms == 0 || s.pages[ranksSection] != numberPages(s.terms) || s.pages[orderSection] != numberPages(s.terms) {
			r.Fail()
		}
		ends[tag] += uint64(s.terms)
		root.segments = append(root.segments, s)
	}
	if r.Bad() {
		return fault.Corrupt("the root of the text index cannot be read")
	}
	return nil
}

// encode sets the record of a new root.
func (root *Root) encode(dict *dictionary.Dictionary) {
	record := binary.AppendUvarint(nil, root.serial)
	if root.On {
		for _, field := range [][]byte{[]byte(recipe), dict.State()} {
			record = append(binary.AppendUvarint(record, uint64(len(field))), field...)
		}
	}
	for _, s := range root.segments {
		record = binary.AppendUvarint(append(record, byte(s.first.Tag())), s.number)
		record = binary.AppendUvarint(record, uint64(s.terms))
		record = binary.AppendVarint(binary.AppendVarint(record, s.weight), s.bytes)
		for _, pages := range s.pages {
			record = binary.AppendUvarint(record, uint64(pages))
		}
	}
	root.record = record
}

// ofTag returns a new list of the segments of one tag.
func (root *Root) ofTag(tag dictionary.Tag) (segments []storedSegment) {
	for _, s := range root.segments {
		if s.first.Tag() == tag {
			segments = append(segments, s)
		}
	}
	return segments
}

// end returns the first ID of a tag that no segment has.
func (root *Root) end(tag dictionary.Tag) dictionary.ID {
	for i := len(root.segments) - 1; i >= 0; i-- {
		if s := &root.segments[i]; s.first.Tag() == tag {
			return s.end()
		}
	}
	return tag.ID(0)
}

// tail returns how many terms of a tag no segment has.
func (root *Root) tail(dict *dictionary.Dictionary, tag dictionary.Tag) int64 {
	return max(dict.Count(tag)-int64(root.end(tag).Payload()), 0)
}

// HasTail reports whether some tag of a dictionary has at least so many terms that are not indexed.
func (root *Root) HasTail(dict *dictionary.Dictionary, least int) bool {
	for tag := firstTag; tag <= lastTag; tag++ {
		if root.tail(dict, tag) >= int64(least) {
			return true
		}
	}
	return false
}

// Size returns the number of terms in the segments, and the bytes of their pages.
func (root *Root) Size() (terms, bytes int64) {
	for _, s := range root.segments {
		terms, bytes = terms+int64(s.terms), bytes+s.bytes
	}
	return terms, bytes
}

// IsAt reports whether x, which may be nil, has all segments of a root and no others.
func (x *Index) IsAt(root *Root) bool {
	if x == nil {
		return !root.On
	}
	segments := 0
	for _, ofTag := range x.segments {
		segments += len(ofTag)
	}
	return root.On && bytes.Equal(x.root.record, root.record) && segments == len(root.segments)
}
