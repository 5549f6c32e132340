package closure

import (
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/cache"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/kv/memory"
)

type facts map[Fact]bool

func (f facts) in(o Order) []blocks.Row {
	var rows []blocks.Row
	for fact := range f {
		rows = append(rows, o.arrange(&fact))
	}
	slices.SortFunc(rows, blocks.Compare)
	return rows
}

func randomFact(r *rand.Rand) Fact {
	return Fact{blocks.ID(1 + r.IntN(12)), blocks.ID(1 + r.IntN(4)), blocks.ID(1 + r.IntN(12))}
}

// newRoom returns a room so small that a few facts take the paths of many.
func newRoom(t *testing.T, r *rand.Rand) *Room {
	layout := blocks.Layout{Width: 3, Rows: 1 << r.IntN(7), Cache: cache.New(1 << 16)}
	room := &Room{Layout: layout, Memory: 1 << (10 + r.IntN(12)), TempDir: t.TempDir(), Context: t.Context()}
	t.Cleanup(func() {
		room.Close()
		left, err := os.ReadDir(room.TempDir)
		require.NoError(t, err)
		require.Empty(t, left)
	})
	return room
}

// build makes a set of some facts, each of which it is given twice.
func build(t *testing.T, room *Room, some facts) *Set {
	b := room.NewBuilder()
	defer b.Close()
	for range 2 {
		require.NoError(t, b.Add(t.Context(), slices.Collect(maps.Keys(some))))
	}
	set, err := b.Finish(t.Context())
	require.NoError(t, err)
	require.EqualValues(t, len(some), set.Len())
	return set
}

func rowsOf(t *testing.T, run *blocks.Run, err error) []blocks.Row {
	require.NoError(t, err)
	return drain(t, run.Read(blocks.Span{To: run.Len()}), nil)
}

func drain(t *testing.T, rows blocks.Stream, err error) (all []blocks.Row) {
	require.NoError(t, err)
	require.NoError(t, rows.Each(func(some []blocks.Row) error {
		all = append(all, some...)
		return nil
	}))
	return all
}

// requireState reads a state in one random way, so that each order is seen to skip steps and to go back.
func requireState(t *testing.T, r *rand.Rand, s State, want facts) {
	switch o, pattern := Order(r.IntN(int(Orders))), randomFact(r); r.IntN(4) {
	case 0:
		run, err := s.Run(o)
		require.Equal(t, want.in(o), rowsOf(t, run, err))
		require.True(t, run.Dense())
	case 1:
		run, err := s.View(o)
		require.Equal(t, want.in(o), rowsOf(t, run, err))
	case 2:
		has, err := s.Has(pattern)
		require.NoError(t, err)
		require.Equal(t, want[pattern], has)
	default:
		for range r.IntN(4) {
			pattern[r.IntN(3)] = 0
		}
		var matches, got []Fact
		for f := range want {
			if (pattern[0] == 0 || pattern[0] == f[0]) && (pattern[1] == 0 || pattern[1] == f[1]) && (pattern[2] == 0 || pattern[2] == f[2]) {
				matches = append(matches, f)
			}
		}
		require.NoError(t, s.Match(pattern, func(f Fact) bool {
			got = append(got, f)
			return true
		}))
		require.ElementsMatch(t, matches, got)
	}
}

func TestEachStateOfADraftHasItsFacts(t *testing.T) {
	for seed := range uint64(150) {
		r := rand.New(rand.NewPCG(seed, 3))
		room, start, onlyAdds := newRoom(t, r), facts{}, seed%2 == 0
		for range r.IntN(200) {
			start[randomFact(r)] = true
		}
		first := build(t, room, start)
		d := room.NewDraft(room.Streamed(first.Len(), first.Stream))
		states, models := []State{d.State()}, []facts{start}
		for range r.IntN(12) {
			adds, step, next := onlyAdds || r.IntN(2) == 0, facts{}, maps.Clone(models[len(models)-1])
			for range 1 << r.IntN(8) {
				if f := randomFact(r); next[f] != adds {
					step[f] = true
				}
			}
			if adds {
				d.Add(build(t, room, step))
				maps.Copy(next, step)
			} else {
				d.Remove(build(t, room, step))
				maps.DeleteFunc(next, func(f Fact, _ bool) bool { return step[f] })
			}
			states, models = append(states, d.State()), append(models, next)
			for _, i := range []int{len(states) - 1, r.IntN(len(states))} {
				requireState(t, r, states[i], models[i])
			}
		}

		last, flipped := models[len(models)-1], facts{}
		for _, side := range []facts{start, last} {
			for f := range side {
				if start[f] != last[f] {
					flipped[f] = true
				}
			}
		}
		changes, err := d.Changes()
		require.NoError(t, err)
		require.Len(t, changes, len(flipped))
		for _, c := range changes {
			require.True(t, flipped[c.Row] && last[c.Row] == c.Added)
		}
		for o := range Orders {
			flips, err := d.Flips(o)
			require.Equal(t, flipped.in(o), drain(t, flips, err))
			if onlyAdds {
				store, batch := memory.New(), new(kv.Batch)
				run, err := d.Store(t.Context(), o, blocks.Empty(room.Layout, store), batch)
				require.NoError(t, store.Apply(batch, false))
				require.Equal(t, last.in(o), rowsOf(t, run, err))
			}
		}
	}
}

func TestUnionHasEachFactOnce(t *testing.T) {
	for seed := range uint64(50) {
		r := rand.New(rand.NewPCG(seed, 4))
		room, want := newRoom(t, r), facts{}
		var sets []*Set
		for range r.IntN(5) {
			some := facts{}
			for range 1<<r.IntN(8) - 1 {
				some[randomFact(r)] = true
			}
			maps.Copy(want, some)
			sets = append(sets, build(t, room, some))
		}
		union := room.Union(sets...)
		rows, err := union.Stream(POS)
		require.Equal(t, want.in(POS), drain(t, rows, err))
		probe := randomFact(r)
		has, err := union.Matches(probe)
		require.NoError(t, err)
		require.Equal(t, want[probe], has)
	}
}
