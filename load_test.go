package sluice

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

	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

func loadBytes(n int64) Option { return Option{func(s *tuning.Store) { s.LoadBytes = n }} }

func asSet(quads []rdf.Quad) map[rdf.Quad]bool {
	set := map[rdf.Quad]bool{}
	for _, q := range quads {
		set[q] = true
	}
	return set
}

func TestLoadIntoAStoreThatHasData(t *testing.T) {
	eachBackend(t, func(t *testing.T, open func(...Option) *DB) {
		db, all := open(loadBytes(1<<17)), ring(4000)
		require.EqualValues(t, 5000, load(t, db, all[:5000]).Added)
		change(t, db, all[5000:5100], all[:100])
		c := load(t, db, append(all[50:], all[9000:]...))
		require.Equal(t, Commit{T: 3, Time: c.Time, Added: 6950, Bulk: true}, c)
		require.Equal(t, asSet(all[50:]), quadsOf(t, db))
		requireUnchanged(t, db, func() {
			require.Equal(t, Commit{T: 3, Time: c.Time}, load(t, db, all[50:60]))
			require.Equal(t, Commit{T: 3, Time: c.Time}, load(t, db, nil))
		})
	})
}

func TestFailedLoadLeavesTheStoreAsItWas(t *testing.T) {
	eachBackend(t, func(t *testing.T, open func(...Option) *DB) {
		db, dir, broken := open(loadBytes(1<<17)), t.TempDir(), errors.New("broken")
		load(t, db, ring(100))
		fails := func(ctx context.Context, bad Source) (err error) {
			requireUnchanged(t, db, func() { _, err = db.Load(ctx, source(ring(2000)), bad) })
			return err
		}
		path := writeFile(t, dir, "bad.ttl", "<a> <b> <c> .\n<a> <b> nope:c .\n")
		var fault *syntax.Error
		require.ErrorAs(t, fails(t.Context(), File(path)), &fault)
		require.Equal(t, []any{path, 2, 9}, []any{fault.File, fault.Line, fault.Column})
		require.ErrorContains(t, fault, "nope")

		for _, path := range []string{filepath.Join(dir, "missing.nt"), writeFile(t, dir, "notes.txt", "not RDF"), dir} {
			require.ErrorContains(t, fails(t.Context(), File(path)), path)
		}
		cutOff := io.MultiReader(strings.NewReader("<urn:a> <urn:b> <urn:c> .\n"), iotest.ErrReader(broken))
		require.ErrorIs(t, fails(t.Context(), Reader("cut off", cutOff, syntax.NTriples)), broken)
		require.ErrorContains(t, fails(t.Context(), trig("").InGraph(rdf.Int(1))), "graph")
		require.ErrorIs(t, fails(t.Context(), Reader("nothing", nil, syntax.Turtle)), ErrInvalid)
		require.ErrorIs(t, fails(t.Context(), Source{}), ErrInvalid)

		ctx, cancel := context.WithCancel(t.Context())
		require.ErrorIs(t, fails(ctx, forEver(cancel)), context.Canceled)

		load(t, db, ring(300))
		require.NoError(t, db.Check(t.Context()))
	})
}

func TestEachFileHasItsOwnBlankNodesAndBase(t *testing.T) {
	db, dir := inMemory(t), t.TempDir()
	const text = "_:a <urn:x:in> <#it> ; <urn:x:is> _:a ."
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err := io.WriteString(w, text)
	require.NoError(t, errors.Join(err, w.Close()))
	one, two := File(writeFile(t, dir, "one.ttl", text)), File(writeFile(t, dir, "two.ttl.gz", packed.String()))

	var progress [2]int64
	_, err = db.LoadWithProgress(t.Context(), func(read, total int64) { progress = [2]int64{read, total} }, one, two)
	require.NoError(t, err)
	size := int64(len(text) + packed.Len())
	require.Equal(t, [2]int64{size, size}, progress)
	_, err = db.Load(t.Context(), one, two.WithBase("urn:x:other").InGraph(x("g")))
	require.NoError(t, err)

	require.Equal(t, []string{`?n="4"^^integer`}, rows(t, ask(t, db, "SELECT (COUNT(*) AS ?n) { ?s :is ?s }", UnionDefaultGraph())))
	require.Equal(t, []string{"?o=:other#it"}, rows(t, ask(t, db, "SELECT ?o { GRAPH :g { ?s :in ?o } }")))
	base := "?o=<file://" + filepath.ToSlash(dir)
	require.ElementsMatch(t, []string{base + "/one.ttl#it", base + "/one.ttl#it", base + "/two.ttl.gz#it"}, rows(t, ask(t, db, "SELECT ?o { ?s :in ?o }")))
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
		quads = append(quads, fact("s", "p", term))
	}
	for _, add := range []func(*DB){func(db *DB) { load(t, db, quads) }, func(db *DB) { change(t, db, quads, nil) }} {
		dir := t.TempDir()
		db := onDisk(t, dir)
		add(db)
		require.NoError(t, db.Close())
		db = onDisk(t, dir, NoSync())
		require.Equal(t, asSet(quads), quadsOf(t, db))
		for _, q := range quads {
			require.EqualValues(t, 1, change(t, db, nil, []rdf.Quad{q}).Removed, q)
		}
	}
}
