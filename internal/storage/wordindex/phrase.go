package wordindex

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sluicedb/sluice/internal/values/words"
)

// A phrase is found from its rarest word. Each occurrence of that word is a place where the phrase may start, and each
// other word in turn strikes out the places that it does not follow. A chunk that has no text of those left is not read.

// place is the number of a text in its upper half, and a position in its lower half.
type place uint64

const positionBits = 32

func (r *partReader) findPhrase(phrase []words.Pattern, found *List) {
	// A word with wildcards may match the whole part, so it comes last, and its chunks are gathered only when its turn comes.
	whole := map[words.Pattern]wordChunks{}
	offsets := make([]int, len(phrase))
	for offset, word := range phrase {
		offsets[offset] = offset
		if _, exact := word.Prefix(); exact && whole[word].chunks == nil {
			whole[word] = r.chunksOf(word)
			if whole[word].chunks == nil {
				return
			}
		}
	}
	size := func(offset int) int { return cmp.Or(whole[phrase[offset]].bytes, math.MaxInt) }
	slices.SortStableFunc(offsets, func(a, b int) int { return cmp.Compare(size(a), size(b)) })

	var starts []place
	for i, offset := range offsets {
		all, gathered := whole[phrase[offset]]
		if !gathered {
			all = r.chunksOf(phrase[offset])
		}
		if i == 0 {
			starts = r.occurrences(all, offset)
		} else {
			starts = r.followed(starts, all.chunks, offset)
		}
		r.err = cmp.Or(r.err, context.Cause(r.ctx))
		if len(starts) == 0 || r.err != nil {
			return
		}
	}
	r.appendCounted(starts, found)
}

// occurrences returns, in order, the places that are so many words before an occurrence.
func (r *partReader) occurrences(all wordChunks, before int) []place {
	places := make([]place, 0, all.bytes)
	for i := range all.chunks {
		places = r.appendPlaces(places, &all.chunks[i], before)
	}
	if all.mixed {
		slices.Sort(places)
	}
	return places
}

func (r *partReader) appendPlaces(places []place, c *chunk, before int) []place {
	text, last, next := uint64(0), uint64(c.last), 0
	for at := 0; at < len(c.texts) && text <= last; {
		var gap uint64
		gap, at = varintAt(c.texts, at)
		count := uint64(1)
		if gap%2 == 1 {
			count, at = varintAt(c.texts, at)
		}
		text += gap / 2
		for position := uint32(0); count > 0 && next < len(c.positions); count-- {
			gap, next = varintAt(c.positions, next)
			position += uint32(gap)
			if position >= uint32(before) {
				places = append(places, place(text<<positionBits|uint64(position-uint32(before))))
			}
		}
	}
	if text != last || next != len(c.positions) {
		r.err = errDamaged()
	}
	return places
}

// followed keeps the starts from which one of some chunks occurs so many words further on.
func (r *partReader) followed(starts []place, chunks []chunk, offset int) []place {
	keep := make([]bool, len(starts))
	var places []place
	for i := range chunks {
		c := &chunks[i]
		firstGap, _ := varintAt(c.texts, 0)
		k, _ := slices.BinarySearch(starts, place(firstGap/2<<positionBits))
		if k == len(starts) || starts[k]>>positionBits > place(c.last) {
			continue
		}
		places = r.appendPlaces(places[:0], c, offset)
		for _, p := range places {
			if k < len(starts) && starts[k] < p {
				k = seek(starts, k, p)
			}
			if k < len(starts) && starts[k] == p {
				keep[k] = true
			}
		}
	}
	kept := starts[:0]
	for k, start := range starts {
		if keep[k] {
			kept = append(kept, start)
		}
	}
	return kept
}

// seek returns the first index from one on whose place is not below p. It is most often near.
func seek(places []place, from int, p place) int {
	const near = 8
	for end := min(from+near, len(places)); from < end; from++ {
		if places[from] >= p {
			return from
		}
	}
	n, _ := slices.BinarySearch(places[from:], p)
	return from + n
}

// appendCounted appends the texts of some places, which are in order.
func (r *partReader) appendCounted(places []place, found *List) {
	for i, p := range places {
		if i > 0 && places[i-1]>>positionBits == p>>positionBits {
			found.Counts[len(found.Counts)-1]++
		} else {
			found.add(r.first+ID(p>>positionBits), 1)
		}
	}
}
