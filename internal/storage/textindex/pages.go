package textindex

import (
	"errors"
	"fmt"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// A segment has four sections, each a list of pages. The numbers are part of the storage format.
const (
	ranksSection    = iota // the rank of each term
	orderSection           // the term of each rank
	trigramsSection        // the terms with each trigram
	wordsSection           // the terms with each word
	sectionCount
)

func pageKey(section int, segment uint64, page int) []byte {
	if section == wordsSection {
		return kv.SpaceWordPage.Key(0, segment, uint64(page))
	}
	return kv.SpaceTextPage.Key(byte(section), segment, uint64(page))
}

// PageWriter stores the pages of one section of a new segment.
type PageWriter struct {
	out     kv.Writer
	section int
	segment uint64
	pages   int
	bytes   int64
}

// Put stores the next page. It does not keep value.
func (w *PageWriter) Put(value []byte) error {
	key := pageKey(w.section, w.segment, w.pages)
	w.pages++
	w.bytes += int64(len(value))
	return w.out.Put(key, value)
}

// Len returns the number of pages so far, which is also the number of the next.
func (w *PageWriter) Len() int { return w.pages }

// Pages is one section of a stored segment.
type Pages struct {
	segment *Segment
	section int
	keys    kv.Reader
	distant kv.Distant // the same keys, or nil if they are local
	cache   *cache.Cache
}

// Len returns the number of pages.
func (p *Pages) Len() int { return p.segment.stored.pages[p.section] }

// read calls use with the bytes of a page, which are valid until it returns.
func (p *Pages) read(page int, use func(data []byte) error) error {
	found, err := p.keys.Get(pageKey(p.section, p.segment.stored.number, page), use)
	if err == nil && !found {
		err = fault.Corrupt("it is missing")
	}
	return p.failure(page, err)
}

// failure says which page is damaged, and what to do about it.
func (p *Pages) failure(page int, err error) error {
	if !errors.Is(err, fault.ErrCorrupt) {
		return err
	}
	return fmt.Errorf("page %d of section %d of segment %d of the text index, which can be dropped and built again: %w",
		page, p.section, p.segment.stored.number, err)
}

// Load returns a page from the cache, or else reads and decodes it. decode also gives the size of its result in memory,
// and must not keep data. A page must always be loaded as the same type.
func Load[T any](p *Pages, page int, decode func(data []byte) (*T, int, error)) (*T, error) {
	slots := p.segment.cached.others[p.section]
	if page < 0 || page >= len(slots) {
		return nil, p.failure(page, fault.Corrupt("the section has %d pages", len(slots)))
	}
	if cached := slots[page].Get(); cached != nil {
		if value, ok := (*cached).(*T); ok {
			return value, nil
		}
		return nil, p.failure(page, fault.Corrupt("it is referred to as two kinds of page"))
	}
	var value *T
	var size int
	err := p.read(page, func(data []byte) (err error) {
		value, size, err = decode(data)
		return err
	})
	if err != nil {
		return nil, err
	}
	slots[page].Put(p.cache, new(any(value)), size)
	return value, nil
}
