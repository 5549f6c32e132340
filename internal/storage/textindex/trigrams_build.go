package textindex

import (
	"context"
	"encoding/binary"

	"github.com/RoaringBitmap/roaring/v2"
)

// A trigram is three consecutive bytes of folded text, as a big-endian number. Its postings are the terms that have it,
// counted from the segment's first. The pages of the section have them in the order of the trigrams:
//
//	entry:     | trigram - that of the entry before | count of terms | 2 × length, plus 1 for a bitmap | postings |
//	postings:  | each term + 1 - the same of the one before |, or a Roaring bitmap in its portable format if that is shorter
//
// The last page is the directory: | the first trigram of each other page - that of the page before |
type trigram = uint32

// trigramPageBytes is the size that a page exceeds only if it has a single entry.
const trigramPageBytes = 8 << 10

// growingPostings is the postings of one trigram during a build.
type growingPostings struct {
	gaps  []byte
	last  uint32 // the last term + 1
	count uint32
}

func buildTrigrams(ctx context.Context, in *Input, out *PageWriter) error {
	// The first two bytes of a trigram lead to a table, in which the third gives its place in lists, plus 1.
	tables := make([]*[256]uint32, 1<<16)
	var lists []growingPostings
	var folded []byte
	err := in.Each(ctx, func(n int, text string) {
		folded = append(AppendFolded(append(folded[:0], StartMark...), text), EndMark...)
		term, pair := uint32(n+1), uint16(folded[0])<<8|uint16(folded[1])
		for _, b := range folded[2:] {
			table := tables[pair]
			if table == nil {
				table = new([256]uint32)
				tables[pair] = table
			}
			if table[b] == 0 {
				lists = append(lists, growingPostings{})
				table[b] = uint32(len(lists))
			}
			if list := &lists[table[b]-1]; list.last != term {
				list.gaps = binary.AppendUvarint(list.gaps, uint64(term-list.last))
				list.last = term
				list.count++
			}
			pair = pair<<8 | uint16(b)
		}
	})
	w := trigramWriter{out: out, terms: len(in.Texts)}
	for pair := 0; pair < len(tables) && err == nil; pair++ {
		if tables[pair] == nil {
			continue
		}
		err = context.Cause(ctx)
		for b, place := range tables[pair] {
			if place != 0 && err == nil {
				err = w.add(trigram(pair<<8|b), &lists[place-1])
				lists[place-1].gaps = nil
			}
		}
	}
	if err != nil {
		return err
	}
	return w.finish()
}

type trigramWriter struct {
	out   *PageWriter
	terms int // of the segment

	page, directory []byte
	last, pageFirst trigram
}

// add writes the postings of the next trigram.
func (w *trigramWriter) add(t trigram, list *growingPostings) error {
	data, isBitmap := list.gaps, uint64(0)
	// A bitmap can be shorter only for terms that are dense, or follow each other.
	const fewest = 64
	if list.count >= fewest && (int(list.count) > w.terms/8 || mostlyOnes(list.gaps)) {
		terms, _ := decodeGaps(list.gaps, int(list.count), w.terms)
		terms.RunOptimize()
		if terms.GetSerializedSizeInBytes() < uint64(len(data)) {
			var err error
			if data, err = terms.ToBytes(); err != nil {
				return err
			}
			isBitmap = 1
		}
	}
	if len(w.page)+len(data) > trigramPageBytes {
		if err := w.endPage(); err != nil {
			return err
		}
	}
	if len(w.page) == 0 {
		w.directory = binary.AppendUvarint(w.directory, uint64(t-w.pageFirst))
		w.pageFirst, w.last = t, 0
	}
	for _, n := range [...]uint64{uint64(t - w.last), uint64(list.count), 2*uint64(len(data)) + isBitmap} {
		w.page = binary.AppendUvarint(w.page, n)
	}
	w.page, w.last = append(w.page, data...), t
	return nil
}

func mostlyOnes(gaps []byte) bool {
	ones := 0
	for _, gap := range gaps {
		if gap == 1 {
			ones++
		}
	}
	return 2*ones > len(gaps)
}

func (w *trigramWriter) endPage() error {
	if len(w.page) == 0 {
		return nil
	}
	page := w.page
	w.page = page[:0]
	return w.out.Put(page)
}

func (w *trigramWriter) finish() error {
	if err := w.endPage(); err != nil {
		return err
	}
	return w.out.Put(w.directory)
}

// decodeGaps returns postings as a bitmap, and whether they are so many ascending numbers below a limit.
func decodeGaps(gaps []byte, count, limit int) (terms *roaring.Bitmap, ok bool) {
	numbers, last := make([]uint32, 0, min(count, len(gaps))), uint64(0)
	for len(gaps) > 0 {
		gap, size := uint64(gaps[0]), 1
		if gap >= 0x80 {
			gap, size = binary.Uvarint(gaps)
		}
		if gap == 0 || gap > uint64(limit)-last {
			return nil, false
		}
		last += gap
		numbers, gaps = append(numbers, uint32(last-1)), gaps[size:]
	}
	return roaring.BitmapOf(numbers...), len(numbers) == count
}
