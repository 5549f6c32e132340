package manifest

import (
	"fmt"
	"slices"

	"github.com/sluicedb/sluice/rdf"
)

// Graph is a small document to walk through. It keeps the order of the text, and does not rely on the engine
// under test.
type Graph struct {
	objects   map[property][]Node
	instances map[string][]Node
}

type property struct {
	subject   rdf.Term
	predicate string
}

// NewGraph indexes the triples of some quads.
func NewGraph(quads []rdf.Quad) *Graph {
	g := &Graph{objects: map[property][]Node{}, instances: map[string][]Node{}}
	seen := map[rdf.Triple]bool{}
	for _, q := range quads {
		if seen[q.Triple()] {
			continue
		}
		seen[q.Triple()] = true
		p := property{q.Subject, q.Predicate.Value()}
		g.objects[p] = append(g.objects[p], Node{q.Object, g})
		if class := q.Object.Value(); p.predicate == rdf.RDFType {
			g.instances[class] = append(g.instances[class], Node{q.Subject, g})
		}
	}
	return g
}

// Instances returns the nodes of a type.
func (g *Graph) Instances(class string) []Node { return g.instances[class] }

// Node is a term in a graph. The zero Node stands for an absent value, and has no properties.
type Node struct {
	rdf.Term
	graph *Graph
}

// All returns the values of a property. The result must not be changed.
func (n Node) All(predicate string) []Node {
	if n.graph == nil {
		return nil
	}
	return n.graph.objects[property{n.Term, predicate}]
}

// Get returns the first value of a property, or the zero Node.
func (n Node) Get(predicate string) Node {
	if all := n.All(predicate); len(all) > 0 {
		return all[0]
	}
	return Node{}
}

// Has reports whether an IRI is among the values of a property.
func (n Node) Has(predicate, iri string) bool {
	return slices.ContainsFunc(n.All(predicate), func(value Node) bool { return value.Term == rdf.IRI(iri) })
}

// Members returns the values of a property, with each list replaced by its members.
func (n Node) Members(predicate string) (members []Node, _ error) {
	end := rdf.IRI(rdf.RDFNil)
	for _, cell := range n.All(predicate) {
		if cell.Term != end && cell.Get(rdf.RDFFirst).IsZero() {
			members = append(members, cell)
			continue
		}
		for seen := map[rdf.Term]bool{}; cell.Term != end; cell = cell.Get(rdf.RDFRest) {
			first := cell.Get(rdf.RDFFirst)
			if first.IsZero() || seen[cell.Term] {
				return nil, fmt.Errorf("the list of <%s> does not end in rdf:nil", predicate)
			}
			seen[cell.Term] = true
			members = append(members, first)
		}
	}
	return members, nil
}
