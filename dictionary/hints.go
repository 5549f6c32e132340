package dictionary

import (
	"math/bits"
	"sync/atomic"
)

// hints remembers the IDs of some hashes, which spares reading the store's index of them. A hint is always verified,
// so it may be lost or wrong. It holds the top bits of its hash where a stored ID has only zeros.
type hints []hintBucket

type hintBucket [4]atomic.Uint64

const hintHashMask = (1<<18 - 1) << 40

// fit returns hints with about two slots for each term, in up to some bytes. They are h unless that is too small.
func (h hints) fit(terms, bytes int64) hints {
	if size := 1 << bits.Len64(uint64(max(min(terms/4, bytes/32/2), 64))); size > len(h) {
		return make(hints, size)
	}
	return h
}

func (h hints) bucket(hash uint64) *hintBucket { return &h[hash&uint64(len(h)-1)] }

func (h hints) get(hash uint64) ID {
	bucket := h.bucket(hash)
	for i := range bucket {
		if slot := bucket[i].Load(); (slot^hash)&hintHashMask == 0 {
			return ID(slot &^ hintHashMask)
		}
	}
	return Unbound
}

func (h hints) put(hash uint64, id ID) {
	bucket := h.bucket(hash)
	chosen := &bucket[id%ID(len(bucket))]
	for i := range bucket {
		if slot := bucket[i].Load(); slot == 0 || (slot^hash)&hintHashMask == 0 {
			chosen = &bucket[i]
			break
		}
	}
	chosen.Store(hash&hintHashMask | uint64(id))
}

// hintNeighbours gives hints for all terms on the page of one, if it is cached and that has not been done.
// A writer that needs one of them soon needs others, and hashing a page costs about as much as one read.
// That holds only while there is room for a hint for every term.
func (d *Dictionary) hintNeighbours(id ID) {
	tag, pages := id.Tag(), d.sequences[id.Tag()].pages
	if id.Payload()>>pageBits >= uint64(len(pages)) || d.Len() > int64(len(d.hints)*len(hintBucket{})) {
		return
	}
	p := pages[id.Payload()>>pageBits].Get()
	if p == nil || p.hinted.Swap(true) {
		return
	}
	var hashes [pageTerms]uint64
	for n := range hashes {
		t, _ := parseRecord(tag, p.record(uint64(n)))
		hashes[n] = hashTerm(d.seed, tag, t).Hi & d.hashMask
		d.hints.bucket(hashes[n])[0].Load() // so that the cache misses overlap
	}
	for n, hash := range hashes {
		d.hints.put(hash, id&^(pageTerms-1)+ID(n))
	}
}
