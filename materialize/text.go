package materialize

import (
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/textindex"
)

// textIndexes finds the text index of the store with a dictionary, which is nil if it has none.
type textIndexes interface {
	TextIndex(*dictionary.Dictionary) (*textindex.Index, error)
}

// UseTextIndexes tells m where to find the text indexes of its stores. Without that it knows of none.
func (m *Materializer) UseTextIndexes(indexes textIndexes) { m.texts = indexes }

// Has reports whether the query can decode a global ID of its first store. A text index may have later terms, which it cannot.
func (m *Materializer) Has(x dictionary.ID) bool { return m.spaces[0].Has(x) }

// HasTextIndex reports whether any store of the query has a text index.
func (d *Decoder) HasTextIndex() bool {
	for space := range d.m.spaces {
		if index, _ := d.TextIndex(inSpace(0, space)); index != nil {
			return true
		}
	}
	return false
}

// spaceText is the text index of one space, once it has been looked for.
type spaceText struct {
	index *textindex.Index
	known bool
}

// TextIndex returns the text index of the space of a global or readable ID, or nil if it has none.
// It also returns the ID that this space has for the term.
func (d *Decoder) TextIndex(x dictionary.ID) (index *textindex.Index, local dictionary.ID) {
	space := spaceOf(x)
	if d.m.texts == nil || space >= len(d.m.spaces) {
		return nil, x
	}
	if d.texts == nil {
		d.texts = make([]spaceText, len(d.m.spaces))
	}
	text := &d.texts[space]
	if !text.known {
		var err error
		text.index, err = d.m.texts.TextIndex(d.m.spaces[space])
		text.known = true
		d.Fail(err)
	}
	return text.index, inSpace(x, 0)
}
