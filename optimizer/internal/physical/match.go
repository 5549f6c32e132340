package physical

import (
	"slices"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/optimizer/internal/bounds"
	"github.com/sluicedb/sluice/optimizer/internal/cost"
	"github.com/sluicedb/sluice/optimizer/internal/joinorder"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/stats"
)

// match builds a step that joins one pattern from its one source.
func (b *joinBuilder) match(step *joinorder.Step, pattern *logical.Pattern) {
	b.localize(pattern.Vars, pattern.Source())
	switch step.Algorithm {
	case joinorder.Scan:
		b.scan(step, pattern)
	case joinorder.Hash:
		b.hashPattern(step, pattern)
	default:
		b.lookup(step, pattern)
	}
}

func (b *joinBuilder) scan(step *joinorder.Step, pattern *logical.Pattern) {
	wanted := reading{need: step.Need, reads: pattern.Count}
	wanted.wish[step.First] = 1
	if pattern.Bounds != nil && step.First == pattern.Bounds.Position {
		b.keepToBounds(step, pattern, &wanted)
	}
	// The search has no figure for the distinct pairs of two columns out of three.
	if read := pattern.Vars.Intersect(wanted.need); len(b.patterns) == 1 && read.Len() == 2 && pattern.Vars.Len() > 2 && pattern.Rows() >= manyGroups {
		share := stats.Origin{pattern}.Combinations(b.c, read, pattern.Rows()) / pattern.Rows()
		step.Joined *= share
		step.Rows *= share
	}
	b.stream = b.stream.then(&plan.Match{Access: b.access(pattern, wanted)}, step.Joined, step.Cost)
}

// keepToBounds has only the rows within a pattern's bounds read. The conditions that this settles are dropped,
// and with them perhaps the last reader of the column.
func (b *joinBuilder) keepToBounds(step *joinorder.Step, pattern *logical.Pattern, wanted *reading) {
	wanted.bounded = true
	v, implied := pattern.Slots[pattern.Bounds.Position].Var, pattern.Bounds.Implied
	if len(implied) == 0 {
		return
	}
	b.pending = slices.DeleteFunc(slices.Clone(b.pending), func(c *logical.Condition) bool { return slices.Contains(implied, c) })
	isRead := b.goal.need.Has(v) || logical.Uses(b.pending).Has(v) || step.Keys.Has(v) ||
		slices.ContainsFunc(b.patterns, func(other *logical.Pattern) bool { return other != pattern && other.Vars.Has(v) })
	if !isRead && b.c.Uses(tuning.Multiplicities) {
		wanted.need = wanted.need.Without(v)
	}
}

func (b *joinBuilder) hashPattern(step *joinorder.Step, pattern *logical.Pattern) {
	wanted := reading{need: step.Need.Union(step.Keys), reads: pattern.Count}
	for v := range step.Keys.All() {
		wanted.wish[pattern.Position(v)] = 1 + uint8(pattern.Position(v)/index.Object)
	}
	if pattern.Bounds != nil {
		b.keepToBounds(step, pattern, &wanted)
	}
	op := &plan.HashJoin{Once: b.goal.once}
	for v := range pattern.Vars.All() {
		if step.Keys.Has(v) {
			op.Keys = append(op.Keys, b.column(v, pattern.Source()))
		} else if wanted.need.Has(v) {
			op.Adds = append(op.Adds, b.column(v, pattern.Source()))
		}
	}
	built := pattern.Rows()
	if len(op.Adds) == 0 && step.Keys.Len() < pattern.Vars.Len() {
		built = stats.Origin{pattern}.Combinations(b.c, step.Keys, built)
	}
	op.Build = unit().then(&plan.Match{Access: b.access(pattern, wanted)}, built, built*cost.Scan).node
	b.stream = b.stream.then(op, step.Joined, step.Cost)
}

func (b *joinBuilder) lookup(step *joinorder.Step, pattern *logical.Pattern) {
	wanted := reading{keys: step.Keys, need: step.Need, reads: b.stream.rows}
	for position, slot := range pattern.Slots {
		if rank := slices.Index(step.Order.By[:], slot.Var); slot.IsVar() && rank >= 0 {
			wanted.wish[position] = uint8(2 - rank)
		}
	}
	op, total := &plan.Match{Access: b.access(pattern, wanted), Sorted: step.Order.Whole}, step.Cost
	if step.Algorithm == joinorder.Sort {
		var keys []plan.Var
		for _, c := range op.Cols {
			if c.Role == plan.Key {
				keys = append(keys, c.Var)
			}
		}
		sorting := b.stream.rows * cost.Sort
		b.stream = b.stream.then(plan.SortByID(keys...), b.stream.rows, sorting)
		total = max(total-sorting, 0)
	}
	b.stream = b.stream.then(op, step.Joined, total)
}

