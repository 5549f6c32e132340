package algebra

import "slices"

// A level is as much of a tree as one SELECT can say. Each part is optional, and they apply from the last up.
// What does not fit is left in pattern, where it becomes a subquery.
type level struct {
	slice    *Slice
	modifier string // "DISTINCT ", "REDUCED " or ""
	columns  []string
	order    []OrderKey
	assigned map[string]Expr // the columns that are computed after grouping
	having   []Expr
	group    *Group
	pattern  Op
}

// bareLevel is the level of ASK, CONSTRUCT and DESCRIBE, which have no columns.
func bareLevel(op Op) *level {
	l := &level{pattern: op}
	l.peelSlice()
	l.peelOrder()
	return l
}

// innerLevel is the level of a subquery. It passes hidden variables on, since what is around it may use them.
func innerLevel(op Op) *level {
	l := &level{pattern: op}
	l.peelSlice()
	switch op := l.pattern.(type) {
	case *Distinct:
		l.modifier, l.pattern = "DISTINCT ", op.Input
	case *Reduced:
		l.modifier, l.pattern = "REDUCED ", op.Input
	}
	if l.modifier == "" {
		l.columns = allVars(l.pattern)
	} else {
		l.columns = Vars(l.pattern) // hidden variables do not tell solutions apart
	}
	if project, ok := l.pattern.(*Project); ok {
		l.pattern = project.Input
	}
	l.peelOrder()
	return l
}

// outerLevel is the level of a SELECT query, whose columns are only the visible variables.
func outerLevel(op Op) *level {
	l := innerLevel(op)
	l.columns = Vars(op)
	return l
}

func (l *level) peelSlice() {
	if slice, ok := l.pattern.(*Slice); ok {
		l.slice, l.pattern = slice, slice.Input
	}
}

func (l *level) peelOrder() {
	if order, ok := l.pattern.(*OrderBy); ok {
		l.order, l.pattern = order.Keys, order.Input
	}
}

// peelGroup takes in a Group with the filters and assignments above it, if SELECT, HAVING and ORDER BY can
// say the same. They cannot where a variable is unbound after grouping, which text would refuse or sample.
// A Group that is not taken in becomes a subquery of its own, and that one always fits.
func (l *level) peelGroup() {
	op, assigned := l.pattern, map[string]Expr{}
	var sequence []string
	for e, ok := op.(*Extend); ok; e, ok = op.(*Extend) {
		op, assigned[e.Var], sequence = e.Input, e.Expr, append(sequence, e.Var)
	}
	op, having := peelFilters(op)
	group, ok := op.(*Group)
	if !ok {
		return
	}
	v := newGroupScope(group)
	if slices.ContainsFunc(having, v.cannotSay) {
		return
	}
	for _, name := range l.columns {
		last := len(sequence) - 1
		switch {
		case v.bound[name]:
		case last >= 0 && sequence[last] == name && !v.cannotSay(assigned[name]):
			sequence, v.bound[name] = sequence[:last], true
		default:
			return
		}
	}
	if len(sequence) > 0 || slices.ContainsFunc(l.order, func(k OrderKey) bool { return v.cannotSay(k.Expr) }) {
		return
	}
	l.assigned, l.having, l.group, l.pattern = assigned, having, group, groupInput(group)
}
