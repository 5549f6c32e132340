package pack

import (
	"bytes"
	"context"
	"errors"

	"github.com/zeebo/xxh3"

	"github.com/sluicedb/sluice/internal/base/wire"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Get returns the record of a key in the first of some layers that has one.
func (f *Fetcher) Get(ctx context.Context, layers []*Layer, key []byte) (_ Record, found bool, _ error) {
	isAsked := false
	for depth, l := range layers {
		n := l.find(key)
		if n < 0 {
			continue
		}
		p := l.packs[n]
		// Rather than wait for one layer after the other, ask those below at once.
		askBelow := func(e extent) {
			f.mu.Lock()
			isLacking := !isAsked && depth+1 < len(layers) && f.lacks(p, e)
			f.mu.Unlock()
			if isLacking {
				isAsked = true
				f.Prefetch(layers[depth+1:], [][]byte{key})
			}
		}
		if len(p.inlineIndex) == 0 {
			askBelow(p.index)
		}
		x, err := f.index(ctx, p)
		if err != nil {
			return Record{}, false, err
		}
		i := x.find(key)
		if i < 0 {
			continue
		}
		askBelow(x[i].extent)
		c, err := f.chunk(ctx, p, &x[i], func() []extent { return f.window(l, n, x, i) })
		if err != nil {
			return Record{}, false, err
		}
		if at := c.seek(key); at < len(c.starts) {
			if r := c.record(at); bytes.Equal(r.Key, key) {
				return r, true, nil
			}
		}
	}
	return Record{}, false, nil
}

// Cursor gives records in the order of their keys, deletions among them. Their slices stay valid.
type Cursor interface {
	// Next returns the next record, or one with a nil key at the end.
	Next() (Record, error)
}

// Scan is a range of keys to read.
type Scan struct {
	From, To []byte // To is not in the range; nil is no bound
	// Like, if set, is a store nearby that may have the same records as some chunks. Those are then not fetched.
	Like kv.Reader
}

// Cursors returns a Cursor for each of some layers.
func (f *Fetcher) Cursors(ctx context.Context, layers []*Layer, scan Scan) []Cursor {
	cursors := make([]Cursor, len(layers))
	for i, l := range layers {
		cursors[i] = &layerCursor{ctx: ctx, fetcher: f, layer: l, Scan: scan}
		if scan.Like == nil && len(layers) > 1 {
			f.prefetchRange(l, scan.From, scan.To, 1)
		}
	}
	return cursors
}

// layerCursor reads ahead by as much as it has fetched, twice over, so a short scan fetches little and a long one seldom waits.
type layerCursor struct {
	ctx     context.Context
	fetcher *Fetcher
	layer   *Layer
	Scan    // From moves on with each chunk

	chunk *chunk
	at    int

	read, askedUntil int64 // bytes of the chunks in a row that were not nearby
}

const mostScanAhead = 16 << 20

func (c *layerCursor) Next() (Record, error) {
	for c.chunk == nil || c.at == len(c.chunk.starts) {
		if more, err := c.nextChunk(); !more || err != nil {
			return Record{}, err
		}
	}
	r := c.chunk.record(c.at)
	if c.To != nil && bytes.Compare(r.Key, c.To) >= 0 {
		return Record{}, nil
	}
	c.at++
	return r, nil
}

func (c *layerCursor) nextChunk() (more bool, err error) {
	n := c.layer.seek(c.From)
	if n == len(c.layer.packs) || !c.layer.packs[n].startsBefore(c.To) || c.To != nil && bytes.Compare(c.From, c.To) >= 0 {
		return false, nil
	}
	p := c.layer.packs[n]
	x, err := c.fetcher.index(c.ctx, p)
	if err != nil {
		return false, err
	}
	i := x.seek(c.From)
	if i == len(x) || !x[i].startsBefore(c.To) {
		return false, nil
	}
	ref := &x[i]
	if c.chunk = ref.in(c.Like); c.chunk != nil {
		c.read, c.askedUntil = 0, 0
	} else {
		c.readAhead(ref)
		if c.chunk, err = c.fetcher.chunk(c.ctx, p, ref, nil); err != nil {
			return false, err
		}
	}
	c.at, c.From = c.chunk.seek(c.From), successor(ref.last)
	return true, context.Cause(c.ctx)
}

func (c *layerCursor) readAhead(ref *chunkRef) {
	const growth = 4
	if c.read > 0 && c.read >= c.askedUntil {
		ahead := min(growth*c.read, mostScanAhead, c.fetcher.mostAhead/2)
		c.fetcher.prefetchRange(c.layer, ref.first, c.To, ahead)
		c.askedUntil = c.read + ahead/4
	}
	c.read += ref.length
}

var errDiffers = errors.New("the records differ")

// in returns the chunk as a store has it, or nil if the store is nil or has other records in its range.
func (c *chunkRef) in(store kv.Reader) *chunk {
	if store == nil {
		return nil
	}
	data := make([]byte, 0, c.rawLength)
	err := store.Scan(c.first, successor(c.last), func(key, value []byte) error {
		if data = (Record{Key: key, Value: value}).Append(data); len(data) > c.rawLength {
			return errDiffers
		}
		return nil
	})
	if err != nil || len(data) != c.rawLength || xxh3.Hash(data) != c.digest {
		return nil
	}
	return decodeChunk(wire.NewReader(data))
}
