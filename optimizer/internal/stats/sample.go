package stats

import (
	"slices"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/optimizer/internal/joinorder"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// scattered returns the i-th of n positions from all over size rows. The offset within each stride varies,
// so that periodic data cannot fool it, but is the same each time.
func scattered(i, n int, size int64) int64 {
	const goldenRatio = 2654435761 // of 2^32, which spreads consecutive numbers evenly
	return int64(i)*size/int64(n) + int64(uint32(i+1)*goldenRatio)%(size/int64(n))
}

// sample returns the values at one position of rows from all over a pattern's largest source.
func sample(c *planning.Context, p *logical.Pattern, position, n int) joinorder.Sample {
	if p.External != nil {
		return joinorder.Sample{}
	}
	src := p.Sources[0]
	r := src.Open(src.NaturalOrder(), float64(n))
	column, size := slices.Index(r.Order.Columns(), position), r.Span.Len()
	if column < 0 {
		return joinorder.Sample{}
	}
	n = int(min(int64(n), size))
	var wanted blocks.Prefetch
	for i := 0; i < n && r.Run.IsDistant(); i++ {
		wanted.Position(r.Run, r.Span.From+scattered(i, n, size))
	}
	wanted.Start()
	values := make([]plan.ID, 0, n)
	for i := range n {
		// In a view, the position may have no row. The next one in its stride stands in.
		stride := blocks.Span{From: r.Span.From + int64(i)*size/int64(n), To: r.Span.From + int64(i+1)*size/int64(n)}
		from := r.Span.From + scattered(i, n, size)
		row, found, err := r.Run.First(blocks.Span{From: from, To: max(min(stride.To, from+maxSkipped), from+1)})
		c.Fail(err)
		if found {
			values = append(values, row[column])
		}
	}
	return joinorder.Sample{Values: values, Space: src.Space}
}

// maxSkipped bounds the positions through which a sample looks for one row.
const maxSkipped = 2 * blocks.MaxRows

// matches counts the rows of a pattern that have each value of a sample at a position.
func matches(c *planning.Context, p *logical.Pattern, position int, of joinorder.Sample) (rows float64, hits int, ok bool) {
	if p.External != nil || p.Sources[0].Space != of.Space || position == index.Graph {
		return 0, 0, false
	}
	src := p.Sources[0]
	key, bound := src.Key, src.Constants()
	bound[position] = true
	r := src.Open(src.Order(bound, [4]uint8{index.Predicate: 2, index.Subject: 1}), float64(len(of.Values)))
	prefixOf := func(value plan.ID) (prefix blocks.Row, n int) {
		key[position] = value
		for _, at := range r.Order.Columns() {
			if !bound[at] {
				break
			}
			prefix[n] = key[at]
			n++
		}
		return prefix, n
	}
	var wanted blocks.Prefetch
	for i := 0; i < len(of.Values) && r.Run.IsDistant(); i++ {
		prefix, n := prefixOf(of.Values[i])
		wanted.Prefix(r.Run, prefix, n)
	}
	wanted.Start()
	for _, value := range of.Values {
		span, err := r.Run.Prefix(prefixOf(value))
		c.Fail(err)
		count, _, err := r.Run.Estimate(span)
		c.Fail(err)
		if count > 0 {
			rows += count
			hits++
		}
	}
	// The other sources are taken to be like the largest.
	return rows * p.Count / src.Count, hits, true
}
