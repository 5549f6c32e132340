package syntax_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

func ExampleReader() {
	const text = `<kettle> <maker> [ <name> "Brew & Co" ] .
<kettle> shop:price 12.50 .`

	r := syntax.NewReader(strings.NewReader(text), syntax.Turtle,
		syntax.WithBase("http://example.org/"), syntax.WithName("shop.ttl"))
	for q, err := range r.All() {
		if err != nil {
			fmt.Println(err)
			break
		}
		fmt.Println(q)
	}
	// Output:
	// <http://example.org/kettle> <http://example.org/maker> _:anon-1 .
	// _:anon-1 <http://example.org/name> "Brew & Co" .
	// shop.ttl:2:10: the prefix "shop:" is not declared
}

func ExampleWriter() {
	const shop = "http://example.org/shop/"
	kettle, colour := rdf.IRI(shop+"kettle"), rdf.IRI(shop+"colour")

	w := syntax.NewWriter(os.Stdout, syntax.TriG, syntax.WithPrefixes(map[string]string{"": shop}))
	for _, q := range []rdf.Quad{
		{Subject: kettle, Predicate: rdf.IRI(rdf.RDFType), Object: rdf.IRI(shop + "Product")},
		{Subject: kettle, Predicate: colour, Object: rdf.String("red")},
		{Subject: kettle, Predicate: colour, Object: rdf.String("black")},
		{Subject: kettle, Predicate: rdf.IRI(shop + "left"), Object: rdf.Int(3), Graph: rdf.IRI(shop + "stock")},
	} {
		if err := w.Write(q); err != nil {
			log.Fatal(err)
		}
	}
	if err := w.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// @prefix : <http://example.org/shop/> .
	//
	// :kettle a :Product ;
	//     :colour "red" ,
	//         "black" .
	//
	// :stock {
	//     :kettle :left 3 .
	// }
}
