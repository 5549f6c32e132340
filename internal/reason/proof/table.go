package proof

import (
	"strconv"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/formats/nested"
	"github.com/sluicedb/sluice/internal/reason/rules"
	"github.com/sluicedb/sluice/rdf"
)

// table shows a graph to the compiler. Its IDs are its own, since the rules have terms that a store may lack.
type table struct {
	graph Graph
	terms []rdf.Term
	ids   map[rdf.Term]rules.ID
}

func newTable(graph Graph) *table { return &table{graph: graph, ids: map[rdf.Term]rules.ID{}} }

// find returns 0 for a term that no rule and no axiom has.
func (t *table) find(term rdf.Term) rules.ID { return t.ids[nested.Fold(term)] }

func (t *table) Intern(term rdf.Term) (rules.ID, error) {
	id := t.find(term)
	if id == 0 {
		tag := dictionary.TagOther
		switch term.Kind() {
		case rdf.KindIRI:
			tag = dictionary.TagIRI
		case rdf.KindBlank:
			tag = dictionary.TagBlank
		}
		id = tag.ID(uint64(len(t.terms)))
		t.terms, t.ids[nested.Fold(term)] = append(t.terms, term), id
	}
	return id, nil
}

func (t *table) Term(id rules.ID) (rdf.Term, error) { return t.terms[id.Payload()], nil }

func (t *table) Match(pattern rules.Fact, yield func(rules.Fact) bool) error {
	var terms [3]rdf.Term
	var vars []string
	var open []int
	for i := range terms {
		if pattern[i] == 0 {
			vars, open = append(vars, "spo"[i:i+1]), append(open, i)
			terms[i] = rdf.Var(vars[len(vars)-1])
		} else {
			terms[i] = t.terms[pattern[i].Payload()]
		}
	}
	op := &algebra.BGP{Patterns: []rdf.Triple{rdf.NewTriple(terms[0], terms[1], terms[2])}}
	return t.graph.Select(op, "", vars, func(values []rdf.Term) bool {
		for i, position := range open {
			pattern[position], _ = t.Intern(values[i])
		}
		return yield(pattern)
	})
}

// rule is a compiled rule over terms.
type rule struct {
	*rules.Rule
	head, axioms []rdf.Triple
	where        algebra.Op
	body         *algebra.BGP // of a plain rule, without its inequalities
}

func (p *Prover) spell(compiled *rules.Rule) *rule {
	if p.spelled[compiled] == nil {
		p.spelled[compiled] = spell(compiled, func(id rules.ID) rdf.Term { return p.table.terms[id.Payload()] })
	}
	return p.spelled[compiled]
}

func varName(r *rules.Rule, v int) string {
	if r.Where != nil {
		return r.Names[v]
	}
	return "v" + strconv.Itoa(v)
}

func spell(compiled *rules.Rule, decode func(rules.ID) rdf.Term) *rule {
	term := func(s rules.Slot) rdf.Term {
		if s.Var == 0 {
			return decode(s.ID)
		}
		return rdf.Var(varName(compiled, s.Var))
	}
	triples := func(atoms []rules.Atom) (spelled []rdf.Triple) {
		for _, a := range atoms {
			spelled = append(spelled, rdf.NewTriple(term(a[0]), term(a[1]), term(a[2])))
		}
		return spelled
	}
	r := &rule{Rule: compiled, head: triples(compiled.Head), where: compiled.Where}
	for _, f := range compiled.Axioms {
		r.axioms = append(r.axioms, triples([]rules.Atom{{{ID: f[0]}, {ID: f[1]}, {ID: f[2]}}})...)
	}
	if r.where == nil {
		r.body = &algebra.BGP{Patterns: triples(compiled.Body)}
		r.where = r.body
		for _, pair := range compiled.Different {
			same := call("SAMETERM", &algebra.Term{Term: term(pair[0])}, &algebra.Term{Term: term(pair[1])})
			r.where = &algebra.Filter{Input: r.where, Expr: call(algebra.Not, same)}
		}
	}
	return r
}

func call(f algebra.Func, args ...algebra.Expr) algebra.Expr {
	return &algebra.Call{Func: f, Args: args}
}
