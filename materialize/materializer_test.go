package materialize_test

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/budget"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/memory"
	"github.com/sluicedb/sluice/materialize"
	"github.com/sluicedb/sluice/rdf"
)

func iri(name string) rdf.Term { return rdf.IRI("urn:x:" + name) }

func typed(lexical, datatype string) rdf.Term { return rdf.Typed(lexical, rdf.XSD+datatype) }

var (
	// storedTerms has a term for each tag that dictionaries store.
	storedTerms = []rdf.Term{
		rdf.Blank("b"), iri("a"), rdf.String("a"), rdf.LangString("a", "en"), rdf.Typed("a", "urn:x:type"),
		typed("007", "integer"), typed("12020-01-01T00:00:00.123456789Z", "dateTime"),
	}
	inlineTerms = []rdf.Term{
		rdf.Bool(true), rdf.Bool(false), typed("1", "boolean"), rdf.Int(-7), typed("7", "int"), typed("1.50", "decimal"),
		typed("0.1", "float"), rdf.Float(0.1), typed("2020-02-29", "date"), typed("2020-02-29T12:00:00+01:00", "dateTime"),
	}
)

var errRead = errors.New("the store cannot be read")

// A store keeps the versions of one dictionary. Its reads fail while it is broken.
type store struct {
	kv.Store
	broken bool
	latest *dictionary.Dictionary
}

func (s *store) Get(key []byte, use func([]byte) error) (bool, error) {
	if s.broken {
		return false, errRead
	}
	return s.Store.Get(key, use)
}

func newStore(t *testing.T, terms ...rdf.Term) *store {
	s := &store{Store: memory.New()}
	s.open(t, nil)
	s.add(t, terms...)
	return s
}

// open opens the dictionary with an empty cache.
func (s *store) open(t *testing.T, state []byte) {
	var err error
	s.latest, err = dictionary.Open(s, cache.New(1<<20), state)
	require.NoError(t, err)
}

func (s *store) add(t *testing.T, terms ...rdf.Term) {
	w := s.latest.NewWriter()
	for _, term := range terms {
		_, err := w.Intern(term)
		require.NoError(t, err)
	}
	var written kv.Batch
	s.latest = w.Finish(&written)
	require.NoError(t, s.Apply(&written, false))
}

// fillPages adds so many IRIs and strings that the earlier ones move to pages, which are read on demand.
func (s *store) fillPages(t *testing.T) {
	var terms []rdf.Term
	for i := range 1024 {
		terms = append(terms, iri("filler"+strconv.Itoa(i)), rdf.String("filler"+strconv.Itoa(i)))
	}
	s.add(t, terms...)
}

// localID returns the ID of a term in a dictionary, or Unbound.
func localID(t *testing.T, d *dictionary.Dictionary, term rdf.Term) dictionary.ID {
	x, err := d.Lookup(term)
	require.NoError(t, err)
	return x
}

func over(dictionaries ...*dictionary.Dictionary) *materialize.Materializer {
	return materialize.New(&budget.Budget{Limit: 1 << 30}, dictionaries...)
}

func intern(t *testing.T, m *materialize.Materializer, term rdf.Term) dictionary.ID {
	x, err := m.Intern(term)
	require.NoError(t, err)
	return x
}

func TestInternGivesTheIDsOfASingleStore(t *testing.T) {
	d := newStore(t, storedTerms...).latest
	m := over(d)
	for _, term := range slices.Concat(storedTerms, inlineTerms) {
		require.Equal(t, localID(t, d, term), intern(t, m, term), term)
	}
	require.Equal(t, dictionary.Unbound, intern(t, m, rdf.Term{}))
	require.Equal(t, dictionary.Unbound, intern(t, m, rdf.Var("x")))
	require.Zero(t, m.Budget().Peak())
}

func TestInternGivesOtherTermsIDsOfTheirOwn(t *testing.T) {
	d := newStore(t, iri("other"), rdf.Blank("other"), rdf.String("other")).latest
	for _, m := range []*materialize.Materializer{over(), over(d)} {
		for _, term := range storedTerms {
			x := intern(t, m, term)
			_, tag := dictionary.Classify(term)
			require.Equal(t, tag, x.Tag())
			require.False(t, d.Has(x))
			require.Equal(t, x, intern(t, m, term))
			require.Equal(t, term, m.Decoder().Term(x))
		}
	}
}

