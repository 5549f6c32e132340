package sluice_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

func Example() {
	ctx := context.Background()
	db, err := sluice.OpenMemory() // or sluice.Open("rivers.db")
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	if _, err := db.Load(ctx, sluice.File("testdata/rivers.ttl")); err != nil {
		log.Fatal(err)
	}
	into, name := rdf.IRI("http://example.org/flowsInto"), rdf.IRI("http://example.org/name")
	results := db.ExecuteBGP(ctx, []rdf.Triple{
		rdf.NewTriple(rdf.Var("river"), into, rdf.IRI("http://example.org/danube")),
		rdf.NewTriple(rdf.Var("river"), name, rdf.Var("name")),
	}, nil)
	for s := range results.All() {
		fmt.Println(s.Get("name").Value())
	}
	if err := results.Err(); err != nil {
		log.Fatal(err)
	}
	// Unordered output:
	// Inn
	// Sava
}

const prefix = "PREFIX : <http://example.org/> "

func ex(name string) rdf.Term { return rdf.IRI("http://example.org/" + name) }

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func openRivers() *sluice.DB {
	db := must(sluice.OpenMemory())
	must(db.Load(context.Background(), sluice.File("testdata/rivers.ttl")))
	return db
}

func ExampleResults_Chan() {
	db := openRivers()
	defer db.Close()

	results := db.ExecuteBGP(context.Background(), []rdf.Triple{rdf.NewTriple(rdf.Var("river"), ex("km"), rdf.Var("km"))}, nil)
	defer results.Close() // stops the query if the channel is not read to its end
	var total int64
	for s := range results.Chan() {
		total += must(s.Get("km").Int())
	}
	fmt.Println(total, results.Err())
	// Output: 4704 <nil>
}

func ExampleDB_Query() {
	db := openRivers()
	defer db.Close()

	results, err := db.Query(context.Background(), `
		PREFIX : <http://example.org/>
		SELECT ?name ?km { ?river :flowsInto+ :danube ; :name ?name ; :km ?km } ORDER BY DESC(?km)`)
	if err != nil {
		log.Fatal(err)
	}
	for s := range results.All() {
		fmt.Println(s.Get("name").Value(), s.Get("km").Value())
	}
	if err := results.Err(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// Sava 990
	// Inn 518
	// Drina 346
}

func ExamplePrepare() {
	db := openRivers()
	defer db.Close()

	mouth := must(sluice.Prepare(prefix + "SELECT ?mouth { [] :name ?name ; :flowsInto ?mouth }"))
	for _, name := range []string{"Drina", "Danube"} {
		results := db.Execute(context.Background(), mouth, sluice.Bind("name", rdf.String(name)))
		fmt.Println(name, must(results.Collect()))
	}
	// Output:
	// Drina [?mouth=<http://example.org/sava>]
	// Danube [?mouth=<http://example.org/blackSea>]
}

func ExampleDB_Transact() {
	db := openRivers()
	defer db.Close()

	commit, err := db.Transact(context.Background(), func(tx *sluice.Tx) error {
		if err := tx.Assert(rdf.Quad{Subject: ex("tisza"), Predicate: ex("flowsInto"), Object: ex("danube")}); err != nil {
			return err
		}
		// The update sees the Tisza, and nobody else does yet.
		return tx.Update(prefix + "INSERT { :danube :fedBy ?river } WHERE { ?river :flowsInto :danube }")
	})
	fmt.Println(commit.T, commit.Added, err)
	// Output: 2 4 <nil>
}

func ExampleDB_AsOf() {
	ctx, db := context.Background(), must(sluice.OpenMemory())
	defer db.Close()
	before := must(db.Update(ctx, prefix+"INSERT DATA { :pluto a :Planet }"))
	must(db.Update(ctx, prefix+"DELETE DATA { :pluto a :Planet } ; INSERT DATA { :pluto a :DwarfPlanet }"))

	past := must(db.AsOf(ctx, before.T))
	defer past.Close()
	for _, state := range []sluice.Dataset{past, db} {
		fmt.Println(must(must(state.Query(ctx, prefix+"ASK { :pluto a :Planet }")).Boolean()))
	}
	// Output:
	// true
	// false
}

func ExampleMerge() {
	ctx, rivers, towns := context.Background(), openRivers(), must(sluice.OpenMemory())
	defer rivers.Close()
	defer towns.Close()
	must(towns.Load(ctx, sluice.Reader("towns", strings.NewReader(prefix+":innsbruck :on :inn ."), syntax.Turtle)))

	both := sluice.Merge(rivers, sluice.Mount("http://example.org/towns", towns))
	results := must(both.Query(ctx, prefix+"SELECT ?town ?name { GRAPH :towns { ?town :on ?river } ?river :name ?name }"))
	fmt.Println(must(results.Collect()))
	// Output: [?town=<http://example.org/innsbruck> ?name="Inn"]
}

func ExampleFunction() {
	db := openRivers()
	defer db.Close()

	miles := sluice.Function("http://example.org/miles", func(args []rdf.Term) (rdf.Term, error) {
		if len(args) != 1 {
			return rdf.Term{}, fmt.Errorf("miles takes 1 argument, not %d", len(args))
		}
		km, err := args[0].Float()
		return rdf.Float(km / 1.609344), err
	})
	results := must(db.Query(context.Background(), prefix+"SELECT ?name { [] :name ?name ; :km ?km FILTER (:miles(?km) > 1000) }", miles))
	fmt.Println(must(results.Collect()))
	// Output: [?name="Danube"]
}
