package blocks

import (
	"encoding/binary"
	"slices"
	"unsafe"

	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/cache"
)

// page is the part of a directory for some consecutive blocks. It is immutable.
//
// The first [pinnedPages] of a run, which are all that a small run has, keep their entries. Any other page stays packed,
// at about ten bytes a block, and its entries are unpacked into the cache when they are needed. That cannot fail.
type page struct {
	low    Row // the first bound
	blocks int
	rows   int64
	width  int
	number uint64 // under which it is stored; 0 if it is not stored by itself

	pinned *entries
	slot   cache.Slot[entries]
	packed []byte // nil if pinned

	patched  []*ref // those that are not stored, in order
	buffered bool   // whether a block has buffered flips, or had before it was patched
}

const pinnedPages = 64

// entries is a page unpacked.
type entries struct {
	bounds []Row
	starts []int64 // the position in the page of each block's first row, and then the number of positions
	refs   []*ref
	// sharesBounds tells that the array of bounds is that of an earlier version of the page, and has all of them already.
	sharesBounds bool
}

const bytesOfAnEntry = int(unsafe.Sizeof(Row{}) + 8 + unsafe.Sizeof(&ref{}) + unsafe.Sizeof(ref{}))

func newEntries(capacity int) *entries {
	return &entries{bounds: make([]Row, 0, capacity), starts: make([]int64, 1, capacity+1), refs: make([]*ref, 0, capacity)}
}

func (e *entries) add(bound Row, rows int64, f *ref) {
	e.starts = append(e.starts, e.starts[len(e.bounds)]+rows)
	e.addBounds(bound)
	e.refs = append(e.refs, f)
}

func (e *entries) addBounds(bounds ...Row) {
	if e.sharesBounds {
		e.bounds = e.bounds[:len(e.bounds)+len(bounds)]
	} else {
		e.bounds = append(e.bounds, bounds...)
	}
}

func (e *entries) rows(k int) int64 { return e.starts[k+1] - e.starts[k] }

// newPage makes a page of some entries, of which there is at least one.
func newPage(e *entries, width int, pin bool) *page {
	p := new(page)
	p.note(e.refs)
	return p.of(e, width, pin)
}

// note takes in the next refs of a page that is being made.
func (p *page) note(refs []*ref) {
	for _, f := range refs {
		if f != nil && f.number == 0 {
			p.patched = append(p.patched, f)
		}
		p.buffered = p.buffered || f != nil && f.buffered.count > 0
	}
}

// of finishes a page whose refs have all been noted.
func (p *page) of(e *entries, width int, pin bool) *page {
	p.low, p.blocks, p.rows, p.width = e.bounds[0], len(e.bounds), e.starts[len(e.bounds)], width
	if pin {
		p.pinned = e
	} else {
		var buffer [4096]byte
		p.packed = slices.Clone(e.pack(buffer[:0], width))
	}
	return p
}

func (p *page) entries(c *cache.Cache) *entries {
	if p.pinned != nil {
		return p.pinned
	}
	return p.cachedEntries(c)
}

func (p *page) cachedEntries(c *cache.Cache) *entries {
	e := p.slot.Get()
	if e == nil {
		e = p.unpack()
		p.keep(e, c)
	}
	return e
}

func (p *page) keep(e *entries, c *cache.Cache) {
	if p.pinned == nil {
		p.slot.PutIndex(c, e, p.blocks*bytesOfAnEntry)
	}
}

// known returns the entries if they are in memory, or else nil.
func (p *page) known() *entries {
	if p.pinned != nil {
		return p.pinned
	}
	return p.slot.Peek()
}

// peek returns the entries without adding them to the cache, and tells whether they were in memory.
func (p *page) peek() (e *entries, warm bool) {
	if e = p.known(); e != nil {
		return e, true
	}
	return p.unpack(), false
}

// stored returns the packed form.
func (p *page) stored() []byte {
	if p.packed != nil {
		return p.packed
	}
	return p.pinned.pack(nil, p.width)
}

// Packed, a page is a list of entries in varints:
//
//	entry     | block number | 8 × rows + flags | each column of the bound | buffered flips | summary |
//	buffered  | number of their block | their first row in it | count |
//
// Block numbers and bounds are signed differences from those of the entry before. The last two fields are there only if
// the flags say so. The block number 0, which is never stored, stands for the next of the page's patched refs.
const (
	flagBuffered    = 1
	flagSameSummary = 2 // as the entry before
	flagOwnSummary  = 4
	flagBits        = 3
)

