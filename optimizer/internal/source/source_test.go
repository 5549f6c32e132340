package source_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
	"github.com/sluicedb/sluice/optimizer/internal/plantest"
	"github.com/sluicedb/sluice/optimizer/internal/source"
	"github.com/sluicedb/sluice/rdf"
)

// rivers has one triple in the default graph and in both named ones, and one more in each.
const rivers = `
	:inn :into :danube . :sava :into :danube ; :km 990 .
	:alps { :inn :into :danube . :aare :into :rhine }
	:east { :inn :into :danube . :prut :into :danube ; :km 953 }`

type fixture struct {
	t *testing.T
	c *planning.Context
	*source.Dataset
}

// open returns the dataset of a request that choose has changed.
func open(t *testing.T, d sluice.Dataset, choose ...func(*plan.Request)) fixture {
	c, request := plantest.Begin(t, d)
	for _, change := range choose {
		change(request)
	}
	return fixture{t, c, source.NewDataset(c, request)}
}

func from(graphs ...string) func(*plan.Request) {
	return func(r *plan.Request) {
		r.Graphs = new(algebra.Dataset)
		for _, name := range graphs {
			r.Graphs.Default = append(r.Graphs.Default, testkit.X(name).Value())
		}
	}
}

func union(r *plan.Request) { r.UnionDefault = true }

func (f fixture) id(name string) plan.ID { return f.c.Decoder.Intern(testkit.X(name)) }

func (f fixture) name(s *source.Source, id plan.ID) string {
	return strings.TrimPrefix(f.c.Decoder.Term(s.Global(id)).Value(), "urn:x:")
}

// into returns the sources of the pattern ?s :into ?o.
func (f fixture) into(g source.Graph) []*source.Source {
	return g.Match([3]plan.ID{0, f.id("into"), 0})
}

// subjects returns the subject of each match of ?s :into ?o in a source, and its graph if it has one. It checks that
// every order gives the same matches, sorted and each once.
func (f fixture) subjects(s *source.Source) (names []string) {
	orders := []index.Order{index.SPO, index.POS, index.OSP, index.PSO}
	if s.Width == 4 {
		orders = []index.Order{index.SPOG, index.POSG, index.OSPG, index.PSOG, index.GSPO}
	}
	for i, order := range orders {
		r, columns := s.Open(order, 1), order.Columns()
		var got []string
		var last blocks.Row
		require.NoError(f.t, r.Run.Read(r.Span).Each(func(rows []blocks.Row) error {
			for _, row := range rows {
				require.Negative(f.t, blocks.Compare(last, row), "%v", order)
				last = row
				if row[slices.Index(columns, index.Predicate)] != s.Key[index.Predicate] {
					continue // the span is exact only for the constants with which the order starts
				}
				name := f.name(s, row[slices.Index(columns, index.Subject)])
				if s.Width == 4 {
					name += "@" + f.name(s, row[slices.Index(columns, index.Graph)])
				}
				got = append(got, name)
			}
			return nil
		}))
		if i == 0 {
			names = got
		}
		require.ElementsMatch(f.t, names, got, "%v", order)
	}
	require.NoError(f.t, f.c.Failure())
	return names
}

func TestEveryDatasetIsOneSource(t *testing.T) {
	db := testkit.Holding(t, rivers, testkit.BlockRows(2))
	before, err := db.Snapshot()
	require.NoError(t, err)
	defer before.Close()
	testkit.Change(t, db, []rdf.Quad{testkit.Fact("iller", "into", testkit.X("danube"))}, []rdf.Quad{testkit.Fact("sava", "into", testkit.X("danube"))})
	other := testkit.Holding(t, `:main :into :rhine . :inn :into :danube .`)

	for name, c := range map[string]struct {
		fixture
		want    string
		hasHome bool
	}{
		"the default graph":        {open(t, before), "inn sava", true},
		"with changes":             {open(t, db), "inn iller", true},
		"one named graph":          {open(t, db, from("alps", "none")), "inn aare", true},
		"two":                      {open(t, db, from("alps", "east")), "inn aare prut", true},
		"all graphs":               {open(t, db, union), "inn iller aare prut", false},
		"two states of a store":    {open(t, sluice.Merge(db, before)), "inn iller sava", false},
		"a few in another store":   {open(t, sluice.Merge(db, other)), "inn iller main", false},
		"only in the second store": {open(t, sluice.Merge(other, db), from("east")), "inn prut", true},
		"a mounted store":          {open(t, sluice.Merge(db, sluice.Mount("urn:x:west", other)), from("west")), "inn main", true},
	} {
		t.Run(name, func(t *testing.T) {
			c.t = t
			sources := c.into(c.Default())
			require.Len(t, sources, 1)
			s, want := sources[0], strings.Fields(c.want)
			require.ElementsMatch(t, want, c.subjects(s))
			require.Equal(t, c.hasHome, s.Home() != source.Home{})
			if s.Exact {
				require.EqualValues(t, len(want), s.Count)
			}
			require.InDelta(t, len(want), s.Count, float64(len(want)), "an estimate may count a triple in each part")
			require.Empty(t, c.Default().Match([3]plan.ID{0, c.id("unknown"), 0}))
			require.Empty(t, c.Default().Match([3]plan.ID{c.id("danube"), c.id("into"), 0}))
		})
	}
}

