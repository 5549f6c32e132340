package classes

import (
	"context"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/cache"
)

func iri(n int) id { return dictionary.TagIRI.ID(uint64(n)) }

// graph is a set of triples with its SPO and OSP runs.
type graph struct {
	triples  map[blocks.Row]bool
	spo, osp *blocks.Run
}

func newGraph() *graph {
	empty := blocks.Empty(blocks.Layout{Width: 3, Rows: 16, Cache: cache.New(1 << 20)}, nil)
	return &graph{map[blocks.Row]bool{}, empty, empty}
}

// flip adds the triples that are absent and removes the others.
func (g *graph) flip(t testing.TB, triples []blocks.Row) []blocks.Change {
	var changes, rotated []blocks.Change
	for _, row := range triples {
		changes = append(changes, blocks.Change{Row: row, Added: !g.triples[row]})
		rotated = append(rotated, blocks.Change{Row: blocks.Row{row[2], row[0], row[1]}, Added: !g.triples[row]})
		g.triples[row] = !g.triples[row]
	}
	changes = blocks.Net(changes)
	var err error
	g.spo, err = g.spo.Patch(changes)
	require.NoError(t, err)
	g.osp, err = g.osp.Patch(blocks.Net(rotated))
	require.NoError(t, err)
	return changes
}

func randomTriples(r *rand.Rand, n, nodes, predicates int) (triples []blocks.Row) {
	for range n {
		node := func() id {
			return []dictionary.Tag{dictionary.TagIRI, dictionary.TagBlank}[r.IntN(2)].ID(uint64(97 * r.IntN(nodes)))
		}
		triples = append(triples, blocks.Row{node(), iri(1 + r.IntN(predicates)), node()})
	}
	return triples
}

func build(t testing.TB, g *graph) *Classes {
	c, err := Build(context.Background(), g.spo, 3)
	require.NoError(t, err)
	return c
}

// parts is some stored classes.
type parts map[uint64][]byte

func partsOf(c *Classes) parts {
	p := parts{}
	c.Save(nil, p.put)
	return p
}

func (p parts) put(part uint64, data []byte) { p[part] = slices.Clone(data) }

func (p parts) get(part uint64, use func([]byte) error) (bool, error) {
	if p[part] == nil {
		return false, nil
	}
	return true, use(p[part])
}

func TestAChangeStoresOnlyItsOwnPartAndTheFigures(t *testing.T) {
	g := newGraph()
	var triples []blocks.Row
	for subject := range 200 {
		triples = append(triples, blocks.Row{iri(10 + 1000*subject), iri(1), dictionary.True})
	}
	g.flip(t, triples)
	before := build(t, g)
	stored := partsOf(before)
	require.Len(t, stored, 8)
	after, err := before.Apply(g.flip(t, []blocks.Row{{iri(100_011), iri(1), dictionary.True}}), Graph{Existed: func(id) bool { return false }})
	require.NoError(t, err)
	changed := parts{}
	after.Save(before, changed.put)
	require.Len(t, changed, 2)

	maps.Copy(stored, changed)
	opened, err := Open(stored[0], stored.get)
	require.NoError(t, err)
	require.NoError(t, opened.Verify(t.Context(), g.spo))
	delete(stored, 2)
	_, err = Open(stored[0], stored.get)
	require.ErrorIs(t, err, fault.ErrCorrupt)
}

func TestClassesOfAFewSubjects(t *testing.T) {
	river, lake, sea, into, km := iri(10), iri(11), iri(12), iri(1), iri(2)
	g := newGraph()
	g.flip(t, []blocks.Row{{river, into, lake}, {river, into, sea}, {river, km, dictionary.True}, {lake, into, sea}, {iri(13), into, river}})
	c := build(t, g)
	require.Equal(t, []*Class{
		{},
		{2, []*Predicate{{into, true, 2, []Link{{2, 1}}, 0}}, 0},
		{1, []*Predicate{{into, true, 2, []Link{{1, 1}}, 0}, {km, true, 1, nil, 0}}, 0},
	}, c.All)
	require.Equal(t, []int32{0}, c.Filter([]id{into, km}).Select([]id{river, lake, sea, dictionary.True}, make([]int32, 4)))
	require.Equal(t, []float32{2, 1, 1}, c.Profile(into).Into[:3])
}

