package joinorder_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/joinorder"
)

const (
	name    = "a name n 1e6 1e6 1e6"
	livesIn = "a livesIn t 1e6 1e6 1000"
	label   = "t label l 1000 1000 1000"
	famous  = "a famous ! 10 1e6 2"
)

func TestPlans(t *testing.T) {
	triangle := []string{"a x b 1e6 2e4 2e4", "b y c 1e6 2e4 2e4", "a z c 1e6 2e4 2e4"}
	arms := []string{famous, "a p b 1e6 1e6 1e6", "a q c 1e6 1e6 1e6", "a r d 1e6 1e6 1e6", "a s e 1e6 1e6 1e6"}
	disable := func(r tuning.Rewrite) func(*fake) { return func(f *fake) { f.settings.Disabled = r } }
	force := func(join tuning.Join) func(*fake) { return func(f *fake) { f.settings.Join = join } }
	for _, c := range []struct {
		name, need string
		patterns   []string
		change     func(*fake)
		want       string
	}{
		{"a few rows are looked up along a chain", "l", []string{label, livesIn, famous}, nil, "scan famous, lookup livesIn, lookup label"},
		{"a small pattern is hashed, and a large one merged", "nl", []string{name, livesIn, label}, nil, "scan livesIn, hash label, lookup name"},
		{"a LIMIT builds nothing first", "nl", []string{name, livesIn, label}, func(f *fake) { f.Goal.Limit = 10 }, "scan name, lookup livesIn, lookup label"},
		{"a nested loop only looks up", "nl", []string{name, livesIn, label}, func(f *fake) { f.Goal.NestedLoop = true }, "scan name, lookup livesIn, lookup label"},
		{"hash joins can be forced", "n", []string{name, famous}, force(tuning.HashJoin), "scan name, hash famous"},
		{"and merge joins", "l", []string{label, livesIn, famous}, force(tuning.MergeJoin), "scan famous, lookup livesIn, sort label"},
		{"bounds make a large pattern the start", "nt", []string{"a name n 2e6 2e6 2e6", livesIn}, func(f *fake) {
			f.Conditions = []joinorder.Condition{{Uses: variables("n"), Cost: 2}}
			f.pattern("name").Bounds = &joinorder.Bounds{Position: index.Object, Count: 5, Conditions: plan.SetOf(0)}
		}, "scan name, lookup livesIn"},
		{"the input is where it starts", "nl", []string{name, livesIn, label}, func(f *fake) { f.startFrom(5, "n") }, "lookup name, lookup livesIn, lookup label"},
		{"a small table may be crossed with a small pattern", "a", []string{famous, "a sex s 1e6 1e6 2"}, func(f *fake) {
			f.startFrom(2, "s")
			f.Input.IsTable = true
		}, "scan famous, lookup sex"},
		{"but rows that are only estimated are not", "a", []string{famous, "a sex s 1e6 1e6 2"}, func(f *fake) { f.startFrom(2, "s") }, "lookup sex, hash famous"},
		{"a few subjects are read in one pass", "bcde", arms, nil, "scan famous, pivot p q r s"},
		{"unless that is off", "bcde", arms, disable(tuning.PivotScan), "scan famous, lookup p, lookup q, lookup r, lookup s"},
		{"or the patterns are in different graphs", "bcde", arms, func(f *fake) { f.pattern("s").Home = 2 }, "scan famous, pivot p q r, lookup s"},
		{"a cycle is closed by an intersection", "abc", triangle, nil, "scan x, intersect y z"},
		{"rows are grouped before they multiply", "", []string{"a x b 1e6 1e5 1e5", "b y c 1e6 1e5 100", "c z d 1e6 100 1e5", "d w e 1e6 1e5 1e5"}, nil,
			"scan y, hash x grouped, lookup z, hash w"},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFake(c.need, c.patterns...)
			if c.change != nil {
				c.change(f)
			}
			require.Equal(t, c.want, f.describe(f.solve()))
		})
	}
}

