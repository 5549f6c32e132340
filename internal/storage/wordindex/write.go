package wordindex

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/values/words"
)

// partBytes is the memory at which a [Writer] ends a part.
const partBytes = 64 << 20

// Writer makes an index. The same texts always give the same bytes.
type Writer struct {
	put       func(page []byte)
	partBytes int
	directory []byte
	scanner   words.Scanner

	// The part that is being gathered:
	numbers map[string]int32 // of each word in lists
	lists   []list
	lengths []uint32
	bytes   int
}

// list is where one word has occurred so far. Each text adds 2 × its gap + 1 and the word's first position in it,
// and each further occurrence adds 2 × its gap.
type list struct {
	data           []byte
	text, position uint32 // of the last occurrence
}

// NewWriter returns a Writer that gives each page to put, which must not keep it.
func NewWriter(put func(page []byte)) *Writer {
	return &Writer{put: put, partBytes: partBytes, numbers: map[string]int32{}}
}

// Add indexes the next text.
func (w *Writer) Add(text string) {
	const bytesOfAWord, bytesOfAnOccurrence = 128, 5 // with the room that maps and slices leave free
	number, position := uint32(len(w.lengths)), uint32(0)
	for w.scanner.Reset(text); w.scanner.Next(); position++ {
		i, known := w.numbers[string(w.scanner.Word)]
		if !known {
			i = int32(len(w.lists))
			w.numbers[string(w.scanner.Word)] = i
			w.lists = append(w.lists, list{})
			w.bytes += bytesOfAWord + len(w.scanner.Word)
		}
		l := &w.lists[i]
		if known && l.text == number {
			l.data = binary.AppendUvarint(l.data, 2*uint64(position-l.position))
		} else {
			l.data = binary.AppendUvarint(l.data, 2*uint64(number-l.text)+1)
			l.data = binary.AppendUvarint(l.data, uint64(position))
		}
		l.text, l.position = number, position
	}
	w.lengths = append(w.lengths, position)
	w.bytes += bytesOfAnOccurrence * int(position+1)
	if w.bytes >= w.partBytes {
		w.endPart()
	}
}

// Close writes the remaining pages, and last the directory.
func (w *Writer) Close() {
	if len(w.lengths) > 0 {
		w.endPart()
	}
	w.put(w.directory)
}

func (w *Writer) endPart() {
	var page []byte
	for lengths := range slices.Chunk(w.lengths, textsPerLengthsPage) {
		page = append(page[:0], lengthsPage)
		for _, n := range lengths {
			page = binary.AppendUvarint(page, uint64(n))
		}
		w.put(page)
	}

	type entry struct {
		word string
		list int32
	}
	sorted := make([]entry, 0, len(w.numbers))
	for word, i := range w.numbers {
		sorted = append(sorted, entry{word, i})
	}
	slices.SortFunc(sorted, func(a, b entry) int { return strings.Compare(a.word, b.word) })
	pages := wordPages{put: w.put}
	for _, e := range sorted {
		pages.addList(e.word, w.lists[e.list].data)
	}
	pages.flush()

	w.directory = binary.AppendUvarint(w.directory, uint64(len(w.lengths)))
	w.directory = binary.AppendUvarint(w.directory, uint64(len(pages.firstWords)))
	for _, word := range pages.firstWords {
		w.directory = appendSized(w.directory, word)
	}
	w.numbers, w.lists, w.lengths, w.bytes = map[string]int32{}, nil, nil, 0
}

func appendSized[T string | []byte](dst []byte, data T) []byte {
	return append(binary.AppendUvarint(dst, uint64(len(data))), data...)
}

// wordPages fills the pages of words of one part.
type wordPages struct {
	put              func([]byte)
	page             []byte
	firstWords       []string
	texts, positions []byte // of the chunk that is being made
}

// addList cuts the data of a [list] into chunks.
func (p *wordPages) addList(word string, data []byte) {
	r := wire.NewReader(data)
	text, next := uint64(0), r.Uint() // next is 0 at the end, since no gap between positions is
	for next != 0 {
		p.texts, p.positions = p.texts[:0], p.positions[:0]
		previous := uint64(0)
		for n := 0; n < textsPerChunk && next != 0; n++ {
			text += next / 2
			p.positions = binary.AppendUvarint(p.positions, r.Uint())
			count := uint64(1)
			for next = r.Uint(); next != 0 && next%2 == 0; next = r.Uint() {
				p.positions = binary.AppendUvarint(p.positions, next/2)
				count++
			}
			if count == 1 {
				p.texts = binary.AppendUvarint(p.texts, 2*(text-previous))
			} else {
				p.texts = binary.AppendUvarint(binary.AppendUvarint(p.texts, 2*(text-previous)+1), count)
			}
			previous = text
		}
		p.addChunk(word, text)
	}
}

func (p *wordPages) addChunk(word string, last uint64) {
	if len(p.page) == 0 {
		p.page, p.firstWords = append(p.page, wordsPage), append(p.firstWords, word)
	}
	p.page = binary.AppendUvarint(appendSized(p.page, word), last)
	p.page = appendSized(appendSized(p.page, p.texts), p.positions)
	if len(p.page) >= pageBytes {
		p.flush()
	}
}

func (p *wordPages) flush() {
	if len(p.page) > 0 {
		p.put(p.page)
		p.page = p.page[:0]
	}
}

// InMemory returns an index of some texts, the first of which has an ID.
func InMemory(first ID, texts []string) (Index, error) {
	var stored [][]byte
	w := NewWriter(func(page []byte) { stored = append(stored, slices.Clone(page)) })
	for _, text := range texts {
		w.Add(text)
	}
	w.Close()
	return decodeAll(first, stored)
}

func decodeAll(first ID, stored [][]byte) (x Index, err error) {
	pages := make([]*Page, len(stored)-1)
	for i := range pages {
		if pages[i], _, err = DecodePage(stored[i]); err != nil {
			return x, err
		}
	}
	x = Index{First: first, Page: func(n int) (*Page, error) { return pages[n], nil }}
	x.Directory, _, err = DecodeDirectory(stored[len(pages)])
	return x, err
}