// reading is what is wanted from a pattern.
type reading struct {
	keys, need plan.Set
	wish       [4]uint8 // from 0 to 3: which positions should come first among the keys, and among the other columns
	bounded    bool     // whether to read only the rows within the pattern's bounds; there are no keys then
	reads      float64  // about how many places are read
}

// The ranks of the kinds of column. The order with the highest ranks first is chosen.
const (
	rankOfOutput   = 2
	rankOfBounded  = 6
	rankOfKey      = 8
	rankOfConstant = 13
)

// access chooses the permutation for a pattern. Constants lead, then keys, then the columns that are needed.
func (b *joinBuilder) access(pattern *logical.Pattern, wanted reading) plan.Access {
	src := pattern.Source()
	roles := rolesOf(pattern, wanted)
	var ranks [4]uint8
	var bound [4]bool
	for position, role := range roles {
		switch role {
		case plan.Constant:
			ranks[position] = rankOfConstant + [4]uint8{index.Predicate: 2, index.Subject: 1}[position]
		case plan.Key:
			ranks[position] = rankOfKey + wanted.wish[position]
		case plan.Output:
			ranks[position] = rankOfOutput + wanted.wish[position]
		}
		bound[position] = role == plan.Constant || role == plan.Key
	}
	if wanted.bounded {
		ranks[pattern.Bounds.Position] = rankOfBounded
	}
	if src.OfTripleTerms && roles[index.Graph] == plan.Key {
		bound = [4]bool{index.Graph: true} // a term has one row
	} else if roles[index.Graph] == plan.Key && !bound[index.Subject] && roles[index.Object] != plan.Key {
		bound[index.Predicate], bound[index.Object] = false, false // each graph by itself, instead of all for each probe
	} else if roles[index.Graph] == plan.Key && wanted.reads >= tuning.MaxBatchRows && hasNoHub(pattern, roles) {
		bound[index.Graph], ranks[index.Graph] = false, 0
	}

	order := src.Order(bound, ranks)
	a := plan.Access{Order: order, Space: src.Space, In: src.Place(), Once: b.goal.once}
	if wanted.bounded && order == pattern.Bounds.Reading.Order {
		a.Run, a.Spans = pattern.Bounds.Reading.Run, pattern.Bounds.Spans
	} else if r := src.Open(order, wanted.reads); wanted.bounded {
		a.Run, a.Spans = r.Run, bounds.Spans(b.c, src, r, pattern.Bounds)
	} else {
		a.Run, a.Spans = r.Run, []blocks.Span{r.Span}
	}
	var given plan.Set
	for c, position := range order.Columns() {
		role, v := roles[position], pattern.Slots[position].Var
		switch role {
		case plan.Skip:
		case plan.Constant:
			a.Cols[c] = plan.Column{Role: role, Slot: plan.Slot{ID: src.Key[position]}}
		default:
			if role == plan.Output && given.Has(v) {
				role = plan.Repeat
			}
			a.Cols[c], given = plan.Column{Role: role, Slot: plan.Slot{Var: b.column(v, src)}}, given.With(v)
		}
	}
	return a
}

// hasNoHub reports whether a pattern is searched by subject, and no subject has much more than a block of matches.
// Many probes are then faster in PSOG, where the matches lie together and each is tested for its graph, than in GSPO.
func hasNoHub(pattern *logical.Pattern, roles [4]plan.Role) bool {
	if roles[index.Subject] != plan.Key || roles[index.Predicate] != plan.Constant {
		return false
	}
	r := pattern.Source().Open(index.PSOG, pattern.Count)
	for i := r.Run.BlockAt(r.Span.From) + 1; i+2 < r.Run.Blocks() && r.Run.Start(i+2) < r.Span.To; i++ {
		if r.Run.Bound(i).Shares(r.Run.Bound(i+2), 2) {
			return false
		}
	}
	return true
}

// rolesOf returns what is done with each position of a pattern.
func rolesOf(pattern *logical.Pattern, wanted reading) (roles [4]plan.Role) {
	for position, slot := range pattern.Slots {
		repeats := slices.Contains(pattern.Slots[:position], slot) || slices.Contains(pattern.Slots[position+1:], slot)
		switch {
		case slot.ID != 0:
			roles[position] = plan.Constant
		case !slot.IsVar():
		case wanted.keys.Has(slot.Var):
			roles[position] = plan.Key
		case wanted.need.Has(slot.Var) || repeats:
			roles[position] = plan.Output
		}
	}
	return roles
}
