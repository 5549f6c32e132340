package joinorder_test

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/classes"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/joinorder"
)

// variable returns the variable of a letter.
func variable(letter rune) plan.Var { return plan.Var(letter - 'a' + 1) }

func variables(letters string) (set plan.Set) {
	for _, letter := range letters {
		set = set.With(variable(letter))
	}
	return set
}

// A fake is a problem, and statistics that have no store behind them.
type fake struct {
	joinorder.Problem
	settings tuning.Query
	names    []string // of the patterns' predicates, by their IDs

	// matches has, for a pattern and the one that is sampled, how many rows of the first have each sampled value.
	// Of other pairs the statistics cannot tell.
	matches map[[2]string]float64
	samples int // that have been asked for
	failed  bool
}

// newFake reads patterns such as "a knows b 1000 100 50": a subject, a predicate and an object, and then the count and
// the distinct subjects and objects of the predicate. An end is a letter for a variable, or "!" for a constant.
// need has the variables that are read after the join.
func newFake(need string, patterns ...string) *fake {
	f := &fake{settings: tuning.DefaultQuery()}
	f.Input, f.Goal.Need = joinorder.Input{Rows: 1, IsUnit: true}, variables(need)
	for id, text := range patterns {
		p := joinorder.Pattern{ID: id, Exact: true, Ordered: true, Home: 1}
		var ends [2]string
		var name string
		if _, err := fmt.Sscan(text, &ends[0], &name, &ends[1], &p.Count, &p.Domain[index.Subject], &p.Domain[index.Object]); err != nil {
			panic(err)
		}
		p.Slots[index.Predicate].ID = plan.ID(id + 1)
		for i, position := range []int{index.Subject, index.Object} {
			if ends[i] == "!" {
				p.Slots[position].ID = 1
			} else {
				p.Slots[position].Var = variable(rune(ends[i][0]))
			}
			p.Distinct[position] = min(p.Domain[position], p.Count)
		}
		p.Vars = plan.Set{}.WithSlots(p.Slots[:]...)
		f.Patterns, f.names = append(f.Patterns, p), append(f.names, name)
	}
	slices.SortStableFunc(f.Patterns, func(a, b joinorder.Pattern) int { return cmp.Compare(a.Count, b.Count) })
	return f
}

func (f *fake) pattern(name string) *joinorder.Pattern {
	return &f.Patterns[slices.IndexFunc(f.Patterns, func(p joinorder.Pattern) bool { return f.names[p.ID] == name })]
}

// startFrom makes the input so many rows that bind some variables.
func (f *fake) startFrom(rows float64, letters string) {
	f.Input = joinorder.Input{Rows: rows, Certain: variables(letters), Possible: variables(letters)}
}

// Sample gives values that tell which pattern they are from.
func (f *fake) Sample(pattern, _, n int) joinorder.Sample {
	f.samples++
	return joinorder.Sample{Values: slices.Repeat([]plan.ID{plan.ID(pattern)}, n)}
}

func (f *fake) SampleInput(plan.Var, int) joinorder.Sample { return joinorder.Sample{} }

func (f *fake) Matches(pattern, _ int, of joinorder.Sample) (rows float64, hits int, ok bool) {
	if len(of.Values) == 0 {
		return 0, 0, false
	}
	each, ok := f.matches[[2]string{f.names[pattern], f.names[of.Values[0]]}]
	n := float64(len(of.Values))
	return each * n, int(min(each, 1) * n), ok
}

func (f *fake) Classes(int) *classes.Classes     { return nil }
func (f *fake) Predicate(int) (plan.ID, float64) { return 0, 0 }
func (f *fake) HomeSize(int) float64             { return 1e7 }
func (f *fake) Failed() bool                     { return f.failed }

func (f *fake) solve() joinorder.Plan { return joinorder.Solve(&f.Problem, &f.settings, f) }

var algorithms = map[joinorder.Algorithm]string{
	joinorder.Scan: "scan", joinorder.Lookup: "lookup", joinorder.Sort: "sort", joinorder.Hash: "hash",
	joinorder.Pivot: "pivot", joinorder.HashedStar: "star", joinorder.Intersection: "intersect",
}

// describe returns the steps of a plan as text, such as "scan knows, lookup name".
func (f *fake) describe(p joinorder.Plan) string {
	var steps []string
	for _, step := range p.Steps {
		words := []string{algorithms[step.Algorithm]}
		for i := range step.Patterns.All() {
			words = append(words, f.names[f.Patterns[i].ID])
		}
		if step.Grouping != joinorder.Ungrouped {
			words = append(words, "grouped")
		}
		steps = append(steps, strings.Join(words, " "))
	}
	return strings.Join(steps, ", ")
}
