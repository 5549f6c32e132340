package materialize_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/values/xsd"
	"github.com/sluicedb/sluice/materialize"
	"github.com/sluicedb/sluice/rdf"
)

func TestDecoderGivesBackEachTermAndItsValue(t *testing.T) {
	d := over(newStore(t, storedTerms...).latest).Decoder()
	for _, term := range slices.Concat(storedTerms, inlineTerms, []rdf.Term{{}, iri("in no store")}) {
		x, value := d.Intern(term), xsd.FromTerm(term)
		require.Equal(t, term, d.Term(x))
		require.Equal(t, term, d.Value(x).Term())
		require.Equal(t, term, d.Constant(x).Term())
		require.Equal(t, x, d.InternValue(value), term)
		require.Equal(t, value.Kind(), d.Comparable(x).Kind(), term)
		require.Zero(t, xsd.Order(value, d.Comparable(x)), term)
	}
	require.Equal(t, rdf.Int(math.MaxInt64), d.Term(d.InternValue(xsd.Int(math.MaxInt64))), "an integer too large to be inline")
	require.NoError(t, d.Flush())
}

func TestInlineTermsStayValidWhileMoreAreDecoded(t *testing.T) {
	d := over().Decoder()
	var want, got []rdf.Term
	for i := range int64(5000) {
		want = append(want, rdf.Int(i*i*i))
		got = append(got, d.Term(d.Intern(want[i])))
	}
	require.Equal(t, want, got)
}

func TestRowsAndQuad(t *testing.T) {
	m := over(newStore(t, iri("a"), iri("b")).latest)
	d := m.Decoder()
	a, b, seven := d.Intern(iri("a")), d.Intern(iri("b")), d.Intern(rdf.Int(7))
	rows := slices.Repeat([]rdf.Term{iri("stale")}, 9)
	require.NoError(t, d.Rows(rows, [][]dictionary.ID{{a, a, b, b}, nil, {seven, 0, seven, seven}}, 3))
	require.Equal(t, []rdf.Term{iri("a"), {}, rdf.Int(7), iri("a"), {}, {}, iri("b"), {}, rdf.Int(7)}, rows)
	require.Equal(t, materialize.Counts{Decoded: 4, Read: 2}, m.Counts(), "an ID that repeats the one above is not decoded again")

	require.Equal(t, rdf.Quad{Subject: iri("a"), Predicate: iri("b"), Object: rdf.Int(7)}, d.Quad([4]dictionary.ID{a, b, seven, 0}))
}

func TestTexts(t *testing.T) {
	// Each store's first string has the same number.
	first := newStore(t, rdf.String("first"), rdf.String(""), rdf.LangString("tagged", "en"), iri("a"))
	second := newStore(t, rdf.String("second"))
	first.fillPages(t)
	first.open(t, first.latest.State())
	terms := []rdf.Term{
		rdf.String("first"), rdf.String("second"), rdf.String("in no store"), rdf.LangString("tagged", "en"),
		rdf.String(""), iri("a"), rdf.Int(7), {},
	}
	for _, m := range []*materialize.Materializer{over(), over(first.latest, second.latest)} {
		var ids []dictionary.ID
		for _, term := range terms {
			ids = append(ids, intern(t, m, term))
		}
		for range 2 { // the second time, the pages are cached
			require.Equal(t, []string{"kept", "first", "second", "in no store", "tagged", "", "", "", ""}, m.Decoder().Texts([]string{"kept"}, ids))
		}
	}
}

func TestCountsAreAddedByFlushAndLeaveOutConstants(t *testing.T) {
	m := over(newStore(t, iri("a")).latest)
	d := m.Decoder()
	for _, term := range []rdf.Term{iri("a"), iri("in no store"), rdf.Int(7), {}} {
		d.Term(d.Intern(term))
		d.Constant(d.Intern(term))
	}
	require.Zero(t, m.Counts())
	require.NoError(t, errors.Join(d.Flush(), d.Flush()))
	require.Equal(t, materialize.Counts{Decoded: 3, Read: 1}, m.Counts())
}

func TestDecoderKeepsItsFirstFailure(t *testing.T) {
	s := newStore(t, iri("a"))
	s.fillPages(t)
	x := localID(t, s.latest, iri("a"))
	s.open(t, s.latest.State())
	s.broken = true
	m := over(s.latest)

	d := m.Decoder()
	require.Zero(t, d.Term(x))
	d.Fail(nil)
	d.Fail(errors.New("a later failure"))
	require.ErrorIs(t, d.Flush(), errRead)

	require.ErrorIs(t, m.Decoder().Rows(make([]rdf.Term, 1), [][]dictionary.ID{{x}}, 1), errRead)

	d = m.Decoder()
	require.Zero(t, d.Intern(iri("a")), "a term that cannot be looked up must not get a second ID")
	require.ErrorIs(t, d.Flush(), errRead)
}