func TestInternIgnoresTheCaseOfALanguage(t *testing.T) {
	m := over(newStore(t, rdf.LangString("stored", "en-GB")).latest)
	for _, text := range []string{"stored", "computed"} {
		x := intern(t, m, rdf.LangString(text, "en-GB"))
		require.Equal(t, x, intern(t, m, rdf.LangString(text, "EN-gb")))
		require.Equal(t, "en-GB", m.Decoder().Term(x).Language())
	}
}

func TestWorkersAgreeOnTheIDsOfNewTerms(t *testing.T) {
	m := over()
	var ids [4][]dictionary.ID
	var workers sync.WaitGroup
	for worker := range ids {
		workers.Go(func() {
			d := m.Decoder()
			for i := range 300 {
				x := d.Intern(iri(strconv.Itoa(i)))
				assert.Equal(t, iri(strconv.Itoa(i)), d.Term(x))
				ids[worker] = append(ids[worker], x)
			}
		})
	}
	workers.Wait()
	for _, theirs := range ids[1:] {
		require.Equal(t, ids[0], theirs)
	}
}

func TestNewTermsCountAgainstMemory(t *testing.T) {
	m := materialize.New(&budget.Budget{Limit: 1 << 10})
	intern(t, m, rdf.String("short"))
	_, err := m.Intern(rdf.String(strings.Repeat("long", 1<<8)))
	require.ErrorIs(t, err, fault.ErrLimit)
}

func TestNewBlankNodesAreUnlikeAnyOther(t *testing.T) {
	d := newStore(t, rdf.Blank("b")).latest
	labels := map[rdf.Term]bool{rdf.Blank("b"): true}
	for _, m := range []*materialize.Materializer{over(d), over(d)} {
		for range 3 {
			x := m.NewBlank()
			term := m.Decoder().Term(x)
			require.Equal(t, rdf.KindBlank, term.Kind())
			require.Equal(t, x, intern(t, m, term))
			require.NotContains(t, labels, term)
			labels[term] = true
		}
	}
}

func TestVersionsOfADictionaryShareASpace(t *testing.T) {
	s, other := newStore(t, iri("old")), newStore(t, iri("other")).latest
	older := s.latest
	s.add(t, iri("new"))
	for _, m := range []*materialize.Materializer{over(older, other, s.latest), over(s.latest, other, older)} {
		require.Equal(t, m.Space(older), m.Space(s.latest))
		require.ElementsMatch(t, []int{0, 1}, []int{m.Space(older), m.Space(other)})
		require.Equal(t, localID(t, s.latest, iri("new")), m.Decoder().Local(intern(t, m, iri("new")), m.Space(older)))
	}
	require.Equal(t, -1, over(older).Space(other))
	require.Equal(t, -1, over(older).Space(s.latest))
}

func TestCheckLimitsTheNumberOfStores(t *testing.T) {
	const most = 1022
	var dictionaries []*dictionary.Dictionary
	for i := range most + 1 {
		dictionaries = append(dictionaries, newStore(t, iri(strconv.Itoa(i))).latest)
	}
	require.ErrorIs(t, over(dictionaries...).Check(), fault.ErrLimit)

	m := over(dictionaries[:most]...)
	require.NoError(t, m.Check())
	for _, term := range []rdf.Term{iri("0"), iri(strconv.Itoa(most - 1)), iri("in no store")} {
		require.Equal(t, term, m.Decoder().Term(intern(t, m, term)))
	}
}

func TestWritersThatBuildOnEachOtherShareASpace(t *testing.T) {
	s := newStore(t, iri("old"))
	staged := func(on *dictionary.Dictionary, name string) *dictionary.Dictionary {
		w := on.NewWriter()
		_, err := w.Intern(iri(name))
		require.NoError(t, err)
		return w.View()
	}
	transaction := staged(s.latest, "staged")
	derived := staged(transaction, "derived")
	require.Zero(t, over(derived, s.latest, transaction).Space(transaction))

	s.add(t, iri("committed")) // under the ID of the staged term
	require.Equal(t, 1, over(derived, s.latest).Space(s.latest))
}
