package optimizer

import (
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
)

// linkOf finds a condition that equates something of in with something of n, and returns those two sides.
func (p *planner) linkOf(conditions []*condition, n *node, in stream, g goal) (ours, theirs *plan.Expr) {
	if in.node == nil || n.possible.Meets(in.possible) || n.kind == kindService || n.mentions.Meets(g.outer) ||
		!p.settings.Uses(tuning.PushEqualities) {
		return nil, nil
	}
	for _, c := range conditions {
		if e := c.expr; len(c.tests) == 0 && (e.Func == algebra.Equal || e.Func == "SAMETERM") {
			for side := range 2 {
				a, b := e.Args[side].Vars(), e.Args[1-side].Vars()
				if !a.IsEmpty() && !b.IsEmpty() && a.Within(in.certain) && b.Within(n.certain) {
					return e.Args[side], e.Args[1-side]
				}
			}
		}
	}
	return nil, nil
}

// joinByValue joins two sides that share no variable and are linked by an equality, instead of testing every pair.
// It hashes a key that equal values share. Other values may share it too, so the condition still has to run.
func (p *planner) joinByValue(in, other stream, ours, theirs *plan.Expr, g goal) stream {
	key := p.newVar(".value")
	in, other = p.extend(in, key, plan.Call(plan.JoinKey, ours)), p.extend(other, key, plan.Call(plan.JoinKey, theirs))
	if !in.inBranch && in.rows < other.rows {
		in, other = other, in
	}
	return p.hashJoin(in, other, g, false)
}
