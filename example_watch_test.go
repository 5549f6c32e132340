package sluice_test

import (
	"context"
	"fmt"
	"log"

	"github.com/sluicedb/sluice"
)

func ExampleDB_Watch() {
	ctx := context.Background()
	db, err := sluice.OpenMemory()
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	w, err := db.Watch(ctx, `SELECT ?gauge { ?gauge <urn:level> ?level ; <urn:limit> ?limit FILTER(?level > ?limit) }`)
	if err != nil {
		log.Fatal(err)
	}
	defer w.Close()

	for _, update := range []string{
		`INSERT DATA { <urn:passau> <urn:limit> 850 ; <urn:level> 910 }`,
		`DELETE DATA { <urn:passau> <urn:level> 910 } ; INSERT DATA { <urn:passau> <urn:level> 640 }`,
	} {
		if _, err := db.Update(ctx, update); err != nil {
			log.Fatal(err)
		}
	}
	for delta := range w.Chan() {
		fmt.Println("commit", delta.Commit.T, "adds", delta.Added, "and removes", delta.Removed)
		if delta.Commit.T == 2 {
			break
		}
	}
	if err := w.Err(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// commit 0 adds [] and removes []
	// commit 1 adds [?gauge=<urn:passau>] and removes []
	// commit 2 adds [] and removes [?gauge=<urn:passau>]
}