func (e *entries) pack(dst []byte, width int) []byte {
	var before entry
	for k, f := range e.refs {
		s, flags := f.summary.Load(), uint64(0)
		if f.buffered.count > 0 {
			flags = flagBuffered
		}
		switch {
		case s == nil:
		case before.summary != nil && (s == before.summary || *s == *before.summary):
			flags |= flagSameSummary
		default:
			flags |= flagOwnSummary
		}
		dst = binary.AppendVarint(dst, int64(f.number-before.number))
		dst = binary.AppendUvarint(dst, uint64(e.rows(k))<<flagBits|flags)
		for c := range width {
			dst = binary.AppendVarint(dst, int64(e.bounds[k][c]-before.bound[c]))
		}
		if flags&flagBuffered != 0 {
			dst = binary.AppendUvarint(dst, f.buffered.number)
			dst = binary.AppendUvarint(dst, uint64(f.buffered.from))
			dst = binary.AppendUvarint(dst, uint64(f.buffered.count))
		}
		if flags&flagOwnSummary != 0 {
			dst = s.append(dst)
		}
		before.number, before.bound, before.summary = f.number, e.bounds[k], s
	}
	return dst
}

// entry is what a directory says of one block.
type entry struct {
	number   uint64
	rows     int64
	bound    Row
	buffered bufferedFlips
	summary  *summary
}

// next makes e the entry after it in a packed page.
func (e *entry) next(r *wire.Reader, width int) {
	e.number += uint64(r.Int())
	flags := r.Count((MaxRows+1)<<flagBits - 1)
	e.rows = int64(flags >> flagBits)
	for c := range width {
		e.bound[c] += ID(r.Int())
	}
	e.buffered = bufferedFlips{}
	if flags&flagBuffered != 0 {
		e.buffered = bufferedFlips{number: r.Uint(), from: uint16(r.Count(MaxRows)), count: uint16(r.Count(MaxRows))}
	}
	if flags&flagOwnSummary != 0 {
		e.summary = readSummary(r)
	} else if flags&flagSameSummary == 0 {
		e.summary = nil
	}
}

func (e *entry) ref() *ref {
	f := &ref{number: e.number, buffered: e.buffered}
	if e.summary != nil {
		f.summary.Store(e.summary)
	}
	return f
}

func (p *page) unpack() *entries {
	all, patched := newEntries(p.blocks), p.patched
	var e entry
	for r := wire.NewReader(p.packed); r.Len() > 0; {
		e.next(&r, p.width)
		if e.number != 0 {
			all.add(e.bound, e.rows, e.ref())
		} else {
			all.add(e.bound, e.rows, patched[0])
			patched = patched[1:]
		}
	}
	return all
}

// readPage checks and copies a stored page, whose blocks must have numbers below next. It returns nil if that is malformed.
func readPage(data []byte, width int, next uint64) *page {
	p := &page{width: width, packed: slices.Clone(data)}
	var e entry
	r := wire.NewReader(data)
	for r.Len() > 0 {
		e.next(&r, width)
		if e.number == 0 || e.number >= next || e.rows == 0 || e.buffered.number >= next {
			r.Fail()
		}
		if p.blocks == 0 {
			p.low = e.bound
		}
		p.blocks++
		p.rows += e.rows
		p.buffered = p.buffered || e.buffered.count > 0
	}
	if r.Bad() || p.blocks == 0 {
		return nil
	}
	return p
}

// appendNumbers appends those of the stored blocks that p uses.
func (p *page) appendNumbers(numbers []uint64) []uint64 {
	add := func(number uint64, buffered bufferedFlips) {
		numbers = append(numbers, number)
		if buffered.count > 0 {
			numbers = append(numbers, buffered.number)
		}
	}
	if p.pinned != nil {
		for _, f := range p.pinned.refs {
			add(f.number, f.buffered)
		}
		return numbers
	}
	var e entry
	for r := wire.NewReader(p.packed); r.Len() > 0; {
		e.next(&r, p.width)
		add(e.number, e.buffered)
	}
	return numbers
}
