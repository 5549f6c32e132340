package plan

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sluicedb/sluice/internal/formats/prefixes"
	"github.com/sluicedb/sluice/internal/query/fetch"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/materialize"
	"github.com/sluicedb/sluice/rdf"
)

// Shown is a node as people read it.
type Shown struct {
	Node             *Node
	Operator, Detail string
	Stage, Workers   int
	Inputs           []*Shown // the chains that it holds, and last its input
}

// Show describes a plan. Stages are numbered from the result down.
func Show(p *Plan, settings *tuning.Query, term func(ID) rdf.Term) *Shown {
	return ShowShort(p, settings, term, nil)
}

// ShowShort is [Show] with prefixed names.
func ShowShort(p *Plan, settings *tuning.Query, term func(ID) rdf.Term, short *prefixes.Shortener) *Shown {
	s := &shower{names: p.Names, settings: settings, term: term, short: short}
	root := s.chain(p.Root, nil)
	root.Operator, root.Detail = "Decode", s.vars(p.Columns) // the last node only expands weights
	return root
}

type shower struct {
	names    []string
	settings *tuning.Query
	term     func(ID) rdf.Term
	short    *prefixes.Shortener
	stages   int
}

func (s *shower) chain(n, reader *Node) *Shown {
	s.stages++
	if Parallel(n, reader, s.settings) {
		return s.node(n, s.stages, s.settings.Workers)
	}
	return s.node(n, s.stages, 1)
}

func (s *shower) node(n *Node, stage, workers int) *Shown {
	shown := &Shown{Node: n, Stage: stage, Workers: workers}
	var branches []*Node
	shown.Operator, shown.Detail, branches = s.describe(n)
	for _, branch := range branches {
		if branch != nil {
			shown.Inputs = append(shown.Inputs, s.node(branch, stage, workers))
		}
	}
	switch op := n.Op.(type) {
	case *HashJoin:
		if op.Keyed != nil {
			shown.Inputs = append(shown.Inputs, s.chain(op.Keyed.Build, n))
		}
		if op.Build != nil {
			shown.Inputs = append(shown.Inputs, s.chain(op.Build, n))
		}
	case *RangeJoin:
		shown.Inputs = append(shown.Inputs, s.chain(op.Build, n))
	case *RankWalk:
		shown.Inputs = append(shown.Inputs, s.chain(op.Keyed, nil), s.chain(op.All, nil))
	case *Table:
		if op.From != nil {
			shown.Operator, shown.Inputs = "Checkpoint", []*Shown{s.chain(op.From, nil)}
		}
	}
	switch input := n.Input; {
	case input == nil:
	case StartsChain(n):
		shown.Inputs = append(shown.Inputs, s.chain(input, n))
	case !isOuter(input):
		shown.Inputs = append(shown.Inputs, s.node(input, stage, workers))
	}
	return shown
}

func isOuter(n *Node) bool {
	_, ok := n.Op.(*Outer)
	return ok
}

