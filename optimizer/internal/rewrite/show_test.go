package rewrite_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/optimizer/internal/logical"
	"github.com/sluicedb/sluice/optimizer/internal/planning"
)

// show returns a tree as text. Under each node come its patterns, its conditions, and its children.
func show(c *planning.Context, root *logical.Node) string {
	p := &printer{c: c}
	p.node(root, "")
	return bareLiteral.ReplaceAllString(localIRI.ReplaceAllString(p.text.String(), "$1"), "$1")
}

var (
	localIRI    = regexp.MustCompile(`<urn:x(:\w+)>`)
	bareLiteral = regexp.MustCompile(`"([^"]*)"\^\^<[^>]*#(?:integer|decimal|boolean)>`)
)

var kindNames = map[logical.Kind]string{
	logical.Conjunction: "Conjunction", logical.Empty: "Empty", logical.Union: "Union", logical.Optional: "Optional",
	logical.Minus: "Minus", logical.Filter: "Filter",
}

type printer struct {
	c    *planning.Context
	text strings.Builder
}

func (p *printer) node(n *logical.Node, indent string) {
	fmt.Fprintln(&p.text, indent+p.heading(n))
	indent += "  "
	for _, pattern := range n.Patterns {
		line := p.slots(pattern.Slots[:3]...)
		if b := pattern.Bounds; b != nil {
			line += fmt.Sprintf(", %g of %g by %s", b.Count, pattern.Count, p.slots(pattern.Slots[b.Position]))
		}
		fmt.Fprintln(&p.text, indent+line)
	}
	for _, condition := range n.Conditions {
		if n.Kind != logical.Extend && n.Kind != logical.Modifier {
			fmt.Fprintln(&p.text, indent+"if "+p.expr(condition.Expr))
		}
		for _, test := range condition.Tests {
			fmt.Fprintln(&p.text, indent+"  exists")
			p.node(test.Pattern, indent+"    ")
		}
	}
	for _, child := range n.Children {
		p.node(child, indent)
	}
}

func (p *printer) heading(n *logical.Node) string {
	switch {
	case n.Unmatched:
		return "Unmatched"
	case n.Kind == logical.Extend:
		return "Bind " + p.slots(plan.Slot{Var: n.Var}) + " = " + p.expr(n.Value())
	case n.Kind == logical.Closure:
		return "Path " + p.slots(n.Path.Ends[:]...)
	case n.Op == nil:
		return kindNames[n.Kind]
	}
	shown := p.operator(n.Op)
	heading := shown.Operator + " " + shown.Detail
	if table, ok := n.Op.(*plan.Table); ok {
		var cells []string
		for _, term := range slices.Concat(table.Cols...) {
			cells = append(cells, p.slots(plan.Slot{ID: term}))
		}
		slices.Sort(cells) // the order of IDs differs from load to load
		heading += " {" + strings.Join(cells, " ") + "}"
	}
	return heading
}

// operator describes an operator as a plan does.
func (p *printer) operator(op plan.Op) *plan.Shown {
	alone := &plan.Plan{Root: &plan.Node{Op: &plan.Expand{}, Input: &plan.Node{Op: op}}, Names: p.c.Names()}
	return plan.Show(alone, p.c.Settings, p.c.Decoder.Term).Inputs[0]
}

func (p *printer) expr(e *plan.Expr) string { return p.operator(&plan.Filter{Expr: e}).Detail }

func (p *printer) slots(slots ...plan.Slot) string {
	texts := make([]string, len(slots))
	for i, slot := range slots {
		texts[i] = p.expr(&plan.Expr{Slot: slot})
	}
	return strings.Join(texts, " ")
}
