package index_test

import (
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// scanCounter counts the keys that scans of the store itself give, by their space.
type scanCounter struct {
	kv.Store
	keys *[256]atomic.Int64
}

func (s scanCounter) Scan(from, to []byte, use func(key, value []byte) error) error {
	return s.Store.Scan(from, to, func(key, value []byte) error {
		s.keys[key[0]].Add(1)
		return use(key, value)
	})
}

func TestOpeningDoesNotReadEachSmallCommit(t *testing.T) {
	dir, r, want := t.TempDir(), rand.New(rand.NewPCG(1, 0)), testkit.QuadSet{}
	var keys [256]atomic.Int64
	counted := wrapKV(func(backend kv.Store) kv.Store { return scanCounter{backend, &keys} })
	for round := range 12 {
		keys[kv.SpaceChanges].Store(0)
		keys[kv.SpaceDigest].Store(0)
		store := onDisk(t, dir, counted)
		require.Less(t, keys[kv.SpaceChanges].Load(), int64(2*256), "round %d", round)
		require.Equal(t, want, quadsOf(t, store))
		if round == 6 {
			require.NotZero(t, keys[kv.SpaceDigest].Load())
			require.NoError(t, store.Compact(t.Context())) // in the middle of a series
		}
		for range 190 {
			q := testkit.Fact(fmt.Sprint("s", r.IntN(300)), "on", rdf.Int(1))
			q.Graph = testkit.Pick(r, rdf.Term{}, testkit.X("g"))
			if want[q] {
				change(t, store, nil, []rdf.Quad{q})
				delete(want, q)
			} else {
				change(t, store, []rdf.Quad{q}, nil)
				want[q] = true
			}
		}
		require.NoError(t, store.Close())
	}
	require.NoError(t, onDisk(t, dir).Check(t.Context()))
}