func (s *shower) describe(n *Node) (operator, detail string, branches []*Node) {
	operator = strings.TrimPrefix(fmt.Sprintf("%T", n.Op), "*plan.")
	switch op := n.Op.(type) {
	case *Match:
		if operator = "Lookup"; n.Input == nil {
			operator = "Scan"
		} else if op.Sorted {
			operator = "MergeJoin"
		}
		detail = s.access(&op.Access)
	case *Pivot:
		detail = "SPO [" + s.vars([]Var{op.Subject}) + "] " + join(op.Arms, " ; ", func(arm Arm) string {
			return s.local(arm.Predicate, op.Space) + " " + s.column(arm.Object, op.Space)
		})
	case *Intersect:
		detail = join(op.Arms, " and ", func(arm ListArm) string {
			if arm.Table != nil {
				return "hashed " + s.access(&arm.Access)
			}
			return s.access(&arm.Access)
		})
	case *EntityFilter:
		detail = s.vars([]Var{op.Var}) + " has " + join(op.Predicates, " ", func(p ID) string { return s.local(p, op.Space) })
	case *HashJoin:
		detail = "on (" + s.vars(slices.Concat(op.Keys, op.Loose)) + ")"
		if op.Keyed != nil {
			detail += fmt.Sprintf(", built for its first %d keys, and then for all", op.Keyed.MaxKeys)
		}
	case *RankWalk:
		detail = fmt.Sprintf("%s for up to %d keys, or else all rows", s.vars(op.Given.Vars), op.MaxKeys)
	case *Input:
		detail = s.vars(op.Vars)
	case *External:
		detail = s.external(op)
	case *Given:
		operator, detail = "Keys", s.vars(op.Vars)
	case *RangeJoin:
		detail = "on (" + s.vars(op.Keys) + ") with " + join(op.Ranges, " and ", func(r Range) string { return s.vars([]Var{r.By}) + s.limits(r.Limits) })
	case *RangeLookup:
		detail = s.access(&op.Access) + "," + s.limits(op.Limits)
		if op.Equal != nil {
			detail += " at " + s.expr(op.Equal)
		}
	case *Apply:
		return [...]string{"LeftJoin", "SemiJoin", "AntiJoin", "MarkJoin"}[op.Kind], "", []*Node{op.Branch}
	case *Union:
		branches = op.Chains
	case *Fork:
		operator, branches = "Union", op.Branches
	case *Closure:
		detail = s.column(Column{op.From, Output}, op.Space) + " to " + s.column(Column{op.To, Output}, op.Space) + " by " + map[[2]bool]string{{true, true}: "*", {false, true}: "+", {true, false}: "?"}[[2]bool{op.Reflexive, op.Repeats}]
		branches = []*Node{op.Step, op.Back}
	case *Table:
		operator, detail = "Values", s.vars(op.Vars)
		if op.Search != "" {
			operator, detail = "Search", op.Search+" gives "+detail
		}
	case *Lateral:
		detail = "for each (" + s.vars(op.In) + ")"
	case *PerKey:
		name, modifier, _ := s.describe(op.Modifier)
		detail, branches = "for each ("+s.vars(op.Keys)+"): "+name+" "+modifier, []*Node{op.Branch}
	case *Top:
		_, detail, _ = s.describe(&Node{Op: &op.Slice})
		if len(op.Keys) > 0 {
			detail += " by " + s.sort(&Sort{Keys: op.Keys, Limit: -1})
		}
	case *Service:
		detail = s.slot(op.Endpoint)
		if !op.Endpoint.IsVar() {
			if endpoint := s.term(op.Endpoint.ID); endpoint.Kind() == rdf.KindIRI {
				detail = s.short.Term(rdf.IRI(fetch.Redact(endpoint.Value())))
			}
		}
	case *Translate:
		detail = s.vars([]Var{op.From}) + [...]string{" into", " from"}[op.Kind] + " store " + strconv.Itoa(op.Store)
	case *Filter:
		detail = s.expr(op.Expr)
	case *Extend:
		detail = s.vars([]Var{op.Var}) + " = " + s.expr(op.Expr)
	case *Unify:
		detail = s.vars([]Var{op.Var, op.With})
	case *Distinct:
		detail = s.vars(op.Vars)
	case *Slice:
		if detail = fmt.Sprint("offset ", op.Offset); op.Limit >= 0 {
			detail += fmt.Sprint(" limit ", op.Limit)
		}
	case *Sort:
		detail = s.sort(op)
	case *Group:
		detail = s.group(op)
	}
	return operator, detail, branches
}

func (s *shower) vars(vars []Var) string {
	var names []string
	for _, v := range vars {
		if v != Weight {
			names = append(names, "?"+s.names[v])
		}
	}
	return strings.Join(names, " ")
}

func (s *shower) slot(slot Slot) string {
	switch {
	case slot.IsVar():
		return "?" + s.names[slot.Var]
	case slot.ID == 0:
		return "UNDEF"
	}
	return s.short.Term(s.term(slot.ID))
}

// access shows a pattern in the order of subject, predicate, object and graph. A key is in brackets,
// and a column that is skipped is an underscore.
func (s *shower) access(a *Access) string {
	cells := make([]string, a.Run.Width)
	for c, position := range a.Order.Columns() {
		cells[position] = s.column(a.Cols[c], a.Space)
	}
	return fmt.Sprintf("%v %s%s, of %s", a.Order, strings.Join(cells, " "), s.place(a), size(a))
}

