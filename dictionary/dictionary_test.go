package dictionary

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/storage/kv/memory"
	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
)

func open(t *testing.T, store kv.Store, state []byte) *Dictionary {
	d, err := Open(store, cache.New(1<<14), state)
	require.NoError(t, err)
	return d
}

// An adder adds terms to d, and returns their IDs and the next version. Unless keep is set, it stores nothing.
type adder func(t *testing.T, store kv.Store, d *Dictionary, terms []rdf.Term, keep bool) ([]ID, *Dictionary)

func viaWriter(t *testing.T, store kv.Store, d *Dictionary, terms []rdf.Term, keep bool) (ids []ID, after *Dictionary) {
	w := d.NewWriter()
	for _, term := range terms {
		id, err := w.Intern(term)
		require.NoError(t, err)
		requireTerm(t, w.View(), term, id)
		ids = append(ids, id)
	}
	var batch kv.Batch
	if after = w.Finish(&batch); keep {
		require.NoError(t, store.Apply(&batch, false))
	}
	return ids, after
}

func viaLoader(t *testing.T, store kv.Store, d *Dictionary, terms []rdf.Term, keep bool) ([]ID, *Dictionary) {
	bulk, err := store.NewBulk()
	require.NoError(t, err)
	defer bulk.Discard()
	const workers, size = 3, 20
	l, ids := d.NewLoader(bulk), make([]ID, len(terms))
	require.NoError(t, pipeline.Parallel(t.Context(), workers, func(_ context.Context, worker int) error {
		encode := l.Encoder()
		for at := worker * size; at < len(terms); at += workers * size {
			var some []*rdf.Term
			for i := at; i < min(at+size, len(terms)); i++ {
				some = append(some, &terms[i])
			}
			if err := encode(some, ids[at:]); err != nil {
				return err
			}
		}
		return nil
	}))
	var rest kv.Batch
	after, err := l.Finish(&rest)
	require.NoError(t, err)
	rest.Sort()
	require.NoError(t, rest.Replay(bulk.Table(true)))
	if keep {
		require.NoError(t, bulk.Commit())
	}
	return ids, after
}

func requireTerm(t *testing.T, d *Dictionary, term rdf.Term, id ID) {
	t.Helper()
	found, err := d.Lookup(term)
	if err != nil || found != id {
		t.Fatalf("looking up %v gives %#x and %v, not %#x", term, found, err, id)
	}
	if back, err := d.Term(id); id != Unbound && (err != nil || back != term) {
		t.Fatalf("%v comes back as %v, %v", term, back, err)
	}
}

func iris(n int) (terms []rdf.Term) {
	for i := range n {
		terms = append(terms, rdf.IRI(fmt.Sprint("urn:x:", i)))
	}
	return terms
}

func TestEveryVersionHasItsTermsAndNoLaterOnes(t *testing.T) {
	pool := slices.Concat(iris(700), pinnedTerms)
	for tag := Tag(1); tag < storedTags; tag++ {
		pool = append(pool, oddTerms[tag]...)
	}
	for i := range 300 {
		pool = append(pool, rdf.LangString(fmt.Sprint(i), "en"))
	}
	for seed, mask := range []uint64{1<<64 - 1, 0xff << 56, 0x7f} {
		store := memory.New()
		if seed == 1 {
			var err error
			store, err = disk.Open(t.TempDir(), true, false)
			require.NoError(t, err)
		}
		r, d := rand.New(rand.NewPCG(uint64(seed), 0)), open(t, store, nil)
		known, added := map[rdf.Term]ID{}, map[rdf.Term]int{}
		var versions []*Dictionary
		for step := range 14 {
			terms := make([]rdf.Term, []int{3, 60, 500}[r.IntN(3)])
			for i := range terms {
				terms[i] = pool[r.IntN(len(pool))]
			}
			d.hashMask = mask
			keep := r.IntN(4) > 0
			if ids, after := []adder{viaWriter, viaLoader}[step%2](t, store, d, terms, keep); keep {
				for i, term := range terms {
					if known[term] == Unbound {
						known[term], added[term] = ids[i], step
					}
					require.Equal(t, known[term], ids[i], term)
				}
				d = after
			}
			if versions = append(versions, d); r.IntN(3) == 0 {
				d = open(t, store, d.State())
			}
		}
		for step, version := range versions {
			for _, term := range pool {
				id, _ := Classify(term)
				if known[term] != Unbound && added[term] <= step {
					id = known[term]
				}
				requireTerm(t, version, term, id)
			}
			require.NoError(t, version.Check(t.Context()))
		}
		require.NoError(t, store.Close())
	}
}

