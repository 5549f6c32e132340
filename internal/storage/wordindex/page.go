// Package wordindex is an inverted index of the words in some numbered texts: for each word, the texts that have it and
// its positions in them. An index is immutable, and lies in pages of a few kilobytes, so that finding a word reads its own
// pages and no others.
//
// An index has parts, each for a range of the texts, and last a directory. A part is its pages of lengths, and then its
// pages of words. All numbers are varints.
//
//	directory   | for each part: its texts | its pages of words | for each: length, first word |
//	lengths     | 0 | the number of words in each of up to 4,096 texts |
//	words       | 1 | chunks, in the order of their words and then of their texts |
//	chunk       | length, word | last text | length, texts | length, positions |
//	texts       | for each: 2 × the gap from the text before, + 1 if the word repeats in it | if so, how often it occurs |
//	positions   | for each text, for each occurrence: the gap from the one before |
//
// A chunk has up to 128 texts, which are numbered within their part. Its first gaps are from 0.
//
// It imports words and the base packages, and does not know where its pages are kept.
package wordindex

import (
	"bytes"
	"math"
	"sort"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
)

const (
	lengthsPage = 0
	wordsPage   = 1

	textsPerLengthsPage = 4096
	textsPerChunk       = 128
	// pageBytes is the size from which a page of words takes no more chunks.
	pageBytes = 8 << 10
	// maxNumber bounds every count and position, so that it fits an int on any machine.
	maxNumber = math.MaxInt32
)

func errDamaged() error { return fault.Corrupt("a page of the text index's words cannot be read") }

// Page is a page of lengths or of words, ready to be read.
type Page struct {
	lengths []uint32
	data    []byte
	starts  []uint32 // of each chunk in data
}

// DecodePage copies a stored page, and returns it with its size in memory.
func DecodePage(data []byte) (*Page, int, error) {
	p, r := new(Page), wire.NewReader(data)
	if r.Count(wordsPage) == lengthsPage {
		p.lengths = make([]uint32, 0, min(r.Len(), textsPerLengthsPage))
		for r.Len() > 0 {
			p.lengths = append(p.lengths, uint32(r.Count(maxNumber)))
		}
	} else {
		p.data = bytes.Clone(data)
		for r.Len() > 0 {
			p.starts = append(p.starts, uint32(len(data)-r.Len()))
			readChunk(&r)
		}
	}
	if r.Bad() {
		return nil, 0, errDamaged()
	}
	const overhead = 80
	return p, overhead + len(p.data) + 4*(cap(p.lengths)+cap(p.starts)), nil
}

// chunk is some of the postings of one word.
type chunk struct {
	word             []byte
	last             int // text
	texts, positions []byte
}

func readChunk(r *wire.Reader) (c chunk) {
	c.word = r.Bytes(r.Count(maxNumber))
	c.last = r.Count(maxNumber)
	c.texts = r.Bytes(r.Count(maxNumber))
	c.positions = r.Bytes(r.Count(maxNumber))
	return c
}

func (p *Page) chunk(i int) chunk {
	r := wire.NewReader(p.data[p.starts[i]:])
	return readChunk(&r)
}

// seek returns the first chunk whose word is not below one.
func (p *Page) seek(word string) int {
	return sort.Search(len(p.starts), func(i int) bool {
		r := wire.NewReader(p.data[p.starts[i]:])
		return string(r.Bytes(r.Count(maxNumber))) >= word
	})
}

// Directory tells which pages an index has.
type Directory struct{ parts []part }

type part struct {
	start, texts int      // its first text, and how many it has
	lengthsAt    int      // its first page of lengths
	wordsAt      int      // and of words
	firstWords   []string // of each page of words
}

// DecodeDirectory reads the last page of an index, and returns it with its size in memory.
func DecodeDirectory(data []byte) (*Directory, int, error) {
	d, r := new(Directory), wire.NewReader(data)
	texts, pages := 0, 0
	for r.Len() > 0 {
		p := part{start: texts, texts: r.Count(maxNumber - textsPerLengthsPage - texts), lengthsAt: pages}
		p.wordsAt = pages + (p.texts+textsPerLengthsPage-1)/textsPerLengthsPage
		p.firstWords = make([]string, r.Count(r.Len()))
		for i := range p.firstWords {
			p.firstWords[i] = string(r.Bytes(r.Count(maxNumber)))
		}
		d.parts = append(d.parts, p)
		texts, pages = texts+p.texts, p.wordsAt+len(p.firstWords)
	}
	if r.Bad() {
		return nil, 0, errDamaged()
	}
	const bytesOfAString = 24
	return d, len(data) + bytesOfAString*pages, nil
}
