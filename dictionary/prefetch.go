package dictionary

import (
	"context"
	"slices"

	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/rdf"
)

// In a store in a bucket, each page and each hash costs a round trip unless they are asked for together. For a local store,
// the functions here do nothing.

// IsDistant reports whether the terms of d may have to come over a network.
func (d *Dictionary) IsDistant() bool { return d.distant != nil }

// Within returns d for one query: its reads stop waiting for the network when ctx ends. No later version may be made from it.
func (d *Dictionary) Within(ctx context.Context) *Dictionary {
	if d.distant == nil {
		return d
	}
	own := *d
	own.distant = d.distant.Within(ctx)
	own.kv = own.distant
	return &own
}

// IsCold reports whether the page of a term is distant and not in memory.
func (d *Dictionary) IsCold(id ID) bool {
	if d.distant == nil || id.Tag() >= storedTags {
		return false
	}
	pages, n := d.sequences[id.Tag()].pages, id.Payload()>>pageBits
	return n < uint64(len(pages)) && pages[n].Peek() == nil
}

// Prefetch starts to fetch the pages of some terms that are about to be read, up to some megabytes. It ignores any IDs
// that d lacks.
func (d *Dictionary) Prefetch(ids []ID) {
	var firsts []ID // of each page
	var seen map[ID]bool
	for i := 0; i < len(ids) && len(firsts) < kv.MostPrefetched; i++ {
		if first := ids[i] &^ (pageTerms - 1); d.IsCold(first) && !seen[first] {
			if seen == nil {
				seen = map[ID]bool{}
			}
			seen[first], firsts = true, append(firsts, first)
		}
	}
	if len(firsts) == 0 {
		return
	}
	slices.Sort(firsts)
	keys := make([][]byte, len(firsts))
	for i, first := range firsts {
		keys[i] = pageKey(first.Tag(), first.Payload()>>pageBits)
	}
	d.distant.Prefetch(keys)
}

// PrefetchLookups prepares for [Dictionary.Lookup] of some terms. It waits for their hashes, and starts to fetch the pages
// that those lead to. So all of them take the two round trips that each would take by itself.
func (d *Dictionary) PrefetchLookups(terms []rdf.Term) error {
	if d.distant == nil {
		return nil
	}
	var hashes []uint64
	var ids []ID
	for _, t := range terms[:min(len(terms), kv.MostPrefetched)] {
		inline, tag := Classify(t)
		if inline != Unbound || tag == 0 || tag == TagTriple {
			continue
		}
		hash := hashTerm(d.seed, tag, t).Hi & d.hashMask
		if hint := d.hints.get(hash); hint.Tag() != tag {
			hashes = append(hashes, hash)
		} else if d.IsCold(hint) {
			ids = append(ids, hint)
		}
	}
	if len(hashes)+len(ids) < 2 { // as for a query that has run before, with one term that the store lacks
		return nil
	}
	slices.Sort(hashes)
	hashes = slices.Compact(hashes)
	keys := make([][]byte, len(hashes))
	for i, hash := range hashes {
		keys[i] = hashKey(hash)
	}
	if len(keys) > 0 {
		d.distant.Prefetch(keys)
	}
	for _, hash := range hashes {
		found, err := d.withHash(hash)
		if err != nil {
			return err
		}
		ids = append(ids, found...)
	}
	d.Prefetch(ids)
	return nil
}

// readAhead is called at each page of a scan over the terms from one ID up to another.
func (d *Dictionary) readAhead(id, from, to ID) {
	const pagesAhead = 256
	if d.distant == nil || (id>>pageBits-from>>pageBits)%(pagesAhead/2) != 0 {
		return
	}
	var ids []ID
	for id &^= pageTerms - 1; id < to && len(ids) < pagesAhead; id += pageTerms {
		ids = append(ids, id)
	}
	d.Prefetch(ids)
}

// prefetchEnds starts to fetch the last page of each tag that has more pages in a later state. [Dictionary.Advance] reads those.
func (d *Dictionary) prefetchEnds(state []byte) {
	if d.distant == nil {
		return
	}
	var keys [][]byte
	r := wire.NewReader(state)
	r.Uint() // the seed
	for tag := Tag(1); tag < storedTags && r.Len() > 0; tag++ {
		if pages := r.Uint() >> pageBits; pages > uint64(len(d.sequences[tag].pages)) {
			keys = append(keys, pageKey(tag, pages-1))
		}
	}
	if len(keys) > 0 {
		d.distant.Prefetch(keys)
	}
}
