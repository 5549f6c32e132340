package wordindex

import (
	"context"
	"slices"

	"github.com/sluicedb/sluice/internal/values/words"
)

// A phrase is found from its rarest word. Each occurrence of that word is a place where the phrase may start, and each
// other word in turn strikes out the places that it does not follow. A chunk that has no text of those left is not read.

// place is the number of a text in its upper half, and a position in its lower half.
type place uint64

const positionBits = 32

func (r *partReader) findPhrase(phrase []words.Pattern, found *List) {
	type phraseWord struct {
		wordChunks
		offset int
	}
	var all []phraseWord
	for offset, pattern := range phrase {
		w := phraseWord{offset: offset}
		if earlier := slices.Index(phrase, pattern); earlier < offset {
			w.wordChunks = all[earlier].wordChunks
		} else {
			w.wordChunks = r.chunksOf(pattern)
		}
		if len(w.chunks) == 0 {
			return
		}
		all = append(all, w)
	}
	slices.SortFunc(all, func(a, b phraseWord) int { return a.bytes - b.bytes })
	starts := r.occurrences(all[0].wordChunks, all[0].offset)
	for _, w := range all[1:] {
		if r.ctx.Err() != nil {
			r.err = context.Cause(r.ctx)
			return
		}
		starts = r.followed(starts, w.chunks, w.offset)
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