func (s *shower) external(op *External) string {
	slots := slices.DeleteFunc(slices.Clone(op.Slots[:]), func(slot Slot) bool { return slot == Slot{} })
	return join(slots, " ", func(slot Slot) string {
		if slot.IsVar() && op.Keys.Has(slot.Var) {
			return s.column(Column{slot, Key}, 0)
		}
		return s.slot(slot)
	})
}

// place names the graphs that an access reads, unless that is the default graph or its graph column tells.
func (s *shower) place(a *Access) string {
	if a.In.TripleTerms {
		return " in the triple terms"
	}
	if !a.In.Named || a.Run.Width == 4 {
		return ""
	}
	named := "all named graphs"
	if n := len(a.In.Graphs); n == 1 {
		named = s.local(a.In.Graphs[0], a.Space)
	} else if n > 1 {
		named = fmt.Sprint(n, " named graphs")
	}
	if a.In.Default {
		return " in the default graph and " + named
	}
	return " in " + named
}

// size shows how many rows an access can read.
func size(a *Access) string {
	total, about := 0.0, ""
	for _, span := range a.Spans {
		rows, exact, _ := a.Run.Estimate(span) // the query itself reports a block that cannot be read
		total += rows
		if !exact {
			about = "about "
		}
	}
	return fmt.Sprintf("%s%.0f", about, total)
}

// local shows a term by its ID in a space.
func (s *shower) local(id ID, space int) string {
	return s.short.Term(s.term(materialize.Readable(id, space)))
}

func (s *shower) limits(limits []Limit) (text string) {
	for _, limit := range limits {
		if limit.IsLow {
			text += " from "
		} else {
			text += " up to "
		}
		text += s.expr(limit.Expr)
		if limit.Offset != 0 {
			text += fmt.Sprintf(" %+g", limit.Offset)
		}
	}
	return text
}

func (s *shower) column(c Column, space int) string {
	c.ID = materialize.Readable(c.ID, space)
	switch c.Role {
	case Skip:
		return "_"
	case Key:
		return "[" + s.slot(c.Slot) + "]"
	}
	return s.slot(c.Slot)
}

func join[T any](items []T, separator string, show func(T) string) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = show(item)
	}
	return strings.Join(texts, separator)
}

func (s *shower) expr(e *Expr) string {
	if e == nil {
		return "*"
	}
	if e.Func == "" {
		return s.slot(e.Slot)
	}
	if e.Func == Readable {
		return s.expr(e.Args[0])
	}
	args := make([]string, len(e.Args))
	for i, arg := range e.Args {
		args[i] = s.expr(arg)
	}
	if len(args) > 1 && strings.Trim(string(e.Func), "<>=!&|+-*/") == "" {
		return "(" + strings.Join(args, " "+string(e.Func)+" ") + ")"
	}
	return s.function(string(e.Func)) + "(" + strings.Join(args, ", ") + ")"
}

// function shortens the name of a function, if that is an IRI.
func (s *shower) function(name string) string {
	if prefix, local, ok := s.short.Split(name); ok {
		return prefix + ":" + local
	}
	return name
}

func (s *shower) sort(op *Sort) string {
	var words []string
	for _, key := range op.Keys {
		if words = append(words, s.vars([]Var{key.Var})); key.Descending {
			words = append(words, "descending")
		}
	}
	if op.ByID {
		words = append(words, "by ID")
	} else if op.Limit >= 0 {
		words = append(words, fmt.Sprint("top ", op.Limit))
	}
	return strings.Join(words, " ")
}

func (s *shower) group(op *Group) string {
	text := "by (" + s.vars(op.Keys) + ")"
	if op.Clustered {
		text += " streaming"
	}
	for _, a := range op.Aggregates {
		distinct := ""
		if a.Distinct {
			distinct = "DISTINCT "
		}
		text += fmt.Sprintf(" %s(%s%s)", s.function(string(a.Func)), distinct, s.expr(a.Expr))
	}
	return text
}