func TestALargeLoadFindsTheFewOldTerms(t *testing.T) {
	store, terms := memory.New(), iris(3*fewestSearches)
	old := terms[len(terms)-500:]
	oldIDs, d := viaWriter(t, store, open(t, store, nil), old, true)
	ids, d := viaLoader(t, store, d, terms, true)
	require.Equal(t, oldIDs, ids[len(ids)-len(old):])
	require.EqualValues(t, len(terms), d.Len())
}

func TestPageBoundaries(t *testing.T) {
	for _, first := range []int{0, 1, pageTerms - 1, pageTerms, pageTerms + 1} {
		for _, total := range []int{pageTerms + 1, 2*pageTerms - 1, 2 * pageTerms, 3*pageTerms + 1} {
			for _, add := range []adder{viaWriter, viaLoader} {
				store := memory.New()
				_, d := add(t, store, open(t, store, nil), iris(first), true)
				ids, d := add(t, store, open(t, store, d.State()), iris(total), true)
				d = open(t, store, d.State())
				require.EqualValues(t, total, d.Len())
				for i, term := range iris(total) {
					requireTerm(t, d, term, ids[i])
				}
				loose := 0
				require.NoError(t, store.Scan(looseKey(0, 0), looseKey(storedTags, 0), func(_, _ []byte) error { loose++; return nil }))
				require.Equal(t, total%pageTerms, loose, "a term that is in a page has no key of its own")
			}
		}
	}
}

func TestLanguageTagsMatchInAnyCase(t *testing.T) {
	for _, add := range []adder{viaWriter, viaLoader} {
		store := memory.New()
		ids, d := add(t, store, open(t, store, nil), []rdf.Term{rdf.LangString("Thames", "en-GB")}, true)
		requireTerm(t, d, rdf.LangString("Thames", "en-GB"), ids[0])
		id, err := d.Lookup(rdf.LangString("Thames", "EN-gb"))
		require.NoError(t, err)
		require.Equal(t, ids[0], id)
	}
}

func TestHugeTermIsRefused(t *testing.T) {
	store, huge := memory.New(), rdf.String(strings.Repeat("a", maxTermBytes+1))
	d := open(t, store, nil)
	_, err := d.NewWriter().Intern(huge)
	require.ErrorIs(t, err, fault.ErrLimit)
	bulk, err := store.NewBulk()
	require.NoError(t, err)
	require.ErrorIs(t, d.NewLoader(bulk).Encoder()([]*rdf.Term{&huge}, make([]ID, 1)), fault.ErrLimit)
}

func TestDamageIsReported(t *testing.T) {
	for name, damage := range map[string]func(b *kv.Batch, hash []byte) error{
		"no page":       func(b *kv.Batch, _ []byte) error { return b.Delete(pageKey(TagIRI, 0)) },
		"bad page":      func(b *kv.Batch, _ []byte) error { return b.Put(pageKey(TagIRI, 0), []byte("junk")) },
		"no loose term": func(b *kv.Batch, _ []byte) error { return b.Delete(looseKey(TagIRI, 290)) },
		"no hash":       func(b *kv.Batch, hash []byte) error { return b.Delete(hash) },
		"bad hash":      func(b *kv.Batch, hash []byte) error { return b.Put(hash, []byte{0x80}) },
	} {
		store, terms := memory.New(), iris(300)
		_, d := viaWriter(t, store, open(t, store, nil), terms, true)
		var batch kv.Batch
		require.NoError(t, damage(&batch, hashKey(hashTerm(d.seed, TagIRI, terms[5]).Hi)))
		require.NoError(t, store.Apply(&batch, false))
		d, err := Open(store, cache.New(0), d.State())
		if err == nil {
			err = d.Check(t.Context())
		}
		require.ErrorIs(t, err, fault.ErrCorrupt, name)
	}
}
