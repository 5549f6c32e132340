package resolve

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/query/textquery"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/source"
	"github.com/sluicedb/sluice/rdf"
)

// A search runs while the query is resolved, since its scores need all of its matches to be counted anyway. Its hits
// become a table with an exact size, from which a plan can start, or which it can probe.

// withSearches resolves a basic graph pattern that has text:query.
func (r *resolver) withSearches(triples []rdf.Triple) *logical.Node {
	searches, rest, err := textquery.Split(triples)
	if err != nil {
		r.c.Fail(err)
		return logical.NewEmpty()
	}
	var operands []*logical.Node
	if len(rest) > 0 {
		operands = append(operands, r.bgp(rest))
	}
	var open []textquery.Pattern
	for _, pattern := range searches {
		if arguments := r.arguments(pattern); arguments != nil {
			operands = append(operands, r.search(pattern, arguments))
		} else {
			open = append(open, pattern)
		}
	}
	n := logical.NewJoin(operands...)
	for _, pattern := range open {
		n = r.joinOpenSearch(n, pattern)
	}
	return n
}

// arguments returns the values of a search's arguments, or nil if one is a variable that has none yet.
func (r *resolver) arguments(pattern textquery.Pattern) []rdf.Term {
	values := append([]rdf.Term{}, pattern.Arguments...)
	for i, t := range values {
		if t.Kind() != rdf.KindVariable {
			continue
		}
		if values[i] = r.Params[t.Value()]; !values[i].IsZero() {
			continue
		}
		slot := r.variable(t.Value())
		if slot.IsVar() {
			return nil
		}
		values[i] = r.c.Decoder.Term(slot.ID)
	}
	return values
}

// search runs a search in the active graph, or in the one that it names.
func (r *resolver) search(pattern textquery.Pattern, arguments []rdf.Term) *logical.Node {
	search, err := textquery.ReadArguments(arguments)
	if err != nil {
		r.c.Fail(err)
		return logical.NewEmpty()
	}
	graph := r.graph
	if !search.Graph.IsZero() {
		graph = activeGraph{}
		graph.Graph, _ = r.dataset.Named(r.c.Decoder.Intern(search.Graph))
	}
	outputs := r.outputs(pattern)
	hits := graph.Hits(search, r.dataset.Rank(search), len(pattern.Outputs) > textquery.Graph)

	table := &plan.Table{Len: len(hits), Search: describeSearch(search)}
	columns := make([][]plan.ID, 0, len(outputs)+1)
	for output := range outputs {
		columns = append(columns, r.column(output, hits, search))
	}
	if graph.IsVar() {
		outputs, columns = append(outputs, graph.Slot), append(columns, r.column(textquery.Graph, hits, search))
	}
	n := matchColumns(table, outputs, columns)
	if graph.IsVar() {
		return n
	}
	return r.inGraph(n)
}

func (r *resolver) outputs(pattern textquery.Pattern) []plan.Slot {
	slots := make([]plan.Slot, len(pattern.Outputs), textquery.Outputs+1)
	for i, t := range pattern.Outputs {
		slots[i] = r.place(t)
	}
	return slots
}

func describeSearch(search *textquery.Search) string {
	text := strconv.Quote(search.Text)
	if search.Limit != textquery.NoLimit {
		text += " top " + strconv.Itoa(search.Limit)
	}
	return text
}

var positionOfOutput = [textquery.Outputs]int{
	textquery.Subject: index.Subject, textquery.Literal: index.Object, textquery.Graph: index.Graph, textquery.Property: index.Predicate,
}

// column returns one output of each hit.
func (r *resolver) column(output int, hits []source.Hit, search *textquery.Search) []plan.ID {
	column := make([]plan.ID, len(hits))
	for i := range hits {
		hit := &hits[i]
		switch {
		case output == textquery.Score && i > 0 && hit.Score == hits[i-1].Score:
			column[i] = column[i-1]
		case output == textquery.Score:
			column[i] = r.c.Decoder.Intern(rdf.Typed(strconv.FormatFloat(float64(hit.Score), 'g', -1, 32), rdf.XSDFloat))
		case output == textquery.Literal && search.Highlight != nil:
			if r.c.Failed() {
				return column
			}
			column[i] = r.c.Decoder.Intern(highlighted(r.c.Decoder.Term(hit.Quad[index.Object]), search))
		default:
			column[i] = hit.Quad[positionOfOutput[output]]
		}
	}
	return column
}

func highlighted(literal rdf.Term, search *textquery.Search) rdf.Term {
	text := search.Highlight.Mark(literal.Value(), search.Query)
	if literal.Language() == "" {
		return rdf.String(text)
	}
	return rdf.DirLangString(text, literal.Language(), literal.Direction())
}

// matchColumns fills a table with the rows of some columns that match their slots, and returns its node. A row must have
// the term of a constant, and one term wherever a variable is repeated. A cell that is 0 matches any.
func matchColumns(table *plan.Table, slots []plan.Slot, columns [][]plan.ID) *logical.Node {
	var dropped []bool
	for i, slot := range slots {
		first := slices.Index(slots, slot)
		if slot.IsVar() && first == i {
			table.Vars, table.Cols = append(table.Vars, slot.Var), append(table.Cols, columns[i])
			continue
		}
		if dropped == nil {
			dropped = make([]bool, table.Len)
		}
		for row, id := range columns[i] {
			want := slot.ID
			if slot.IsVar() {
				want = cmp.Or(columns[first][row], id)
				columns[first][row] = want
			}
			dropped[row] = dropped[row] || id != 0 && id != want
		}
	}
	if dropped != nil {
		dropRows(table, dropped)
	}
	n := &logical.Node{Kind: logical.Table, Op: table, Possible: plan.SetOf(table.Vars...), Size: float64(table.Len)}
	for i, v := range table.Vars {
		if !slices.Contains(table.Cols[i], 0) {
			n.Certain = n.Certain.With(v)
		}
	}
	return n.Derive()
}

func dropRows(table *plan.Table, dropped []bool) {
	table.Len = 0
	for row, drop := range dropped {
		if drop {
			continue
		}
		for _, column := range table.Cols {
			column[table.Len] = column[row]
		}
		table.Len++
	}
	for i := range table.Cols {
		table.Cols[i] = table.Cols[i][:table.Len]
	}
}

// isOnePattern reports whether op is one triple pattern, or one search.
func isOnePattern(op algebra.Op) bool {
	bgp, ok := op.(*algebra.BGP)
	if !ok || bgp == nil {
		return false
	}
	if !textquery.In(bgp.Patterns) {
		return len(bgp.Patterns) == 1
	}
	searches, rest, _ := textquery.Split(bgp.Patterns)
	return len(searches)+len(rest) == 1
}
