package textindex

import (
	"context"
	"slices"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// In a store in a bucket, each page costs a round trip unless they are asked for together. For a local store, the functions
// here do nothing.

// Within returns x for one query: its reads stop waiting for the network when ctx ends. x may be nil.
func (x *Index) Within(ctx context.Context) *Index {
	if x == nil || !x.dict.IsDistant() {
		return x
	}
	own := &Index{root: x.root, dict: x.dict.Within(ctx), kept: x.kept}
	var keys kv.Distant
	for tag, segments := range x.segments {
		for _, shared := range segments {
			s := *shared
			if keys == nil && s.sections[0].distant != nil {
				keys = s.sections[0].distant.Within(ctx)
			}
			s.dict = own.dict
			for section := range s.sections {
				if pages := &s.sections[section]; keys != nil {
					pages.segment, pages.keys, pages.distant = &s, keys, keys
				}
			}
			own.segments[tag] = append(own.segments[tag], &s)
		}
	}
	return own
}

// isCold reports whether a page is distant and not in memory. It need not exist.
func (p *Pages) isCold(page int) bool {
	cached := p.segment.cached
	switch {
	case p.distant == nil || page < 0 || page >= p.Len():
		return false
	case cached.numbers[p.section] != nil:
		return cached.numbers[p.section][page].Peek() == nil
	}
	return cached.others[p.section][page].Peek() == nil
}

// prefetch starts to fetch those of some pages that are cold. It may change the slice.
func (p *Pages) prefetch(pages []int) {
	pages = slices.DeleteFunc(pages, func(page int) bool { return !p.isCold(page) })
	if len(pages) == 0 {
		return
	}
	slices.Sort(pages)
	pages = slices.Compact(pages)
	keys := make([][]byte, min(len(pages), kv.MostPrefetched))
	for i := range keys {
		keys[i] = pageKey(p.section, p.segment.stored.number, pages[i])
	}
	p.distant.Prefetch(keys)
}

// prefetchRange starts to fetch the pages from first to last, or the first few megabytes of them.
func (p *Pages) prefetchRange(first, last int) {
	const most = 512
	var pages []int
	for page := first; p.distant != nil && page <= min(last, first+most); page++ {
		if p.isCold(page) {
			pages = append(pages, page)
		}
	}
	p.prefetch(pages)
}

// PrefetchRanks starts to fetch the ranks of some terms. local gives the ID that the segment has for each.
func (s *Segment) PrefetchRanks(ids []dictionary.ID, local func(dictionary.ID) dictionary.ID) {
	ranks := &s.sections[ranksSection]
	if ranks.distant == nil {
		return
	}
	// Of many terms, an even sample meets nearly all their pages.
	const mostLookedAt = 4096
	var pages []int
	for i := 0; i < len(ids); i += len(ids)/mostLookedAt + 1 {
		if page := int(local(ids[i])-s.First) / numbersInPage; ranks.isCold(page) {
			pages = append(pages, page)
		}
	}
	ranks.prefetch(pages)
}

// prefetchPostings starts to fetch the entries of some trigrams.
func (s *Segment) prefetchPostings(trigrams []trigram) error {
	section := &s.sections[trigramsSection]
	if section.distant == nil || len(trigrams) < 2 {
		return nil
	}
	firsts, err := Load(section, section.Len()-1, decodeTrigramDirectory)
	if err != nil {
		return err
	}
	pages := make([]int, len(trigrams))
	for i, t := range trigrams {
		after, _ := slices.BinarySearch(*firsts, t+1)
		pages[i] = after - 1
	}
	section.prefetch(pages)
	return nil
}

// searchSteps is how many steps of a binary search share their round trips. Those steps can go seven ways.
const searchSteps = 3

// prefetchSearch starts to fetch the terms that the next steps of a binary search among some ranks may read, unless that of
// the very next is in memory. It reports whether it did.
func (s *Segment) prefetchSearch(ranks Ranks) (bool, error) {
	order := &s.sections[orderSection]
	if order.distant == nil {
		return false, nil
	}
	if !order.isCold(ranks.middle() / numbersInPage) {
		if id, err := s.TermAt(ranks.middle()); err != nil || !s.dict.IsCold(id) {
			return false, err
		}
	}
	probes := ranks.appendProbes(nil, searchSteps)
	pages, ids := make([]int, len(probes)), make([]dictionary.ID, len(probes))
	for i, rank := range probes {
		pages[i] = rank / numbersInPage
	}
	order.prefetch(pages)
	for i, rank := range probes {
		var err error
		if ids[i], err = s.TermAt(rank); err != nil {
			return false, err
		}
	}
	s.dict.Prefetch(ids)
	return true, nil
}

func (r Ranks) middle() int { return r.From + (r.To-r.From)/2 }

// appendProbes appends the ranks that so many steps of a binary search may try.
func (r Ranks) appendProbes(probes []int, steps int) []int {
	if steps == 0 || r.Len() == 0 {
		return probes
	}
	probes = Ranks{r.From, r.middle()}.appendProbes(append(probes, r.middle()), steps-1)
	return Ranks{r.middle() + 1, r.To}.appendProbes(probes, steps-1)
}
