package reason

import (
	"math/bits"
	"unsafe"

	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/closure"
)

// sieve passes on to a round, for one worker, those facts of its plans that the round can change. Rules derive most facts many
// times over, so it has to turn one away in a few nanoseconds.
//
// It is a direct-mapped cache of words. A word stands for one predicate and object with 64 consecutive subjects, and has a bit for
// each that need not be passed on. It starts as what the index has. A word that is evicted forgets what has been passed on, and
// the round's sort drops those duplicates.
type sieve struct {
	round   *round
	parts   []*blocks.Run // of POS; nil until they are needed
	scratch blocks.Scratch

	words    []word
	shift    int // takes a hash to a place in words
	misses   int // since words was made
	maxWords int

	passed []fact
	by     *rule // that has derived those
	err    error
}

type word struct {
	predicate, object, firstSubject id
	done                            uint64
}

const (
	// sieveShare is the divisor of the job's memory that gives that of all its sieves.
	sieveShare  = 32
	fewestWords = 1 << 8
	// passedAtOnce is how many facts go to the round at a time.
	passedAtOnce = 4096
)

func newSieve(bytes int64) *sieve {
	return &sieve{maxWords: int(max(min(bytes/int64(unsafe.Sizeof(word{})), 1<<24), fewestWords))}
}

func (s *sieve) begin(r *round) {
	s.round, s.parts, s.err, s.passed = r, nil, nil, s.passed[:0]
	s.resize(fewestWords)
}

func (s *sieve) end() { s.scratch.Release() }

// resize empties the cache, and gives it a size that is a power of two.
func (s *sieve) resize(n int) {
	if n <= cap(s.words) {
		s.words = s.words[:n]
		clear(s.words)
	} else {
		s.words = make([]word, n)
	}
	s.shift, s.misses = 64-bits.TrailingZeros(uint(n)), 0
}

// column is some IDs, or else one that stands for them all.
type column struct {
	ids   []id
	value id
}

// sift looks at n facts, given by column.
func (s *sieve) sift(subjects, predicates, objects column, n int) error {
	f, w := fact{subjects.value, predicates.value, objects.value}, &word{}
	for i := range n {
		if subjects.ids != nil {
			f[0] = subjects.ids[i]
		}
		if predicates.ids != nil {
			f[1] = predicates.ids[i]
		}
		if objects.ids != nil {
			f[2] = objects.ids[i]
		}
		if w.firstSubject != f[0]&^63 || w.object != f[2] || w.predicate != f[1] || w.predicate == 0 {
			if !isTriple(&f) {
				continue
			}
			w = s.find(f[1], f[2], f[0]&^63)
		}
		if bit := uint64(1) << (f[0] & 63); w.done&bit == 0 {
			w.done |= bit
			s.passed = append(s.passed, f)
		}
	}
	if len(s.passed) < passedAtOnce && s.err == nil {
		return nil
	}
	return s.flush()
}

// flush must also follow the last facts of each rule.
func (s *sieve) flush() error {
	passed := s.passed
	s.passed = passed[:0]
	if s.err != nil || len(passed) == 0 {
		return s.err
	}
	return s.round.take(passed, s.by)
}

func (s *sieve) find(predicate, object, firstSubject id) *word {
	// The factors are odd, and otherwise arbitrary.
	hash := uint64(predicate*0xc2b2ae3d27d4eb4f+object*0xd6e8feb86659fd93+firstSubject>>6) * 0x9e3779b97f4a7c15
	w := &s.words[hash>>s.shift]
	if w.firstSubject == firstSubject && w.object == object && w.predicate == predicate {
		return w
	}
	s.misses++
	if s.misses > len(s.words)/2 && 4*len(s.words) <= s.maxWords {
		s.resize(4 * len(s.words))
		w = &s.words[hash>>s.shift]
	}
	*w = word{predicate: predicate, object: object, firstSubject: firstSubject}
	if s.err == nil {
		w.done, s.err = s.stored(w)
	}
	if !s.round.adds {
		w.done = ^w.done
	}
	return w
}

// stored returns the subjects of a word that the round's state has.
func (s *sieve) stored(w *word) (subjects uint64, err error) {
	if s.parts == nil {
		s.parts, err = s.round.state.Parts(closure.POS)
	}
	for i := 0; i < len(s.parts) && err == nil; i++ {
		var some uint64
		some, err = s.storedIn(s.parts[i], w)
		subjects |= some
	}
	return subjects, err
}

func (s *sieve) storedIn(run *blocks.Run, w *word) (subjects uint64, err error) {
	if run.Blocks() == 0 {
		return 0, nil
	}
	low, end := blocks.Row{w.predicate, w.object, w.firstSubject}, blocks.Row{w.predicate, w.object, w.firstSubject + 64}
	first := run.Find(&low, 0, run.Blocks())
	for i := first; i == first || i < run.Blocks() && run.Bound(i).Less(&end); i++ {
		b, err := run.Block(i)
		if err != nil {
			return 0, err
		}
		from, to := s.scratch.Narrow(b, &low, 2)
		if from == to {
			continue
		}
		all := s.scratch.Col(b, 2, from, to)[from:to]
		for j := blocks.LowerBound(all, low[2]); j < len(all) && all[j] < end[2]; j++ {
			subjects |= 1 << (all[j] & 63)
		}
	}
	return subjects, nil
}
