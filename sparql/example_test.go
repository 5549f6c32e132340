package sparql_test

import (
	"fmt"
	"log"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/sparql"
)

func ExampleParseQuery() {
	q, err := sparql.ParseQuery(`SELECT * { ?who foaf:knows/foaf:name ?name } LIMIT 3`,
		sparql.WithPrefixes(map[string]string{"foaf": "http://xmlns.com/foaf/0.1/"}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(algebra.Vars(q.Op))
	fmt.Println(q)
	// Output:
	// [who name]
	// SELECT ?who ?name
	// WHERE {
	//   ?who <http://xmlns.com/foaf/0.1/knows> _:b1 .
	//   _:b1 <http://xmlns.com/foaf/0.1/name> ?name .
	// }
	// LIMIT 3
}

func ExampleParseUpdate() {
	u, err := sparql.ParseUpdate(`INSERT DATA { <ada> <born> 1815 }`, sparql.WithBase("http://example.org/"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(u.Operations[0].(*algebra.InsertData).Quads[0].Subject)
	// Output: <http://example.org/ada>
}

func ExampleError() {
	_, err := sparql.ParseQuery("SELECT ?name\nWHERE { ?who foaf:name ?name }")
	fmt.Println(err)
	// Output:
	// line 2, column 14: the prefix "foaf:" is not declared
	//   WHERE { ?who foaf:name ?name }
	//                ^
}
