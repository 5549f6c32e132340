package dictionary

import (
	"fmt"
	"sort"
	"unsafe"

	"github.com/sluicedb/sluice/internal/base/huge"
	"github.com/sluicedb/sluice/internal/base/scratch"
)

// entry is a new term of a bulk load: the hash under which the store will index it, the rest of its hash, and its ID.
type entry struct {
	hash, rest uint64
	id         ID
}

func (e *entry) less(other *entry) bool {
	return e.hash < other.hash || e.hash == other.hash && e.rest < other.rest
}

// entries returns the next entries of a sorted list, and none at its end. They are valid until the next call.
type entries func() ([]entry, error)

func listed(all []entry) entries {
	return func() (next []entry, _ error) {
		next, all = all, nil
		return next, nil
	}
}

// merged merges two lists. An entry that is in both comes once.
func merged(left, right entries) entries {
	var a, b, out []entry
	var aEnded, bEnded bool
	return func() (_ []entry, err error) {
		for out = out[:0]; len(out) < 1024 && err == nil; {
			switch {
			case len(a) == 0 && !aEnded:
				a, err = left()
				aEnded = len(a) == 0
			case len(b) == 0 && !bEnded:
				b, err = right()
				bEnded = len(b) == 0
			case aEnded && bEnded:
				return out, nil
			case bEnded || !aEnded && a[0].less(&b[0]):
				out, a = append(out, a[0]), a[1:]
			case !aEnded && a[0] == b[0]:
				a = a[1:]
			default:
				out, b = append(out, b[0]), b[1:]
			}
		}
		return out, err
	}
}

func (list entries) each(use func([]entry) error) error {
	for {
		next, err := list()
		if len(next) == 0 || err != nil {
			return err
		}
		if err := use(next); err != nil {
			return err
		}
	}
}

// overflow holds the entries that no longer fit a load's table, in sorted files of falling size.
// A Bloom filter of fixed size spares most new terms a read.
type overflow struct {
	dir    string
	filter []uint64
	files  []*entryFile
	page   [entriesPerPage]entry
}

const entriesPerPage = 128

type entryFile struct {
	*scratch.File
	count  int
	firsts []entry // of each page
}

func bytesOf(list []entry) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(list))), len(list)*int(unsafe.Sizeof(entry{})))
}

// bits returns an entry's word of the filter, and its bits there.
func (o *overflow) bits(e *entry) (word *uint64, bits uint64) {
	return &o.filter[e.rest>>24%uint64(len(o.filter))], 1<<(e.rest%64) | 1<<(e.rest>>6%64) | 1<<(e.rest>>12%64) | 1<<(e.rest>>18%64)
}

func (o *overflow) add(sorted []entry, filterBytes int64) error {
	if o.filter == nil {
		o.filter = huge.Make[uint64](int(filterBytes/8) + 1)
	}
	for i := range sorted {
		word, bits := o.bits(&sorted[i])
		*word |= bits
	}
	list, count, keep := listed(sorted), len(sorted), len(o.files)
	for ; keep > 0 && o.files[keep-1].count <= 2*count; keep-- {
		list, count = merged(o.files[keep-1].read(), list), count+o.files[keep-1].count
	}
	file, err := writeEntries(o.dir, list)
	if err != nil {
		return fmt.Errorf("keeping terms on disk: %w", err)
	}
	for _, replaced := range o.files[keep:] {
		replaced.Close()
	}
	o.files = append(o.files[:keep], file)
	return nil
}

func writeEntries(dir string, list entries) (*entryFile, error) {
	file, err := scratch.Create(dir)
	if err != nil {
		return nil, err
	}
	f := &entryFile{File: file}
	err = list.each(func(next []entry) error {
		for i := -f.count & (entriesPerPage - 1); i < len(next); i += entriesPerPage {
			f.firsts = append(f.firsts, next[i])
		}
		f.count += len(next)
		return file.Write(bytesOf(next))
	})
	if err == nil {
		err = file.Flush()
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return f, nil
}

func (f *entryFile) readAt(buffer []entry, from int) ([]entry, error) {
	buffer = buffer[:min(len(buffer), f.count-from)]
	return buffer, f.ReadAt(bytesOf(buffer), int64(from)*int64(unsafe.Sizeof(entry{})))
}

func (f *entryFile) read() entries {
	buffer, from := make([]entry, 16*entriesPerPage), 0
	return func() ([]entry, error) {
		next, err := f.readAt(buffer, from)
		from += len(next)
		return next, err
	}
}

// find returns the ID of the entry with the hashes of want, or Unbound.
func (o *overflow) find(want entry) (ID, error) {
	if len(o.files) == 0 {
		return Unbound, nil
	}
	if word, bits := o.bits(&want); *word&bits != bits {
		return Unbound, nil
	}
	for _, f := range o.files {
		n := sort.Search(len(f.firsts), func(i int) bool { return want.less(&f.firsts[i]) })
		if n == 0 {
			continue
		}
		page, err := f.readAt(o.page[:], (n-1)*entriesPerPage)
		if err != nil {
			return Unbound, fmt.Errorf("reading terms from disk: %w", err)
		}
		if i := sort.Search(len(page), func(i int) bool { return want.less(&page[i]) }); i > 0 && !page[i-1].less(&want) {
			return page[i-1].id, nil
		}
	}
	return Unbound, nil
}

// with returns all entries, and some more.
func (o *overflow) with(sorted []entry) entries {
	list := listed(sorted)
	for i := len(o.files) - 1; i >= 0; i-- {
		list = merged(o.files[i].read(), list)
	}
	return list
}

func (o *overflow) close() {
	for _, f := range o.files {
		f.Close()
	}
	*o = overflow{}
}
