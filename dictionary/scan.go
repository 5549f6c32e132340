package dictionary

import (
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/rdf"
)

// Count returns the number of stored terms with a tag.
func (d *Dictionary) Count(tag Tag) int64 {
	if tag >= storedTags {
		return 0
	}
	return int64(d.sequences[tag].len())
}

// EachTerm calls use with the stored terms from one ID up to another, until it returns false. They must have one tag,
// other than that of triple terms. It adds no page to the cache.
func (d *Dictionary) EachTerm(from, to ID, use func(rdf.Term) bool) error {
	var current *page
	for id := from; id < to; id++ {
		if id == from || id%pageTerms == 0 {
			d.readAhead(id, from, to)
			var err error
			if current, err = d.peekPage(id); err != nil {
				return err
			}
		}
		t, err := d.termOn(current, id)
		if err != nil || !use(t) {
			return err
		}
	}
	return nil
}

// termOn returns a stored term, given the result of peekPage for it.
func (d *Dictionary) termOn(p *page, id ID) (rdf.Term, error) {
	if p == nil {
		return d.stored(id)
	}
	t, ok := parseRecord(id.Tag(), p.record(id.Payload()))
	if !ok {
		return t, fault.Corrupt("the term %#x cannot be read", uint64(id))
	}
	return t, nil
}

// peekPage returns the page of a stored term without caching it, or nil if the term is on none.
func (d *Dictionary) peekPage(id ID) (p *page, err error) {
	pages, number := d.sequences[id.Tag()].pages, id.Payload()>>pageBits
	if number >= uint64(len(pages)) {
		return nil, nil
	}
	if p = pages[number].Peek(); p != nil {
		return p, nil
	}
	err = d.getPage(id.Tag(), number, func(data []byte) (err error) {
		p, err = decodePage(id.Tag(), data)
		return err
	})
	return p, err
}