func TestOnlyACostlyPlanTakesSamples(t *testing.T) {
	cheap, costly := newFake("n", famous, name), newFake("nt", livesIn, name)
	require.False(t, cheap.solve().Careful)
	require.Zero(t, cheap.samples)
	require.True(t, costly.solve().Careful)
	require.Positive(t, costly.samples)
}

func TestEstimates(t *testing.T) {
	const types, members = "t kind ! 1000 1e5 10", "a type t 1e6 1e6 1e4"
	for _, c := range []struct {
		name   string
		change func(*fake)
		want   float64
	}{
		{"from counts alone, each value has its share", func(*fake) {}, 1000 * 100},
		{"a sample corrects that", func(f *fake) { f.matches = map[[2]string]float64{{"type", "kind"}: 7} }, 1000 * 7},
		{"a sample of the larger pattern finds skew", func(f *fake) {
			f.matches = map[[2]string]float64{{"type", "kind"}: 7, {"kind", "type"}: 0.9}
		}, 1e6 * 0.9},
		{"a count that has been seen is a floor", func(f *fake) { f.AtLeast = map[uint64]float64{plan.SetOf(0, 1).Hash(): 5e5} }, 5e5},
		{"a condition keeps a share", func(f *fake) { f.Conditions = []joinorder.Condition{{Uses: variables("at")}} }, 1000 * 100 * 0.4},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFake("at", types, members)
			f.settings.SampleCost = 0
			c.change(f)
			steps := f.solve().Steps
			require.InEpsilon(t, c.want, steps[len(steps)-1].Rows, 0.01)
		})
	}
}

func TestFailedStatisticsGiveNoPlan(t *testing.T) {
	f := newFake("n", famous, name)
	f.failed = true
	require.Empty(t, f.solve().Steps)
}

// TestEveryPlanIsWellFormed checks what the builder of the plan relies on.
func TestEveryPlanIsWellFormed(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for range 300 {
		// Each pattern has a variable of an earlier one, so they are connected.
		var patterns []string
		letters := 1
		for i := range 1 + r.IntN(20) {
			ends := []rune{'a' + rune(r.IntN(letters)), 'a' + rune(r.IntN(letters+1))}
			letters = max(letters, int(ends[1]-'a')+1)
			r.Shuffle(2, func(i, k int) { ends[i], ends[k] = ends[k], ends[i] })
			count := 1 << r.IntN(24)
			patterns = append(patterns, fmt.Sprintf("%c p%d %c %d %d %d", ends[0], i, ends[1], count, 1+r.IntN(count), 1+r.IntN(count)))
		}
		f := newFake("a", patterns...)
		f.settings.Eager, f.settings.Join = r.IntN(2) == 0, tuning.Join(r.IntN(int(tuning.MergeJoin)+1))
		if r.IntN(2) == 0 {
			f.startFrom(float64(int(1)<<r.IntN(20)), "a")
			f.Input.InBranch = true
		}
		best := f.solve()
		done, bound := plan.Set{}, f.Input.Certain
		for _, step := range best.Steps {
			require.False(t, step.Patterns.IsEmpty() || step.Patterns.Meets(done), "%q: each pattern comes once", patterns)
			done = done.Union(step.Patterns)
			own, later := plan.Set{}, f.Goal.Need
			for i, p := range f.Patterns {
				if step.Patterns.Has(plan.Var(i)) {
					own = own.Union(p.Vars)
				} else if !done.Has(plan.Var(i)) {
					later = later.Union(p.Vars)
				}
			}
			require.Equal(t, own.Intersect(bound).List(), step.Keys.List(), "%q", patterns)
			require.Equal(t, step.Algorithm == joinorder.Scan, step.Keys.IsEmpty(), "%q", patterns)
			require.True(t, later.Within(step.Need), "%q: what is read later is kept", patterns)
			require.True(t, step.Cost >= 0 && step.Rows > 0, "%q: %+v", patterns, step)
			blocks := step.Algorithm == joinorder.Sort || step.Grouping != joinorder.Ungrouped
			require.False(t, f.Input.InBranch && blocks, "%q: a branch works a batch at a time", patterns)
			bound = bound.Union(own)
		}
		require.Equal(t, len(patterns), done.Len(), "%q", patterns)
	}
}
