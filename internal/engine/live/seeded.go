package live

import (
	"context"
	"maps"
	"slices"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/engine/delta"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer"
	"github.com/sluicedb/sluice/rdf"
)

// Planning a term takes longer than a small commit does. So for a few changed quads, the term of a leaf runs as a prepared query:
// the rest of the query, with the values that one quad gives to the leaf's variables. That keeps its plan from commit to commit.
//
// A given value holds everywhere in a query. So this is the same as the join only where no part of the query would see the variable
// unbound, and none has a variable of its own by that name.

// mostSeeds is for how many quads of a leaf a kept plan costs less than one new plan.
const mostSeeds = 8

// seededTerm is the term of a leaf as a prepared query.
type seededTerm struct {
	op        algebra.Op // nil if the leaf cannot have one
	variables [4]string  // at each position of the leaf, or ""
	params    map[string]rdf.Term
	kept      optimizer.Kept
}

func (x *incremental) canSeed(leaf *leaf, quads int) bool {
	if quads > mostSeeds || x.hasSubquery || !x.Settings.Uses(tuning.KeepPlans) {
		return false
	}
	if leaf.seeded == nil {
		leaf.seeded = x.newSeededTerm(leaf)
	}
	return leaf.seeded.op != nil
}

func (x *incremental) newSeededTerm(leaf *leaf) *seededTerm {
	s, t := &seededTerm{params: map[string]rdf.Term{}}, leaf.bgp[leaf.place]
	for position, term := range [...]rdf.Term{t.Subject, t.Predicate, t.Object, leaf.graph} {
		switch term = x.given(term); {
		case term.Kind() == rdf.KindTriple, term.Kind() == rdf.KindVariable && x.exposed[term.Value()]:
			return s
		case term.Kind() == rdf.KindVariable:
			s.variables[position] = term.Value()
		}
	}
	maps.Copy(s.params, x.Params)
	others := slices.Concat(leaf.bgp[:leaf.place], leaf.bgp[leaf.place+1:])
	same := func(op algebra.Op) algebra.Op { return op }
	s.op = leaf.around.wrap(delta.In(leaf.graph, others), same, same)
	return s
}

// addSeeded is addPlanned for a term whose other patterns are all read from the same sources. latest has all terms of the changes.
func (x *incremental) addSeeded(ctx context.Context, leaf *leaf, others []plan.Source, latest *index.Snapshot, changes []blocks.Change, sum *tally) error {
	s, held := leaf.seeded, append(slices.Clip(others), plan.Source{Snapshot: latest})
	for _, change := range changes {
		matches, err := x.seed(s, latest, change.Row)
		if err != nil {
			return err
		}
		if !matches {
			continue
		}
		run := x.over(held, &s.kept)
		run.Op, run.Params, run.Sources = s.op, s.params, others
		if err := eachRow(ctx, run, func(row Row) error { return sum.add(row, signOf(change.Added)) }); err != nil {
			return err
		}
	}
	return nil
}

// seed gives the variables of a term the values of a quad that has the leaf's constants, and reports whether it matches the leaf.
func (x *incremental) seed(s *seededTerm, state *index.Snapshot, quad blocks.Row) (bool, error) {
	for position, name := range s.variables {
		isChosen := position == index.Graph && quad[position] != 0 && x.Graphs != nil
		if name == "" && !isChosen {
			continue
		}
		value, err := state.Dictionary().Term(quad[position])
		switch {
		case err != nil:
			return false, err
		case isChosen && (value.Kind() != rdf.KindIRI || !slices.Contains(x.Graphs.Named, value.Value())):
			return false, nil
		case name == "":
		case quad[slices.Index(s.variables[:], name)] != quad[position]: // the variable occurs twice
			return false, nil
		default:
			s.params[name] = value
		}
	}
	return true, nil
}
