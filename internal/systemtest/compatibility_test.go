package systemtest

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/storage/kv/disk"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

var makeStore = flag.Bool("make-store", false, "make the stores under testdata for this back end, if they are missing")

// The stores under testdata/format1 were written by the first release, and are never made again.
// So the terms and the commits below must not change either.

func format1Terms() []rdf.Term {
	terms := []rdf.Term{
		testkit.X("é/ü"), rdf.Blank("spring"), rdf.String(""), rdf.String("a\x00\n\"🌊"), rdf.LangString("Thames", "en-GB"),
		rdf.Typed("POINT(9 47)", "urn:x:wkt"),
	}
	for group := range strings.FieldsSeq(`boolean=true,false,1,0,TRUE
		integer=0,-1,144115188075855871,-144115188075855872,144115188075855872,007,+7,-0,seven
		int=-7,07 long=7 short=7 byte=7,700 unsignedLong=7 unsignedInt=7 unsignedShort=7 unsignedByte=7
		nonNegativeInteger=7 positiveInteger=7 nonPositiveInteger=-7 negativeInteger=-7
		decimal=12.5,12.50,-0.0000001,0,1801439850,.5,0.123456789
		float=1.5,-2.5E-3,INF double=3.14,3.14E0,3.14e+00,1E-05,-0.0,NaN,0.1234567890123456
		date=0001-01-01,9999-12-31,2020-02-29Z,2020-02-29+00:00,2020-02-29+05:45,-0044-03-15,2021-02-29
		dateTime=1969-12-31T23:59:59.999,2020-03-01T10:00:00Z,2020-03-01T10:00:00.50-14:00,2020-03-01T24:00:00,2020-03-01T10:00:00.123456Z
		dateTimeStamp=2020-03-01T10:00:00Z gYear=2020`) {
		datatype, texts, _ := strings.Cut(group, "=")
		for text := range strings.SplitSeq(texts, ",") {
			terms = append(terms, rdf.Typed(text, rdf.XSD+datatype))
		}
	}
	return terms
}

type format1Commit struct {
	bulk         bool
	add, retract []rdf.Quad
}

const format1Oldest, format1Folded = 2, 4

// format1Commits returns the commits from 1 on.
func format1Commits() []format1Commit {
	var odd, named, gauges []rdf.Quad
	for i, term := range format1Terms() {
		odd = append(odd, testkit.Fact("odd", "value", term),
			rdf.NewTriple(rdf.Blank(fmt.Sprint("w", i%3)), testkit.X("value"), term).In(testkit.X("odd")))
	}
	for i := range 2600 {
		gauges = append(gauges, testkit.Fact(fmt.Sprint("n", i%300), fmt.Sprint("level", i/300), rdf.Int(int64(i*i%1009))))
	}
	for i := range 140 {
		name := rdf.NewTriple(testkit.X(fmt.Sprint("n", i)), testkit.X("name"), rdf.String(fmt.Sprint("river ", i)))
		named = append(named, name.In(testkit.X(fmt.Sprint("g", i%3))))
	}
	unnamed := rdf.NewTriple(rdf.Blank("w0"), testkit.X("feeds"), testkit.X("n1")).In(rdf.Blank("graph"))
	return []format1Commit{
		{bulk: true, add: gauges},
		{add: odd},
		{bulk: true, add: named},
		{add: []rdf.Quad{unnamed}, retract: slices.Concat(gauges[:40], named[:5], odd[:7])},
		{add: slices.Concat(gauges[:3], odd[:2], []rdf.Quad{testkit.Fact("late", "name", rdf.LangString("Inn", "de"))}), retract: named[100:]},
		{retract: slices.Concat(gauges[2590:], odd[1:2])},
	}
}

func makeFormat1Store(t *testing.T, target string) {
	dir := t.TempDir()
	db := testkit.OnDisk(t, dir)
	for i, c := range format1Commits() {
		if c.bulk {
			testkit.Load(t, db, c.add)
		} else {
			testkit.Change(t, db, c.add, c.retract)
		}
		if i+1 == format1Folded {
			require.NoError(t, db.Prune(t.Context(), format1Oldest))
			require.NoError(t, db.Compact(t.Context()))
		}
	}
	require.NoError(t, db.Close())
	keepStore(t, dir, target)
}

