package hashtab

// Seen is a set of single IDs. Stored terms have dense IDs, so most of them are bits in pages,
// which stay in the processor's cache where a hash table would not.
type Seen struct {
	List []id // in the order in which they were added

	pages  [8][]*seenPage // by tag
	bytes  int64
	others *Keys
}

const (
	seenPageBits = 12
	// densePayloads bounds the directory of pages. The IDs of other stores, and computed ones, are beyond it.
	densePayloads = 1 << 30
)

type seenPage [1 << seenPageBits / 64]uint64

// word returns the word that holds the bit of x, or nil if x has none.
func (s *Seen) word(x id) *uint64 {
	if x.Tag() >= 8 || x.Payload() >= densePayloads {
		return nil
	}
	pages, n := &s.pages[x.Tag()], int(x.Payload()>>seenPageBits)
	if n >= len(*pages) {
		s.bytes += 8 * int64(n+1-len(*pages))
		*pages = append(*pages, make([]*seenPage, n+1-len(*pages))...)
	}
	if (*pages)[n] == nil {
		(*pages)[n] = new(seenPage)
		s.bytes += 1 << seenPageBits / 8
	}
	return &(*pages)[n][x%(1<<seenPageBits)/64]
}

// Add adds the IDs that are new.
func (s *Seen) Add(ids []id) {
	for _, x := range ids {
		var word *uint64
		if pages, n := s.pages[x.Tag()%8], uint64(x)&^(7<<58)>>seenPageBits; n < uint64(len(pages)) && pages[n] != nil {
			word = &pages[n][x%(1<<seenPageBits)/64]
		} else if word = s.word(x); word == nil {
			s.addOther(x)
			continue
		}
		if bit := uint64(1) << (x % 64); *word&bit == 0 {
			*word |= bit
			s.List = append(s.List, x)
		}
	}
}

func (s *Seen) addOther(x id) {
	if s.others == nil {
		s.others = NewKeys(1, 0)
	}
	known := s.others.Len()
	var number [1]int32
	if s.others.Insert([][]id{{x}}, number[:]); s.others.Len() > known {
		s.List = append(s.List, x)
	}
}

// Has reports whether x has been added.
func (s *Seen) Has(x id) bool {
	if word := s.word(x); word != nil {
		return *word>>(x%64)&1 != 0
	}
	number := [1]int32{Absent}
	if s.others != nil {
		s.others.Find([][]id{{x}}, number[:])
	}
	return number[0] != Absent
}

// Reset empties the set, in time proportional to its size.
func (s *Seen) Reset() {
	for _, x := range s.List {
		if word := s.word(x); word != nil {
			*word = 0
		}
	}
	if s.List = s.List[:0]; s.others != nil {
		s.others.Reset()
	}
}

// Bytes returns the memory that the set takes.
func (s *Seen) Bytes() int64 {
	if s.others != nil {
		return s.bytes + 8*int64(cap(s.List)) + s.others.Bytes()
	}
	return s.bytes + 8*int64(cap(s.List))
}
