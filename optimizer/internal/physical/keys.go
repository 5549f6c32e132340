package physical

import (
	"math"
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/cost"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
)

// forKeys joins in with a node that is evaluated by itself, such as a subquery, by running it only for the keys that
// in has. all is its plan for all keys. It reports false if keys cannot pass into it, or that is not expected to pay.
//
// The executor runs the node for the new keys of each batch, and turns to the plan for all keys once it has spent
// as much as that costs. So a wrong estimate of in at most doubles the work.
func (p *planner) forKeys(n *logical.Node, all, in stream, g goal) (stream, bool) {
	shared := in.certain.Intersect(n.Certain)
	if shared.IsEmpty() || n.Kind == logical.Substream || !p.c.Uses(tuning.PassKeys) {
		return in, false
	}
	keys := max(in.origin.Combinations(p.c, shared, in.rows), 1)
	pass := &keyPass{homes: p.Homes, perRun: min(keys, tuning.MaxBatchRows)}
	for v := range shared.All() {
		pass.keys = append(pass.keys, passedKey{outside: v, inside: v})
	}
	keyed := pass.into(n)
	if keyed == nil || !p.mayTry(tuning.PassKeys, all.cost) {
		return in, false
	}
	some := p.alone(keyed, g.alone(n, in))
	forEachKey := (some.cost + cost.Table) / pass.perRun
	if keys*forEachKey >= all.cost && !p.c.Settings.Eager {
		return in, false
	}
	built := all
	built.cost, built.rows = keys*forEachKey, min(all.rows, some.rows*keys/pass.perRun)
	s, op := p.hashJoin(in, built, g)
	op.Keyed = &plan.Keyed{Build: some.node, Given: pass.given, MaxKeys: int(min(max(all.cost/forEachKey, 2), math.MaxInt32))}
	for _, key := range pass.keys {
		op.Keyed.From = append(op.Keyed.From, key.outside)
	}
	return s, true
}

// keyPass takes the keys of a join down into one of its sides.
type keyPass struct {
	homes  map[plan.Var]int
	perRun float64 // how many keys are expected at a time
	keys   []passedKey
	given  *plan.Given
}

// passedKey is a variable of the join, and the variable that has its value at the depth which has been reached.
type passedKey struct{ outside, inside plan.Var }

// into returns n with the keys joined in, as far down as they go, or nil if none goes anywhere that it narrows.
func (k *keyPass) into(n *logical.Node) *logical.Node {
	switch {
	case n.Kind == logical.Modifier:
		k.keepOnly(n.Passes())
	case n.Kind == logical.Extend:
		k.throughBind(n)
	case n.Kind == logical.Filter, n.Kind == logical.Conjunction && len(n.Patterns) == 0 && len(n.Children) == 1:
	case n.Kind == logical.Table || n.Kind == logical.Given:
		return nil
	default:
		return k.joinWith(n)
	}
	if len(k.keys) == 0 {
		return nil
	}
	input := k.into(n.Children[0])
	if input == nil {
		return nil
	}
	return n.With(input)
}

func (k *keyPass) keepOnly(vars plan.Set) {
	k.keys = slices.DeleteFunc(k.keys, func(key passedKey) bool { return !vars.Has(key.inside) })
}

// throughBind follows a key that is a copy of another variable, as in SELECT (?a AS ?b), and drops one that is computed.
func (k *keyPass) throughBind(n *logical.Node) {
	source := n.Value().Var
	isTaken := slices.ContainsFunc(k.keys, func(key passedKey) bool { return key.inside == source })
	for i, key := range k.keys {
		if key.inside == n.Var && source != 0 && !isTaken && k.homes[source] == 0 {
			k.keys[i].inside = source
		}
	}
	k.keepOnly(n.Children[0].Certain)
}

func (k *keyPass) joinWith(n *logical.Node) *logical.Node {
	k.keepOnly(n.Certain)
	k.given = new(plan.Given)
	for _, key := range k.keys {
		k.given.Vars = append(k.given.Vars, key.inside)
	}
	vars := plan.SetOf(k.given.Vars...)
	if !n.Seeks(vars) {
		return nil
	}
	given := &logical.Node{Kind: logical.Given, Op: k.given, Certain: vars, Possible: vars, Size: k.perRun}
	return logical.NewJoin(given.Derive(), n)
}
