package sluice_test

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

func TestLoadIntoAStoreThatHasData(t *testing.T) {
	testkit.EachBackend(t, func(t *testing.T, open func(...sluice.Option) *sluice.DB) {
		db, all := open(testkit.LoadBytes(1<<17)), testkit.Ring(4000)
		require.EqualValues(t, 5000, testkit.Load(t, db, all[:5000]).Added)
		testkit.Change(t, db, all[5000:5100], all[:100])
		c := testkit.Load(t, db, append(all[50:], all[9000:]...))
		require.Equal(t, sluice.Commit{T: 3, Time: c.Time, Added: 6950, Bulk: true}, c)
		require.Equal(t, testkit.AsSet(all[50:]), testkit.QuadsOf(t, db))
		requireUnchanged(t, db, func() {
			require.Equal(t, sluice.Commit{T: 3, Time: c.Time}, testkit.Load(t, db, all[50:60]))
			require.Equal(t, sluice.Commit{T: 3, Time: c.Time}, testkit.Load(t, db, nil))
		})
	})
}

func TestFailedLoadLeavesTheStoreAsItWas(t *testing.T) {
	testkit.EachBackend(t, func(t *testing.T, open func(...sluice.Option) *sluice.DB) {
		db, dir, broken := open(testkit.LoadBytes(1<<17)), t.TempDir(), errors.New("broken")
		testkit.Load(t, db, testkit.Ring(100))
		fails := func(ctx context.Context, bad sluice.Source) (err error) {
			requireUnchanged(t, db, func() { _, err = db.Load(ctx, testkit.Source(testkit.Ring(2000)), bad) })
			return err
		}
		path := testkit.WriteFile(t, dir, "bad.ttl", "<a> <b> <c> .\n<a> <b> nope:c .\n")
		var fault *syntax.Error
		require.ErrorAs(t, fails(t.Context(), sluice.File(path)), &fault)
		require.Equal(t, []any{path, 2, 9}, []any{fault.File, fault.Line, fault.Column})
		require.ErrorContains(t, fault, "nope")

		for _, path := range []string{filepath.Join(dir, "missing.nt"), testkit.WriteFile(t, dir, "notes.txt", "not RDF"), dir} {
			require.ErrorContains(t, fails(t.Context(), sluice.File(path)), path)
		}
		cutOff := io.MultiReader(strings.NewReader("<urn:a> <urn:b> <urn:c> .\n"), iotest.ErrReader(broken))
		require.ErrorIs(t, fails(t.Context(), sluice.Reader("cut off", cutOff, syntax.NTriples)), broken)
		require.ErrorContains(t, fails(t.Context(), testkit.TriG("").InGraph(rdf.Int(1))), "graph")
		require.ErrorIs(t, fails(t.Context(), sluice.Reader("nothing", nil, syntax.Turtle)), sluice.ErrInvalid)
		require.ErrorIs(t, fails(t.Context(), sluice.Source{}), sluice.ErrInvalid)

		ctx, cancel := context.WithCancel(t.Context())
		require.ErrorIs(t, fails(ctx, forEver(cancel)), context.Canceled)

		testkit.Load(t, db, testkit.Ring(300))
		require.NoError(t, db.Check(t.Context()))
	})
}

func TestEachFileHasItsOwnBlankNodesAndBase(t *testing.T) {
	db, dir := testkit.InMemory(t), t.TempDir()
	const text = "_:a <urn:x:in> <#it> ; <urn:x:is> _:a ."
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := io.WriteString(w, text)
	require.NoError(t, errors.Join(err, w.Close()))
	one, two := sluice.File(testkit.WriteFile(t, dir, "one.ttl", text)), sluice.File(testkit.WriteFile(t, dir, "two.ttl.gz", packed.String()))

	var progress [2]int64
	_, err = db.LoadWithProgress(t.Context(), func(read, total int64) { progress = [2]int64{read, total} }, one, two)
	require.NoError(t, err)
	size := int64(len(text) + packed.Len())
	require.Equal(t, [2]int64{size, size}, progress)
	_, err = db.Load(t.Context(), one, two.WithBase("urn:x:other").InGraph(testkit.X("g")))
	require.NoError(t, err)

	require.Equal(t, []string{`?n="4"^^integer`},
		testkit.Rows(t, testkit.Ask(t, db, "SELECT (COUNT(*) AS ?n) { ?s :is ?s }", sluice.UnionDefaultGraph())))
	require.Equal(t, []string{"?o=:other#it"}, testkit.Rows(t, testkit.Ask(t, db, "SELECT ?o { GRAPH :g { ?s :in ?o } }")))
	base := "?o=<file://" + filepath.ToSlash(dir)
	require.ElementsMatch(t, []string{base + "/one.ttl#it", base + "/one.ttl#it", base + "/two.ttl.gz#it"},
		testkit.Rows(t, testkit.Ask(t, db, "SELECT ?o { ?s :in ?o }")))
}

func TestTermsComeBackExactly(t *testing.T) {
	terms := []rdf.Term{
		rdf.String(""), rdf.String("\x00\t\"\\\né𝄞"), rdf.String(strings.Repeat("long ", 1e5)), rdf.LangString("Thames", "en-GB"),
		rdf.IRI("urn:x:é%41"), rdf.Typed("1", "urn:x:type"), rdf.Int(-1 << 63), rdf.Float(0.1), rdf.Float(1.0 / 3),
		rdf.Time(time.Date(2020, 2, 29, 1, 2, 3, 4, time.FixedZone("", 19800))),
	}
	for name, forms := range map[string]string{
		"integer": "7 007 +7 -0 0 seven 123456789012345678901234567890", "int": "7 07", "boolean": "true 1 TRUE",
		"decimal": "7 7.0 12.5 12.50 -0.0 .5", "double": "7 1.0E0 1e+05 1e5 -0.0 0.0 NaN INF", "float": "0.1 0.10",
		"date": "2020-02-29 2020-02-29Z 2020-02-29+00:00 2021-02-29", "dateTime": "2020-02-29T24:00:00 2020-03-01T00:00:00.000Z",
	} {
		for form := range strings.FieldsSeq(forms) {
			terms = append(terms, rdf.Typed(form, rdf.XSD+name))
		}
	}
	var quads []rdf.Quad
	for _, term := range terms {
		quads = append(quads, testkit.Fact("s", "p", term))
	}
	for _, add := range []func(*sluice.DB){
		func(db *sluice.DB) { testkit.Load(t, db, quads) },
		func(db *sluice.DB) { testkit.Change(t, db, quads, nil) },
	} {
		dir := t.TempDir()
		db := testkit.OnDisk(t, dir)
		add(db)
		require.NoError(t, db.Close())
		db = testkit.OnDisk(t, dir, sluice.NoSync())
		require.Equal(t, testkit.AsSet(quads), testkit.QuadsOf(t, db))
		for _, q := range quads {
			require.EqualValues(t, 1, testkit.Change(t, db, nil, []rdf.Quad{q}).Removed, q)
		}
	}
}
