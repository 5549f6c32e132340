package layout

import (
	"context"
	"slices"

	"github.com/sluicedb/sluice/internal/bucket/pack"
)

// Keys reads an open state. It is a kv.Reader, which stops waiting when its context ends.
type Keys struct {
	Context context.Context
	State   *State
	Fetcher *pack.Fetcher
}

// Get implements kv.Reader.
func (k Keys) Get(key []byte, use func(value []byte) error) (found bool, err error) {
	r, found := k.State.Recent.get(key)
	if !found {
		r, found, err = k.Fetcher.Get(k.Context, k.State.Layers, key)
	}
	if !found || r.Deleted {
		return false, err
	}
	return true, use(r.Value)
}

// Scan implements kv.Reader.
func (k Keys) Scan(from, to []byte, use func(key, value []byte) error) error {
	records := k.Cursor(pack.Scan{From: from, To: to})
	for {
		r, err := records.Next()
		if err == nil && r.Key != nil {
			err = use(r.Key, r.Value)
		}
		if err != nil || r.Key == nil {
			return err
		}
	}
}

// Cursor returns the records in a range, without the deletions.
func (k Keys) Cursor(scan pack.Scan) pack.Cursor {
	recent := listed(k.State.Recent.between(scan.From, scan.To))
	return living{pack.Overlay(append([]pack.Cursor{&recent}, k.Fetcher.Cursors(k.Context, k.State.Layers, scan)...))}
}

// Prefetch implements kv.Distant.
func (k Keys) Prefetch(keys [][]byte) {
	keys = slices.DeleteFunc(slices.Clone(keys), func(key []byte) bool {
		_, isRecent := k.State.Recent.get(key)
		return isRecent
	})
	k.Fetcher.Prefetch(k.State.Layers, keys)
}

type listed []pack.Record

func (l *listed) Next() (r pack.Record, _ error) {
	if len(*l) > 0 {
		r, *l = (*l)[0], (*l)[1:]
	}
	return r, nil
}

type living struct{ all pack.Cursor }

func (l living) Next() (pack.Record, error) {
	for {
		if r, err := l.all.Next(); err != nil || !r.Deleted {
			return r, err
		}
	}
}
