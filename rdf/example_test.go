package rdf_test

import (
	"fmt"

	"github.com/sluicedb/sluice/rdf"
)

func ExampleTerm_Int() {
	fmt.Println(rdf.Typed("007", rdf.XSDInteger).Int())
	fmt.Println(rdf.Typed("300", rdf.XSD+"byte").Int())
	// Output:
	// 7 <nil>
	// 0 "300" is not a valid xsd:byte
}

func ExampleQuad_Validate() {
	q := rdf.Quad{Subject: rdf.IRI("kettle"), Predicate: rdf.IRI("urn:litres"), Object: rdf.Float(1.5)}
	fmt.Println(q.Validate())
	// Output: bad subject: the IRI <kettle> is not absolute
}
