package pack

import (
	"bytes"
	"context"

	"github.com/sluicedb/sluice/internal/storage/kv"
)

// Overlay returns the records of some cursors. Of those with the same key, it gives that of the first cursor.
func Overlay(cursors []Cursor) Cursor {
	if len(cursors) == 1 {
		return cursors[0]
	}
	return &overlay{cursors: cursors, heads: make([]Record, len(cursors))}
}

type overlay struct {
	cursors []Cursor // nil once it has ended
	heads   []Record // with a nil key where the cursor has to be moved on
}

func (o *overlay) Next() (least Record, err error) {
	for i, c := range o.cursors {
		head := &o.heads[i]
		if c != nil && head.Key == nil {
			if *head, err = c.Next(); err != nil {
				return Record{}, err
			}
		}
		if head.Key == nil {
			o.cursors[i] = nil
		} else if least.Key == nil || bytes.Compare(head.Key, least.Key) < 0 {
			least = *head
		}
	}
	for i := range o.heads {
		if bytes.Equal(o.heads[i].Key, least.Key) {
			o.heads[i].Key = nil
		}
	}
	return least, nil
}

// Merge writes one layer that stands for several, the newest first. If there is none below them, it drops the deletions.
// It keeps those packs of the oldest that the others do not touch. See [Scan] for like. The result is nil if nothing is left.
func (f *Fetcher) Merge(ctx context.Context, layers []*Layer, isBottom bool, like kv.Reader, upload *Upload) (*Layer, error) {
	oldest := layers[len(layers)-1:]
	newer := &peeker{Cursor: Overlay(f.Cursors(ctx, layers[:len(layers)-1], Scan{Like: like}))}
	out := upload.NewBuilder()
	write := func(c Cursor) error {
		for {
			r, err := c.Next()
			if err == nil && r.Key != nil && (!r.Deleted || !isBottom) {
				err = out.Add(r)
			}
			if err != nil || r.Key == nil {
				return err
			}
		}
	}
	for _, p := range oldest[0].packs {
		if err := write(newer.before(p.first)); err != nil {
			return nil, err
		}
		next, err := newer.peek()
		isUntouched := next.Key == nil || p.endsBefore(next.Key)
		switch {
		case err != nil:
		case isUntouched && p.size() >= int64(upload.sizes.Pack/4) && (p.deletions == 0 || !isBottom):
			err = out.keep(p)
		default:
			end := successor(p.last)
			err = write(Overlay([]Cursor{newer.before(end), f.Cursors(ctx, oldest, Scan{p.first, end, like})[0]}))
		}
		if err != nil {
			return nil, err
		}
	}
	if err := write(newer.before(nil)); err != nil {
		return nil, err
	}
	packs, err := out.Finish()
	if err != nil {
		return nil, err
	}
	return upload.Finish(packs)
}

// peeker shows the next record of a cursor without taking it.
type peeker struct {
	Cursor
	head Record
}

func (p *peeker) peek() (_ Record, err error) {
	if p.head.Key == nil {
		p.head, err = p.Next()
	}
	return p.head, err
}

// before returns a Cursor that takes the records before a key. A nil key is no bound.
func (p *peeker) before(end []byte) Cursor { return bounded{p, end} }

type bounded struct {
	from *peeker
	end  []byte
}

func (b bounded) Next() (Record, error) {
	r, err := b.from.peek()
	if err != nil || b.end != nil && bytes.Compare(r.Key, b.end) >= 0 {
		return Record{}, err
	}
	b.from.head = Record{}
	return r, nil
}