func TestNamedGraphs(t *testing.T) {
	f := open(t, sluice.Merge(testkit.Holding(t, rivers), sluice.Mount("urn:x:west", testkit.Holding(t, `:main :into :rhine .`))))

	names, ok := f.Names(3)
	require.True(t, ok)
	require.ElementsMatch(t, []plan.ID{f.id("alps"), f.id("east"), f.id("west")}, names)
	_, ok = f.Names(2)
	require.False(t, ok)

	east, exists := f.Named(f.id("east"))
	require.True(t, exists)
	require.ElementsMatch(t, []string{"inn", "prut"}, f.subjects(f.into(east)[0]))
	require.Equal(t, plan.Place{Named: true, Graphs: []plan.ID{f.id("east")}}, f.into(east)[0].Place())
	_, exists = f.Named(f.id("inn"))
	require.False(t, exists)

	each := f.into(f.EachNamed())
	require.Len(t, each, 2)
	require.ElementsMatch(t, []string{"inn@alps", "aare@alps", "inn@east", "prut@east"}, f.subjects(each[0]))
	require.Equal(t, []string{"main"}, f.subjects(each[1]))
	require.Equal(t, f.id("west"), each[1].Name)
	graphs, size := each[0].Graphs()
	require.Equal(t, []float64{2, 2.5}, []float64{graphs, size})
}

// tributaries returns n triples of a predicate, whose subjects have a prefix and a number.
func tributaries(n int, prefix, predicate string) string {
	return testkit.Repeated(n, ":"+prefix+"%s :"+predicate+" :r%s .", " ")
}

func TestASmallGraphAmongManyIsCountedExactly(t *testing.T) {
	var text strings.Builder
	for g := range 50 {
		fmt.Fprintf(&text, ":g%d { %s :s0 :km %[1]d }", g, tributaries(20, fmt.Sprint("s", g%7, "x"), "into"))
	}
	f := open(t, testkit.Holding(t, text.String(), testkit.BlockRows(16)), from("g7"))
	s := f.into(f.Default())[0]
	require.True(t, s.Exact)
	require.EqualValues(t, 20, s.Count)
	require.ElementsMatch(t, strings.Fields(testkit.Repeated(20, "s0x%[1]s", " ")), f.subjects(s))
	require.EqualValues(t, 20, s.Open(index.POS, 1).Run.Len(), "its run has no positions of other graphs")
	require.InDelta(t, 20, s.Spread().Rows, 1)
}

func TestLargePatternsOfTwoStoresStayApart(t *testing.T) {
	small, large := testkit.Holding(t, tributaries(100, "a", "into")), testkit.Holding(t, tributaries(200, "b", "into"))
	f := open(t, sluice.Merge(small, large))
	sources := f.into(f.Default())
	require.Len(t, sources, 2)
	for i, want := range []struct{ store, space, rows int }{{2, 1, 200}, {1, 0, 100}} {
		s := sources[i]
		require.Equal(t, []int{want.store, want.space, want.rows}, []int{s.Store, s.Space, len(f.subjects(s))})
	}
	require.Equal(t, "r7", f.name(sources[0], sources[0].Local(f.id("r7"))))
	require.Zero(t, sources[0].Local(f.id("a7")))

	for predicate, overlaps := range map[string]bool{"into": true, "near": false} {
		f := open(t, sluice.Merge(small, testkit.Holding(t, tributaries(200, "b", predicate))))
		all := f.Default().Match([3]plan.ID{})
		require.Equal(t, overlaps, all[0].Overlaps(all[1]), predicate)
	}
}

func TestSourcesOverlapThroughATripleThatWasImported(t *testing.T) {
	first, last := testkit.Holding(t, tributaries(300, "a", "into")), testkit.Holding(t, tributaries(200, "b", "near"))
	all := sluice.Merge(first, testkit.Holding(t, `:b0 :near :r1 .`), last)
	require.Equal(t, []string{`?n="500"^^integer`}, testkit.Rows(t, testkit.Ask(t, all, "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }")))
	sources := open(t, all).Default().Match([3]plan.ID{})
	require.Len(t, sources, 2)
	require.True(t, sources[0].Overlaps(sources[1]))
	require.True(t, sources[1].Overlaps(sources[0]))
}

func TestOrderBy(t *testing.T) {
	f := open(t, testkit.Holding(t, rivers))
	inn, into := f.id("inn"), f.id("into")
	for _, c := range []struct {
		constants [3]plan.ID
		position  int
		want      string // "" if there is none
	}{
		{[3]plan.ID{0, into, 0}, index.Subject, "PSO"},
		{[3]plan.ID{0, into, 0}, index.Object, "POS"},
		{[3]plan.ID{inn, 0, 0}, index.Predicate, "SPO"},
		{[3]plan.ID{inn, 0, 0}, index.Object, ""},
		{[3]plan.ID{}, index.Object, "OSP"},
	} {
		order, ok := f.Default().Match(c.constants)[0].OrderBy(c.position)
		require.Equal(t, c.want != "", ok, "%+v", c)
		if ok {
			require.Equal(t, c.want, order.String())
		}
	}
}
