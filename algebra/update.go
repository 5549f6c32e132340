package algebra

import "github.com/sluicedb/sluice/rdf"

// Update is a request of SPARQL Update (https://www.w3.org/TR/sparql11-update/): operations that run in order.
// Wherever an operation names a graph by a Term, the zero Term is the default graph.
type Update struct {
	Operations []Operation
	// Base is the IRI against which the function IRI resolves, or "". A [Modify] can override it.
	Base string
}

// Operation is one step of an [Update]. Later versions may add operations.
type Operation interface{ isOperation() }

// InsertData adds quads. Its blank nodes are new ones, distinct from all that the store has.
type InsertData struct {
	Quads []rdf.Quad
}

// DeleteData removes quads.
type DeleteData struct {
	Quads []rdf.Quad
}

// Modify is DELETE/INSERT, and also DELETE WHERE. It evaluates Where, removes what Delete gives for
// each solution, and then adds what Insert gives.
type Modify struct {
	// With takes the place of the default graph in both templates and, if Using is nil, in Where.
	With rdf.Term
	// Delete and Insert are templates. The blank nodes of Insert are made afresh for each solution.
	Delete, Insert []rdf.Quad
	// Using is nil if the operation has neither USING nor USING NAMED.
	Using *Dataset
	Where Op
	// Base, unless it is "", replaces the Base of the request: BASE can be declared again between operations.
	Base string
}

// Load adds the document at the IRI Source to the graph Into.
type Load struct {
	Source string
	Into   rdf.Term
	Silent bool
}

// Clear removes all triples from some graphs.
type Clear struct {
	Target Target
	Silent bool
}

// Drop removes some graphs. Dropping the default graph clears it.
type Drop struct {
	Target Target
	Silent bool
}

// Create makes an empty named graph.
type Create struct {
	Graph  rdf.Term
	Silent bool
}

// Add inserts the triples of the graph From into the graph To.
type Add struct {
	From, To rdf.Term
	Silent   bool
}

// Move replaces the triples of the graph To with those of From, and drops From.
type Move struct {
	From, To rdf.Term
	Silent   bool
}

// Copy replaces the triples of the graph To with those of From.
type Copy struct {
	From, To rdf.Term
	Silent   bool
}

// Target is the graphs that a [Clear] or a [Drop] applies to. The zero Target is the default graph.
type Target struct {
	Kind  TargetKind
	Graph rdf.Term // only for OneGraph
}

// TargetKind tells how a [Target] chooses its graphs.
type TargetKind uint8

// The kinds of target.
const (
	OneGraph    TargetKind = iota // GRAPH <iri>, or DEFAULT
	NamedGraphs                   // NAMED
	AllGraphs                     // ALL
)

func (*InsertData) isOperation() {}
func (*DeleteData) isOperation() {}
func (*Modify) isOperation()     {}
func (*Load) isOperation()       {}
func (*Clear) isOperation()      {}
func (*Drop) isOperation()       {}
func (*Create) isOperation()     {}
func (*Add) isOperation()        {}
func (*Move) isOperation()       {}
func (*Copy) isOperation()       {}
