package blocks

import (
	"encoding/binary"
	"errors"
	"slices"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// The directory of a small run is stored as one value of varints:
//
//	| next block number | count | for each block: number, rows, each column of its bound |
//
// Block numbers and bounds are signed differences from those of the block before.
//
// Once a run is large, each [page] is stored under a key of its own, so that a write stores only those that it changes.
// Pages are numbered as blocks are. The value of the directory is then:
//
//	| 0 | next block number | count | the number of each page |

// Empty returns a run with no rows.
func Empty(layout Layout, reader kv.Reader) *Run {
	run := &Run{Layout: layout, directory: newDirectory(nil, layout.Cache), next: 1}
	run.setReader(reader)
	return run
}

func (r *Run) setReader(reader kv.Reader) {
	r.reader, r.distant = reader, kv.DistantOf(reader)
	r.isDistant = r.distant != nil
}

// Open reads the directory of a run, and none of its blocks.
func Open(layout Layout, reader kv.Reader) (*Run, error) {
	var data []byte
	found, err := reader.Get(kv.SpaceDirectory.Key(layout.Name), func(value []byte) error {
		data = slices.Clone(value)
		return nil
	})
	if err != nil {
		return nil, err
	}
	if !found {
		return nil, fault.Corrupt("the directory of index %d is missing", layout.Name)
	}
	run, in := Empty(layout, reader), wire.NewReader(data)
	read := run.readWhole
	if run.next = in.Uint(); run.next == 0 {
		run.next, read = in.Uint(), run.readPaged
	}
	pages, err := read(&in)
	if err != nil {
		return nil, err
	}
	if !in.Done() {
		return nil, fault.Corrupt("the directory of index %d cannot be read", layout.Name)
	}
	run.directory, run.firstUnsaved = newDirectory(pages, layout.Cache), run.next
	return run, nil
}

func (r *Run) readWhole(in *wire.Reader) (pages []*page, err error) {
	n := in.Count(in.Len())
	summaries, err := r.readSummaries(n)
	if err != nil {
		return nil, err
	}
	r.summarized = summaries != nil
	var e entry
	for first := 0; first < n && !in.Bad(); first += r.pageBlocks() {
		some := newEntries(min(n-first, r.pageBlocks()))
		for k := range cap(some.bounds) {
			e.number += uint64(in.Int())
			e.rows = int64(in.Count(MaxRows))
			for c := range r.Width {
				e.bound[c] += ID(in.Int())
			}
			if e.number == 0 || e.number >= r.next || e.rows == 0 {
				in.Fail()
			}
			if summaries != nil {
				e.summary = summaries[first+k]
			}
			some.add(e.bound, e.rows, e.ref())
		}
		pages = append(pages, newPage(some, r.Width, len(pages) < pinnedPages))
	}
	return pages, nil
}

func (r *Run) readPaged(in *wire.Reader) (pages []*page, err error) {
	r.paged, r.summarized = true, true
	byNumber := map[uint64]*page{}
	if r.distant != nil {
		r.distant.PrefetchRange(kv.SpacePage.Key(r.Name), kv.SpacePage.Key(r.Name+1))
	}
	err = r.reader.Scan(kv.SpacePage.Key(r.Name), kv.SpacePage.Key(r.Name+1), func(key, value []byte) error {
		byNumber[kv.Number(key, 0)] = readPage(value, r.Width, r.next)
		return nil
	})
	if err != nil {
		return nil, err
	}
	for range in.Count(in.Len()) {
		number := in.Uint()
		p := byNumber[number]
		if p == nil || number == 0 || number >= r.next {
			return nil, fault.Corrupt("page %d of the directory of index %d is missing or cannot be read", number, r.Name)
		}
		delete(byNumber, number)
		p.number = number
		if len(pages) < pinnedPages {
			p.pinned, p.packed = p.unpack(), nil
		}
		pages = append(pages, p)
	}
	return pages, nil
}

// Paged reports whether the directory is stored in pages. Such a run may also have buffered flips.
// The first format has neither.
func (r *Run) Paged() bool { return r.paged }

// StoredPaged is [Run.Paged] for a run that is not open.
func StoredPaged(name byte, reader kv.Reader) (paged bool, err error) {
	_, err = reader.Get(kv.SpaceDirectory.Key(name), func(value []byte) error {
		paged = len(value) > 0 && value[0] == 0
		return nil
	})
	return paged, err
}

// Save writes the directory of a run that [Run.Rewrite] or [Empty] has made, and its summaries.
func (r *Run) Save(w kv.Writer) error {
	if r.paged {
		return r.savePaged(w)
	}
	data := binary.AppendUvarint(binary.AppendUvarint(nil, r.next), uint64(r.Blocks()))
	var before entry
	var summaries []*summary
	for _, p := range r.pages {
		e, _ := p.peek()
		for k, f := range e.refs {
			data = binary.AppendVarint(data, int64(f.number-before.number))
			data = binary.AppendUvarint(data, uint64(e.rows(k)))
			for c := range r.Width {
				data = binary.AppendVarint(data, int64(e.bounds[k][c]-before.bound[c]))
			}
			before.number, before.bound = f.number, e.bounds[k]
			summaries = append(summaries, f.summary.Load())
		}
	}
	err := w.Put(kv.SpaceDirectory.Key(r.Name), data)
	if err == nil && r.summarized && r.Width == 4 && r.next > 1 {
		err = r.saveSummaries(w, summaries)
	}
	return err
}

func (r *Run) savePaged(w kv.Writer) error {
	root := binary.AppendUvarint(binary.AppendUvarint([]byte{0}, r.next), uint64(len(r.pages)))
	for _, p := range r.pages {
		root = binary.AppendUvarint(root, p.number)
		if p.number < r.firstUnsaved {
			continue
		}
		if err := w.Put(kv.SpacePage.Key(r.Name, p.number), p.stored()); err != nil {
			return err
		}
	}
	return w.Put(kv.SpaceDirectory.Key(r.Name), root)
}

// Replace writes what makes r, which [Run.Rewrite] has made, take the place of a stored run: its directory, if that
// has changed, and the deletion of all that only old uses. The blocks are deleted through a Writer of their own, in the
// order of their keys, and counted.
func (r *Run) Replace(old *Run, records, blocks kv.Writer) (deleted int, err error) {
	gone, fresh := old.pagesNotIn(r), r.pagesNotIn(old)
	if len(gone) == 0 && len(fresh) == 0 {
		return 0, nil
	}
	for _, p := range gone {
		if p.number != 0 {
			err = errors.Join(err, records.Delete(kv.SpacePage.Key(r.Name, p.number)))
		}
	}
	if r.paged && !old.paged {
		err = errors.Join(err, records.Delete(kv.SpaceSummaries.Key(r.Name)))
	}
	if err = errors.Join(err, r.Save(records)); err != nil || len(gone) == 0 {
		return 0, err
	}
	// No two pages share a block, so those that stay need not be looked at.
	kept := numbersOf(fresh)
	for _, number := range numbersOf(gone) {
		for len(kept) > 0 && kept[0] < number {
			kept = kept[1:]
		}
		if len(kept) > 0 && kept[0] == number {
			continue
		}
		if err := blocks.Delete(kv.SpaceBlock.Key(r.Name, number)); err != nil {
			return 0, err
		}
		deleted++
	}
	return deleted, nil
}

func (r *Run) pagesNotIn(other *Run) []*page {
	shared, stored := make(map[*page]bool, len(other.pages)), make(map[uint64]bool, len(other.pages))
	for _, p := range other.pages {
		shared[p], stored[p.number] = true, p.number != 0
	}
	return slices.DeleteFunc(slices.Clone(r.pages), func(p *page) bool { return shared[p] || stored[p.number] })
}

// numbersOf returns those of the blocks that some pages use, in order.
func numbersOf(pages []*page) (numbers []uint64) {
	for _, p := range pages {
		numbers = p.appendNumbers(numbers)
	}
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

// WithReader returns a stored run reading its blocks from reader.
func (r *Run) WithReader(reader kv.Reader) *Run {
	out := r.withDirectory(r.directory)
	out.setReader(reader)
	return out
}

// withDirectory returns a stored run that is like r but for its blocks.
func (r *Run) withDirectory(d directory) *Run {
	return &Run{
		Layout: r.Layout, directory: d, reader: r.reader, distant: r.distant, isDistant: r.isDistant,
		next: r.next, firstUnsaved: r.firstUnsaved, summarized: r.summarized, paged: r.paged,
	}
}

// ForgetReplaced evicts from the cache what old has and r does not.
func (r *Run) ForgetReplaced(old *Run) {
	kept := map[*ref]bool{}
	for _, p := range r.pagesNotIn(old) {
		if e := p.known(); e != nil {
			for _, f := range e.refs {
				kept[f] = true
			}
		}
	}
	for _, p := range old.pagesNotIn(r) {
		refs := p.patched
		if e := p.known(); e != nil {
			refs = e.refs
		}
		for _, f := range refs {
			if !kept[f] {
				f.forget(r.Cache)
			}
			if f.base != nil {
				f.base.forget(r.Cache)
			}
		}
		p.slot.Drop(r.Cache)
	}
}
