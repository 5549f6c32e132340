package ranking

import (
	"slices"

	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// keep leaves the strings for which decide says so. decide gets the score that other has for a string, if it has one,
// and returns what to add to its own.
func (s *Scored) keep(other Scored, decide func(score float64, has bool) (more float64, keep bool)) {
	n, k := 0, 0
	for i, id := range s.IDs {
		k = blocks.Gallop(other.IDs, k, id)
		score, has := 0.0, k < len(other.IDs) && other.IDs[k] == id
		if has {
			score = other.Scores[k]
		}
		if more, keep := decide(score, has); keep {
			s.IDs[n], s.Scores[n] = id, s.Scores[i]+more
			n++
		}
	}
	s.IDs, s.Scores = s.IDs[:n], s.Scores[:n]
}

func (s *Scored) intersect(other Scored) {
	s.keep(other, func(score float64, has bool) (float64, bool) { return score, has })
}

// add raises the scores of the strings that other has too.
func (s *Scored) add(other Scored) {
	s.keep(other, func(score float64, _ bool) (float64, bool) { return score, true })
}

func (s *Scored) subtract(other Scored) {
	s.keep(other, func(_ float64, has bool) (float64, bool) { return 0, !has })
}

func union(a, b Scored) Scored {
	if len(a.IDs) == 0 {
		return b
	}
	most := len(a.IDs) + len(b.IDs)
	ids, scores := make([]ID, 0, most), make([]float64, 0, most)
	i, k := 0, 0
	for i < len(a.IDs) && k < len(b.IDs) {
		id, score := min(a.IDs[i], b.IDs[k]), 0.0
		if a.IDs[i] == id {
			score += a.Scores[i]
			i++
		}
		if b.IDs[k] == id {
			score += b.Scores[k]
			k++
		}
		ids, scores = append(ids, id), append(scores, score)
	}
	return Scored{append(append(ids, a.IDs[i:]...), b.IDs[k:]...), append(append(scores, a.Scores[i:]...), b.Scores[k:]...)}
}

// Threshold returns the lowest of the n best scores, as the float that a query sees, or 0 if there are no more than n.
func Threshold(all []Scored, n int) float32 {
	strings := 0
	for _, s := range all {
		strings += len(s.Scores)
	}
	if strings <= n {
		return 0
	}
	// This is [Best] for numbers, without its call for each of them.
	best, least := make([]float32, 0, min(n, strings/2)*2), float32(-1)
	cut := func() {
		slices.Sort(best)
		best = append(best[:0], best[len(best)-n:]...)
		least = best[0]
	}
	for _, s := range all {
		for _, score := range s.Scores {
			if float32(score) <= least {
				continue
			}
			best = append(best, float32(score))
			if len(best)/2 == n {
				cut()
			}
		}
	}
	cut()
	return least
}

// AtLeast returns the strings whose score, as a float, is not below a threshold.
func (s Scored) AtLeast(threshold float32) (best Scored) {
	if threshold == 0 {
		return s
	}
	for i, score := range s.Scores {
		if float32(score) >= threshold {
			best.IDs, best.Scores = append(best.IDs, s.IDs[i]), append(best.Scores, score)
		}
	}
	return best
}

// Best keeps the first few of many items in some order. It sorts whenever it has twice too many, and from then on one
// comparison with the last that it has kept turns most items away.
type Best[T any] struct {
	n       int
	compare func(a, b T) int
	items   []T
	full    bool // whether the first n of items are sorted
}

// NewBest returns a Best for n items, which is at least one.
func NewBest[T any](n int, compare func(a, b T) int) *Best[T] {
	return &Best[T]{n: n, compare: compare}
}

// Add offers an item.
func (b *Best[T]) Add(item T) {
	if b.full && b.compare(item, b.items[b.n-1]) >= 0 {
		return
	}
	b.items = append(b.items, item)
	if len(b.items)/2 >= b.n {
		b.items, b.full = b.Sorted(), true
	}
}

// Sorted returns the first n items.
func (b *Best[T]) Sorted() []T {
	slices.SortFunc(b.items, b.compare)
	return b.items[:min(b.n, len(b.items))]
}
