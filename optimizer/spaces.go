package optimizer

import "github.com/sluicedb/sluice/internal/query/plan"

// spaces tracks, while patterns are joined, which columns hold a variable in which store's IDs. A variable's
// own column is global, which is also local to the first store. The others are added when a pattern needs
// them, so joins within one store never translate, and a query of one store has none of this.
type spaces struct {
	columns map[localColumn]plan.Var
	homes   map[plan.Var]int // of the variables that have no global column yet
}

type localColumn struct {
	v     plan.Var
	space int
}

func sameColumn(v plan.Var) plan.Var { return v }

// localize returns the columns of vars in a space. It translates those of them that are bound already.
func (b *joinBuilder) localize(vars, bound plan.Set, space int) func(plan.Var) plan.Var {
	if space == 0 {
		b.globalize(bound, plan.Set{})
		return sameColumn
	}
	s := &b.spaces
	if s.columns == nil {
		s.columns, s.homes = map[localColumn]plan.Var{}, map[plan.Var]int{}
	}
	for v := range vars.All() {
		if s.columns[localColumn{v, space}] != 0 {
			continue
		}
		local := b.newVar(b.names[v] + "@")
		if s.columns[localColumn{v, space}] = local; bound.Has(v) {
			b.globalize(plan.SetOf(v), plan.Set{})
			b.translate(&plan.Translate{From: v, To: local, Space: space, Kind: plan.ToLocal})
		} else {
			s.homes[v] = space
		}
	}
	return func(v plan.Var) plan.Var { return s.columns[localColumn{v, space}] }
}

// globalize fills the global columns of vars. For those that are only read, it does the least that allows that.
func (b *joinBuilder) globalize(vars, onlyRead plan.Set) {
	if len(b.spaces.homes) == 0 {
		return
	}
	for v := range vars.All() {
		if space, local := b.spaces.homes[v]; local {
			op := &plan.Translate{From: b.spaces.columns[localColumn{v, space}], To: v, Space: space, Kind: plan.ToGlobal}
			if onlyRead.Has(v) {
				op.Kind = plan.ToReadable
			}
			b.translate(op)
			delete(b.spaces.homes, v)
		}
	}
}

func (b *joinBuilder) translate(op *plan.Translate) {
	b.stream = b.stream.then(op, b.stream.rows, b.stream.rows*costDecode)
}
