package wordindex

import (
	"cmp"
	"context"
	"slices"
	"sort"
	"strings"
	"unsafe"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/values/words"
)

// ID is the ID of a text.
type ID = dictionary.ID

// Index reads the pages that one [Writer] has made. It is safe for concurrent use.
type Index struct {
	First     ID // of text 0; the others follow it
	Directory *Directory
	Page      func(n int) (*Page, error)
	// Prefetch, unless it is nil, is told that the pages from first to last are about to be read.
	Prefetch func(first, last int)
}

// End returns the ID after that of the last text.
func (x *Index) End() ID {
	if parts := x.Directory.parts; len(parts) > 0 {
		return x.First + ID(parts[len(parts)-1].start+parts[len(parts)-1].texts)
	}
	return x.First
}

// List is the texts that have a phrase, in the order of their IDs, and how often each has it.
type List struct {
	IDs    []ID
	Counts []uint32
}

func (l *List) add(id ID, count uint32) {
	l.IDs, l.Counts = append(l.IDs, id), append(l.Counts, count)
}

// Find appends the texts in which some words follow each other.
func (x *Index) Find(ctx context.Context, phrase []words.Pattern, found *List) error {
	if x.Prefetch != nil {
		x.prefetchWords(phrase)
	}
	for i := range x.Directory.parts {
		r := partReader{ctx: ctx, x: x, part: &x.Directory.parts[i]}
		r.first = x.First + ID(r.start)
		if len(phrase) > 1 {
			r.findPhrase(phrase, found)
		} else {
			r.findWord(phrase[0], found)
		}
		if r.err != nil {
			return r.err
		}
	}
	return nil
}

// prefetchWords asks for the pages on which the words of a phrase may be.
func (x *Index) prefetchWords(phrase []words.Pattern) {
	for _, pattern := range phrase {
		prefix, exact := pattern.Prefix()
		for i := range x.Directory.parts {
			part := &x.Directory.parts[i]
			first := sort.SearchStrings(part.firstWords, prefix)
			starting := sort.Search(len(part.firstWords)-first, func(k int) bool {
				word := part.firstWords[first+k]
				return !strings.HasPrefix(word, prefix) || exact && word != prefix
			})
			x.Prefetch(part.wordsAt+max(first-1, 0), part.wordsAt+first+starting-1)
		}
	}
}

// partReader searches one part. After an error it finds nothing more.
type partReader struct {
	*part
	ctx   context.Context
	x     *Index
	first ID
	err   error
}

// wordChunks is the chunks of all words that match a pattern.
type wordChunks struct {
	chunks []chunk
	bytes  int  // of their positions, which is about how often those words occur
	mixed  bool // whether there are several words, so that the texts do not ascend
}

func (r *partReader) chunksOf(pattern words.Pattern) (all wordChunks) {
	prefix, exact := pattern.Prefix()
	// The page before the first that starts with the prefix may end with it.
	for n := max(sort.SearchStrings(r.firstWords, prefix)-1, 0); n < len(r.firstWords) && r.err == nil; n++ {
		page, err := r.x.Page(r.wordsAt + n)
		if r.err = cmp.Or(err, context.Cause(r.ctx)); r.err != nil {
			break
		}
		for i := page.seek(prefix); i < len(page.starts); i++ {
			c := page.chunk(i)
			word := unsafe.String(unsafe.SliceData(c.word), len(c.word)) // a page never changes
			if !strings.HasPrefix(word, prefix) || exact && word != prefix {
				return all
			}
			if c.last >= r.texts {
				r.err = errDamaged()
				return wordChunks{}
			}
			if exact || pattern.Matches(word) {
				all.mixed = all.mixed || len(all.chunks) > 0 && string(all.chunks[0].word) != word
				all.chunks, all.bytes = append(all.chunks, c), all.bytes+len(c.positions)
			}
		}
	}
	return all
}

// appendTexts appends the texts of a chunk.
func (r *partReader) appendTexts(c *chunk, found *List) {
	ids, counts := found.IDs, found.Counts
	data, text, last := c.texts, uint64(0), uint64(c.last)
	for at := 0; at < len(data) && text <= last; {
		var gap uint64
		gap, at = varintAt(data, at)
		count := uint64(1)
		if gap%2 == 1 {
			count, at = varintAt(data, at)
		}
		text += gap / 2
		ids, counts = append(ids, r.first+ID(text)), append(counts, uint32(count))
	}
	if text != last {
		r.err = errDamaged()
		return
	}
	found.IDs, found.Counts = ids, counts
}

// varintAt returns a varint, and where the next one starts. It is small enough to be inlined, and takes one that is
// cut off for what is left of it.
func varintAt(data []byte, at int) (value uint64, next int) {
	for shift := uint(0); uint(at) < uint(len(data)); shift += 7 {
		b := data[at]
		value, at = value|uint64(b&0x7f)<<(shift%64), at+1
		if b < 0x80 {
			break
		}
	}
	return value, at
}

// sparseShare is the share of a part's texts below which sorting their postings costs less than a counter for each text.
const sparseShare = 64

func (r *partReader) findWord(pattern words.Pattern, found *List) {
	all := r.chunksOf(pattern)
	if !all.mixed {
		most := min(all.bytes, len(all.chunks)*textsPerChunk)
		found.IDs, found.Counts = slices.Grow(found.IDs, most), slices.Grow(found.Counts, most)
		for i := range all.chunks {
			r.appendTexts(&all.chunks[i], found)
		}
		return
	}
	if all.bytes < r.texts/sparseShare {
		r.appendCounted(r.occurrences(all, 0), found)
		return
	}
	counts := make([]uint32, r.texts)
	var some List
	for i := range all.chunks {
		some.IDs, some.Counts = some.IDs[:0], some.Counts[:0]
		r.appendTexts(&all.chunks[i], &some)
		for k, id := range some.IDs {
			counts[id-r.first] += some.Counts[k]
		}
	}
	for text, count := range counts {
		if count > 0 {
			found.add(r.first+ID(text), count)
		}
	}
}

// Lengths sets the number of words in each of some texts of the index, whose IDs do not descend.
func (x *Index) Lengths(ids []ID, lengths []uint32) error {
	parts := x.Directory.parts
	for i := 0; i < len(ids); {
		text := int(ids[i] - x.First)
		for len(parts) > 1 && text >= parts[1].start {
			parts = parts[1:]
		}
		n := (text - parts[0].start) / textsPerLengthsPage
		page, err := x.Page(parts[0].lengthsAt + n)
		if err != nil {
			return err
		}
		first, known := x.First+ID(parts[0].start+n*textsPerLengthsPage), page.lengths
		if ids[i]-first >= ID(len(known)) {
			return errDamaged()
		}
		for ; i < len(ids) && ids[i]-first < ID(len(known)); i++ {
			lengths[i] = known[ids[i]-first]
		}
	}
	return nil
}