func TestChangesKeepClassesTrue(t *testing.T) {
	for seed := range uint64(40) {
		r, g := rand.New(rand.NewPCG(seed, 0)), newGraph()
		nodes, predicates := 1+r.IntN(300), 1+r.IntN(14)
		g.flip(t, randomTriples(r, r.IntN(1500), nodes, predicates))
		c := build(t, g)
		for range 8 {
			triples := randomTriples(r, r.IntN(200), nodes+20, predicates+1)
			for row, present := range g.triples {
				if present && (uint64(row[0])/97+seed)%7 == uint64(len(triples))%7 { // whole subjects leave
					triples = append(triples, row)
				}
			}
			before, old := partsOf(c), c
			var err error
			c, err = c.Apply(g.flip(t, triples), Graph{
				HasSubject: func(subject id) (bool, error) {
					n, err := g.spo.Count(blocks.Row{subject}, 1)
					return n > 0, err
				},
				OSP:     func() (*blocks.Run, error) { return g.osp, nil },
				Existed: func(id) bool { return true },
			})
			require.NoError(t, err)
			require.Equal(t, before, partsOf(old), "an earlier version changed")
			c.Save(old, before.put)
			c, err = Open(before[0], before.get)
			require.NoError(t, err)
			require.NoError(t, c.Verify(context.Background(), g.spo), "seed %d", seed)
		}
		for row, present := range g.triples {
			if present {
				require.Len(t, c.Filter([]id{row[1]}).Select([]id{row[0]}, make([]int32, 1)), 1)
			}
		}
	}
}

func TestManyPredicateSetsMakeFewClasses(t *testing.T) {
	r, g := rand.New(rand.NewPCG(1, 1)), newGraph()
	var triples []blocks.Row
	for subject := range 40_000 {
		for _, p := range r.Perm(40)[:4] {
			triples = append(triples, blocks.Row{iri(100 + subject), iri(p + 40*(subject%2)), dictionary.True})
		}
	}
	g.flip(t, triples)
	c := build(t, g)
	require.LessOrEqual(t, len(c.All), builtClasses)
	require.Less(t, len(slices.Concat(slices.Collect(maps.Values(partsOf(c)))...)), 100_000)
	require.NoError(t, c.Verify(context.Background(), g.spo))
}

func TestVerifyNoticesATripleThatWasNotCounted(t *testing.T) {
	g := newGraph()
	g.flip(t, randomTriples(rand.New(rand.NewPCG(1, 1)), 200, 20, 3))
	c := build(t, g)
	g.flip(t, []blocks.Row{{iri(0), iri(1), dictionary.True}})
	require.ErrorIs(t, c.Verify(context.Background(), g.spo), fault.ErrCorrupt)
}

func FuzzDecode(f *testing.F) {
	g := newGraph()
	g.flip(f, randomTriples(rand.New(rand.NewPCG(1, 1)), 12, 3, 2))
	stored := partsOf(build(f, g))
	figures := stored[0][:len(stored[0])-2]
	f.Add(slices.Concat(figures, []byte{1}, stored[1], []byte{1}, stored[2])) // one page of each kind, as one value
	f.Fuzz(func(t *testing.T, data []byte) {
		c, err := Decode(data)
		if err != nil {
			require.ErrorIs(t, err, fault.ErrCorrupt)
			return
		}
		c.Profile(iri(1))
		stored := partsOf(c)
		again, err := Open(stored[0], stored.get)
		require.NoError(t, err)
		require.Equal(t, stored, partsOf(again))
	})
}