// keepStore copies a closed store.
func keepStore(t *testing.T, dir, target string) {
	for _, pattern := range []string{"LOG*", "LOCK", "OPTIONS-*", "staging"} { // of this machine, and not needed
		paths, _ := filepath.Glob(filepath.Join(dir, pattern))
		for _, path := range paths {
			require.NoError(t, os.Remove(path))
		}
	}
	require.NoError(t, os.CopyFS(target, os.DirFS(dir)))
}

func TestAStoreOfFormatVersion1StillOpens(t *testing.T) {
	origin := filepath.Join("..", "..", "testdata", "format1", disk.Name)
	if _, err := os.Stat(origin); os.IsNotExist(err) && *makeStore {
		makeFormat1Store(t, origin)
	}
	commits, states := format1Commits(), []map[rdf.Quad]bool{{}}
	for i, c := range commits {
		state := maps.Clone(states[i])
		maps.DeleteFunc(state, func(q rdf.Quad, _ bool) bool { return slices.Contains(c.retract, q) })
		maps.Copy(state, testkit.AsSet(c.add))
		states = append(states, state)
	}
	verify := func(db *sluice.DB) {
		require.NoError(t, db.Check(t.Context()))
		require.Equal(t, states[len(states)-1], testkit.QuadsOf(t, db))
		_, err := db.AsOf(t.Context(), format1Oldest-1)
		require.ErrorIs(t, err, sluice.ErrPruned)
		for n := format1Oldest; n <= len(commits); n++ {
			then, err := db.AsOf(t.Context(), uint64(n))
			require.NoError(t, err)
			require.Equal(t, states[n], testkit.QuadsOf(t, then), "commit %d", n)
			got, want := then.Commit(), commits[n-1]
			require.Equal(t, []any{want.bulk, len(want.add), len(want.retract)}, []any{got.Bulk, int(got.Added), int(got.Removed)})
			require.NoError(t, then.Close())
		}
		then, err := db.AsOf(t.Context(), format1Oldest)
		require.NoError(t, err)
		defer then.Close()
		for _, term := range format1Terms() { // each must still have the ID that it was stored under
			require.Equal(t, []string{"?s=:odd"}, testkit.Rows(t, testkit.Ask(t, then, "SELECT ?s { ?s :value ?o }", sluice.Bind("o", term))), term)
		}
	}

	dir := testkit.CopyOf(t, origin)
	reader := testkit.OnDisk(t, dir, sluice.ReadOnly())
	stats := testkit.StatsOf(t, reader)
	require.Equal(t, []int{1, 57, 17}, []int{stats.Format, stats.Overlay, stats.Blocks})
	verify(reader)

	db := testkit.OnDisk(t, dir, sluice.MustExist())
	verify(db)
	more := slices.Concat(testkit.Ring(200), commits[1].add)
	testkit.Change(t, db, more[:100], nil)
	testkit.Load(t, db, more[100:600])
	testkit.Change(t, db, more[600:], nil)
	require.NoError(t, db.Compact(t.Context()))
	require.NoError(t, db.Close())
	last := maps.Clone(states[len(commits)])
	maps.Copy(last, testkit.AsSet(more))
	states = append(states, last)
	verify(testkit.OnDisk(t, dir, sluice.MustExist()))
}

func TestTheStoreOfFormatVersion1HasEveryTag(t *testing.T) {
	var tags []dictionary.Tag
	for _, term := range format1Terms() {
		id, tag := dictionary.Classify(term)
		tags = append(tags, max(id.Tag(), tag))
	}
	require.Equal(t, []dictionary.Tag{1, 2, 3, 4, 5, 6, 7, 16, 17, 18, 19, 20, 21, 22, 23, 24, 25}, slices.Compact(slices.Sorted(slices.Values(tags))))
}
