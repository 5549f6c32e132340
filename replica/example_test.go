package replica_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/replica"
)

// exampleFolder returns a temporary folder, and the URL of a bucket inside it. One in S3 would be "s3://BUCKET/PATH".
func exampleFolder() (dir, url string) {
	dir, err := os.MkdirTemp("", "rivers")
	if err != nil {
		log.Fatal(err)
	}
	return dir, "file:///" + strings.TrimPrefix(filepath.ToSlash(dir), "/") + "/bucket"
}

// A writer publishes each commit, and a replica, which is usually on another machine, reads it.
func Example() {
	ctx, stop := context.WithTimeout(context.Background(), time.Minute)
	defer stop()
	dir, url := exampleFolder()
	defer os.RemoveAll(dir)

	writer, err := replica.OpenWriter(ctx, filepath.Join(dir, "store"), url)
	if err != nil {
		log.Fatal(err)
	}
	defer writer.Close()
	db, err := replica.Open(ctx, url, replica.Cache(filepath.Join(dir, "cache"), 1<<30))
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()

	commit, err := writer.Update(ctx, `INSERT DATA { <urn:x:rhine> <urn:x:length> 1233 }`)
	if err != nil {
		log.Fatal(err)
	}
	if _, err := db.Await(ctx, commit.T); err != nil {
		log.Fatal(err)
	}
	results, err := db.Query(ctx, `SELECT ?km { <urn:x:rhine> <urn:x:length> ?km }`)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(sluice.One[int](results))
	// Output: 1233 <nil>
}

// A store is published now and then, by a program that need not be its writer.
func ExamplePublish() {
	ctx := context.Background()
	dir, url := exampleFolder()
	defer os.RemoveAll(dir)
	store := filepath.Join(dir, "store")
	writer, err := sluice.Open(store)
	if err != nil {
		log.Fatal(err)
	}
	defer writer.Close()
	if _, err := writer.Update(ctx, `INSERT DATA { <urn:x:rhine> <urn:x:length> 1233 }`); err != nil {
		log.Fatal(err)
	}

	published, err := replica.Publish(ctx, store, url)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("the bucket is at commit", published.Commit)

	db, err := replica.Open(ctx, url, replica.Manual(), replica.Cache("", 0))
	if err != nil {
		log.Fatal(err)
	}
	defer db.Close()
	fmt.Println(db.Count(ctx, rdf.Quad{}))
	// Output:
	// the bucket is at commit 1
	// 1 <nil>
}

// A failover. The new writer has every commit that was acknowledged, and the old one is fenced.
func ExampleRestore() {
	ctx := context.Background()
	dir, url := exampleFolder()
	defer os.RemoveAll(dir)
	old, err := replica.OpenWriter(ctx, filepath.Join(dir, "old"), url, replica.Wait())
	if err != nil {
		log.Fatal(err)
	}
	defer old.Close()
	if _, err := old.Update(ctx, `INSERT DATA { <urn:x:rhine> <urn:x:length> 1233 }`); err != nil {
		log.Fatal(err)
	}

	restored, err := replica.Restore(ctx, url, filepath.Join(dir, "new"), replica.TakeOver())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("restored commit", restored.T)
	writer, err := replica.OpenWriter(ctx, filepath.Join(dir, "new"), url, replica.Wait())
	if err != nil {
		log.Fatal(err)
	}
	defer writer.Close()

	const aare = `INSERT DATA { <urn:x:aare> <urn:x:length> 292 }`
	_, err = old.Update(ctx, aare)
	fmt.Println("the old writer is fenced:", errors.Is(err, replica.ErrFenced))
	commit, err := writer.Update(ctx, aare)
	fmt.Println(commit.T, err)
	// Output:
	// restored commit 1
	// the old writer is fenced: true
	// 2 <nil>
}
