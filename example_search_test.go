package sluice_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sluicedb/sluice"
)

func ExampleDB_Search() {
	ctx := context.Background()
	db, err := sluice.OpenMemory()
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	if err := db.IndexText(ctx, nil); err != nil {
		log.Fatal(err)
	}
	_, err = db.Update(ctx, `INSERT DATA {
		<urn:x:rhone> rdfs:label "Rhône" .
		<urn:x:glacier> rdfs:label "The Rhone Glacier" .
		<urn:x:rhine> rdfs:label "Rhine" .
	}`)
	if err != nil {
		log.Fatal(err)
	}

	typed := `"RHON` // a stray quote is only punctuation here
	hits := db.Search(ctx, typed, sluice.SearchOptions{Prefix: true, Limit: 10})
	for hit := range hits.All() {
		fmt.Println(hit.Get("subject"), hit.Get("literal"))
	}
	if err := hits.Err(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// <urn:x:rhone> "Rhône"
	// <urn:x:glacier> "The Rhone Glacier"
}
