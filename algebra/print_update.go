package algebra

import (
	"cmp"

	"github.com/sluicedb/sluice/rdf"
)

// String returns u as SPARQL text that parses to an equivalent request, with the exceptions that
// [Query.String] lists.
func (u *Update) String() string {
	p := &printer{}
	base := u.Base
	p.base(base)
	for i, op := range u.Operations {
		p.separate(i, " ;")
		if m, ok := op.(*Modify); ok && cmp.Or(m.Base, u.Base) != base {
			base = cmp.Or(m.Base, u.Base)
			p.base(base)
		}
		p.templates = nil // each operation has its own blank nodes
		p.operation(op)
	}
	return p.finish()
}

func (p *printer) operation(op Operation) {
	switch op := op.(type) {
	case *InsertData:
		p.quads("INSERT DATA ", op.Quads)
	case *DeleteData:
		p.quads("DELETE DATA ", op.Quads)
	case *Modify:
		p.modify(op)
	case *Load:
		p.command("LOAD ", op.Silent)
		p.iri(op.Source)
		if !op.Into.IsZero() {
			p.write(" INTO ")
			p.graphRef(op.Into)
		}
	case *Clear:
		p.command("CLEAR ", op.Silent)
		p.target(op.Target)
	case *Drop:
		p.command("DROP ", op.Silent)
		p.target(op.Target)
	case *Create:
		p.command("CREATE ", op.Silent)
		p.graphRef(op.Graph)
	case *Add:
		p.transfer("ADD ", op.Silent, op.From, op.To)
	case *Move:
		p.transfer("MOVE ", op.Silent, op.From, op.To)
	case *Copy:
		p.transfer("COPY ", op.Silent, op.From, op.To)
	}
}

func (p *printer) modify(m *Modify) {
	if !m.With.IsZero() {
		p.line("WITH ")
		p.term(m.With)
	}
	if len(m.Delete) > 0 {
		p.quads("DELETE ", m.Delete)
	}
	if len(m.Insert) > 0 || len(m.Delete) == 0 {
		p.quads("INSERT ", m.Insert)
	}
	p.dataset("USING", m.Using)
	p.where(m.Where)
}

// quads prints a keyword and then quads in braces, with one GRAPH for each run of them that shares a graph.
func (p *printer) quads(keyword string, quads []rdf.Quad) {
	p.line(keyword)
	p.open()
	var graph rdf.Term
	for _, q := range quads {
		if q.Graph != graph {
			if !graph.IsZero() {
				p.close()
			}
			if graph = q.Graph; !graph.IsZero() {
				p.line()
				p.graphRef(graph)
				p.write(" ")
				p.open()
			}
		}
		p.templateTriple(q.Triple())
	}
	if !graph.IsZero() {
		p.close()
	}
	p.close()
}

func (p *printer) command(keyword string, silent bool) {
	p.line(keyword)
	p.silent(silent)
}

func (p *printer) transfer(keyword string, silent bool, from, to rdf.Term) {
	p.command(keyword, silent)
	p.graphRef(from)
	p.write(" TO ")
	p.graphRef(to)
}

func (p *printer) graphRef(graph rdf.Term) {
	if graph.IsZero() {
		p.write("DEFAULT")
		return
	}
	p.write("GRAPH ")
	p.term(graph)
}

func (p *printer) target(t Target) {
	switch t.Kind {
	case NamedGraphs:
		p.write("NAMED")
	case AllGraphs:
		p.write("ALL")
	default:
		p.graphRef(t.Graph)
	}
}
