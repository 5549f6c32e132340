package physical

import (
	"slices"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
)

// withSearch is [planner.operands] for operands that may include the hits of a search. If a smaller pattern would come
// first, all patterns that are connected to it are joined before the hits are probed. That can cost far more than to start
// from the hits, so both ways are planned.
func (p *planner) withSearch(operands []*logical.Node, conditions []*logical.Condition, in stream, g goal) stream {
	at := slices.IndexFunc(operands, func(n *logical.Node) bool {
		table, ok := n.Op.(*plan.Table)
		return ok && table.Search != ""
	})
	if at < 0 || in.node != nil || p.nextOperand(operands, conditions, in) == at {
		return p.operands(operands, conditions, in, g)
	}
	probed := p.operands(slices.Clone(operands), conditions, in, g)
	if !p.mayTry(tuning.PassKeys, probed.cost) {
		return probed
	}
	hits := p.plan(operands[at], in, g)
	return p.cheaper(probed, p.operands(slices.Delete(operands, at, at+1), conditions, hits, g))
}
