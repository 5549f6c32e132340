package materialize_test

import (
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/materialize"
	"github.com/sluicedb/sluice/rdf"
)

func TestTranslationBetweenThreeStores(t *testing.T) {
	// There are terms for each subset of the stores: store i has those whose number has the bit i.
	var terms []rdf.Term
	var held [3][]rdf.Term
	for subset := range 8 {
		name := strconv.Itoa(subset)
		some := []rdf.Term{iri(name), rdf.String(name), rdf.LangString(name, "en"), typed("00"+name, "integer")}
		terms = append(terms, some...)
		for i := range held {
			if subset>>i&1 == 1 {
				held[i] = append(held[i], some...)
			}
		}
	}
	a, b, c := newStore(t, held[0]...).latest, newStore(t, held[1]...).latest, newStore(t, append(held[2], iri("extra"))...).latest
	for _, dictionaries := range [][]*dictionary.Dictionary{{a, b, c}, {c, b, a}, {b, c, a}} {
		m := over(dictionaries...)
		d := m.Decoder()
		for _, term := range slices.Concat(terms, inlineTerms) {
			global := d.Intern(term)
			require.Equal(t, term, d.Term(global))
			for _, dict := range dictionaries {
				local, space := localID(t, dict, term), m.Space(dict)
				require.Equal(t, local, d.Local(global, space), "%v in space %d", term, space)
				if local != dictionary.Unbound {
					require.Equal(t, global, d.Global(local, space), "%v from space %d", term, space)
					require.Equal(t, term, d.Term(materialize.Readable(local, space)))
				}
			}
		}
		require.Zero(t, d.Local(dictionary.Unbound, 1))
		require.Zero(t, d.Global(dictionary.Unbound, 1))
		require.NoError(t, d.Flush())
	}
}

func TestBlankNodesOfDifferentStoresNeverMatch(t *testing.T) {
	blank := rdf.Blank("b")
	dictionaries := []*dictionary.Dictionary{newStore(t, blank).latest, newStore(t, blank).latest, newStore(t, rdf.Blank("a"), blank).latest}
	m := over(dictionaries...)
	d, labels := m.Decoder(), map[rdf.Term]bool{}
	for _, dict := range dictionaries {
		local := localID(t, dict, blank)
		global := d.Global(local, m.Space(dict))
		labels[d.Term(global)] = true
		require.Equal(t, global, d.Intern(d.Term(global)), "a label leads back to its node")
		for _, other := range dictionaries {
			want := dictionary.Unbound
			if other == dict {
				want = local
			}
			require.Equal(t, want, d.Local(global, m.Space(other)))
		}
	}
	require.Len(t, labels, len(dictionaries))
	require.Zero(t, d.Local(m.NewBlank(), 0))
	require.NoError(t, d.Flush())
}

// twoStores returns two stores that both have the IRIs "a" and "b", and nothing in their caches.
func twoStores(t *testing.T) (one, other *store) {
	one, other = newStore(t, iri("a"), iri("b")), newStore(t, iri("a"), iri("b"))
	one.open(t, one.latest.State())
	other.open(t, other.latest.State())
	return one, other
}

func TestEachTermIsTranslatedOnce(t *testing.T) {
	one, other := twoStores(t)
	m := over(one.latest, other.latest)
	for range 3 {
		d := m.Decoder()
		require.NotZero(t, d.Local(d.Intern(iri("a")), 1))
		require.NotZero(t, d.LocalConstant(d.Intern(iri("b")), 1))
		require.NotZero(t, d.Local(d.Intern(rdf.Int(7)), 1))
		require.NoError(t, d.Flush())
	}
	require.Equal(t, materialize.Counts{Decoded: 1, Read: 1, Translated: 1}, m.Counts(), "constants and inline terms do not count")
}

func TestAFailedTranslationIsNotRemembered(t *testing.T) {
	one, other := twoStores(t)
	m := over(one.latest, other.latest)
	target := []*store{one, other}[m.Space(other.latest)] // the store of space 1
	global := intern(t, m, iri("a"))

	target.broken = true
	d := m.Decoder()
	require.Zero(t, d.Local(global, 1))
	require.ErrorIs(t, d.Flush(), errRead)

	target.broken = false
	require.Equal(t, localID(t, target.latest, iri("a")), m.Decoder().Local(global, 1))
}

func TestTranslationsCountAgainstMemory(t *testing.T) {
	one, other := twoStores(t)
	d := materialize.New(&budget.Budget{Limit: 1}, one.latest, other.latest).Decoder()
	d.Local(d.Intern(iri("a")), 1)
	require.ErrorIs(t, d.Flush(), fault.ErrLimit)
}
