package main

import (
	"bufio"
	"context"
	"io"
	"net/http"
	"net/url"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
)

const broken = "<urn:x:a> <urn:x:b> <urn:x:c> .\n<urn:x:a> <urn:x:b> .\n"

// Commands without their --db.
var (
	readers = [][]string{{"query", every}, {"explain", every}, {"dump"}, {"log"}, {"stats"}, {"check"}, {"backup", "copy"}}
	writers = [][]string{{"update", "CLEAR ALL"}, {"compact"}, {"vacuum"}, {"prune", "--before", "1"}, {"serve", "--addr", ":0"}}
	loader  = []string{"load", "rivers.ttl"}
)

func on(dir string, command []string) []string {
	return append([]string{command[0], "--db", dir}, command[1:]...)
}

func lines(text string) []string { return strings.Split(strings.TrimSuffix(text, "\n"), "\n") }

func TestLoadAndDump(t *testing.T) {
	workplace(t)
	write(t, "more.trig", `<urn:x:g> { <urn:x:rhine> <urn:x:name> "Rhein"@de }`)
	assert.Regexp(t, `^Loaded 1 new statement from 2 files in \S+; store is at commit 2\.\n$`,
		succeed(t, "load", "--db", "store", "--memory", "512MiB", "--cpuprofile", "cpu.prof", "rivers.ttl", "more.trig"))
	assert.FileExists(t, "cpu.prof")

	dump := succeed(t, "dump", "--db", "store")
	assert.ElementsMatch(t, []string{
		`<urn:x:rhine> <urn:x:name> "Rhine"@en .`,
		`<urn:x:rhine> <urn:x:mouth> <urn:x:northSea> .`,
		`<urn:x:aare> <urn:x:joins> <urn:x:rhine> .`,
		`<urn:x:rhine> <urn:x:name> "Rhein"@de <urn:x:g> .`,
	}, lines(dump))
	write(t, "dump.nq", dump)
	succeed(t, "load", "--db", "again", "dump.nq")
	assert.ElementsMatch(t, lines(dump), lines(succeed(t, "dump", "--db", "again")))
}

func TestFailedLoadLeavesTheStoreAsItWas(t *testing.T) {
	workplace(t)
	write(t, "good.nt", "<urn:x:d> <urn:x:e> <urn:x:f> .\n")
	write(t, "bad.nt", broken)
	dump, log := succeed(t, "dump", "--db", "store"), succeed(t, "log", "--db", "store")
	assert.Contains(t, fail(t, exitFailure, "load", "--db", "store", "good.nt", "bad.nt"), "bad.nt:2:21: ")
	assert.Contains(t, fail(t, exitFailure, "load", "--db", "store", "good.nt", "absent.nt"), "absent.nt")
	assert.Equal(t, dump, succeed(t, "dump", "--db", "store"))
	assert.Equal(t, log, succeed(t, "log", "--db", "store"))
}

func TestFailedFirstLoadLeavesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "bad.nt", broken)
	fail(t, exitFailure, "load", "--db", "deep/new/", "bad.nt")
	assert.NoDirExists(t, "deep")

	require.NoError(t, os.Mkdir("empty", 0o777))
	fail(t, exitFailure, "load", "--db", "empty", "bad.nt")
	entries, err := os.ReadDir("empty")
	require.NoError(t, err)
	assert.Empty(t, entries)

	write(t, "nothing.nt", "")
	succeed(t, "load", "--db", "blank", "nothing.nt")
	fail(t, exitFailure, "load", "--db", "blank", "bad.nt")
	assert.Empty(t, succeed(t, "dump", "--db", "blank"), "a store with no data is still a store")
}

func TestOnlyLoadMakesAStore(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, command := range append(readers, writers...) {
		assert.Contains(t, fail(t, exitFailure, on("absent", command)...), "absent: no such store")
		assert.NoDirExists(t, "absent")
	}
}

func TestForeignAndNewerStoresAreRefused(t *testing.T) {
	workplace(t)
	write(t, "letters/notes.txt", "mine")
	write(t, "store/SLUICE", "sluice store\nformat 999\nbackend rocksdb\n")
	for _, command := range append(append(readers, writers...), loader) {
		assert.Contains(t, fail(t, exitFailure, on("letters", command)...), "letters: not a Sluice store")
		assert.Contains(t, fail(t, exitFailure, on("rivers.ttl", command)...), "rivers.ttl: not a Sluice store")
		assert.Regexp(t, `store: .*format version 999`, fail(t, exitFailure, on("store", command)...))
	}
	left, err := contents("letters")
	require.NoError(t, err)
	assert.Equal(t, []string{"notes.txt"}, left)
}

func TestBesideAWriter(t *testing.T) {
	workplace(t)
	db, err := sluice.Open("store")
	require.NoError(t, err)
	defer db.Close()
	_, err = db.Update(t.Context(), `INSERT DATA { <urn:x:aare> <urn:x:name> "Aare" }`)
	require.NoError(t, err)

	for _, command := range append(writers, loader) {
		assert.Contains(t, fail(t, exitFailure, on("store", command)...), "store: the store is locked")
	}
	for _, command := range readers {
		assert.NotEmpty(t, succeed(t, on("store", command)...))
	}
	assert.Len(t, rows(t, "--db", "store", every), 4)
	assert.Len(t, rows(t, "--db", "copy", every), 4)
}

func TestCare(t *testing.T) {
	workplace(t)
	succeed(t, "update", "--db", "store", `INSERT DATA { GRAPH <urn:x:g> { <urn:x:aare> <urn:x:name> "Aare" } }`)
	assert.Contains(t, succeed(t, "compact", "--db", "store"), "Compacted store from ")
	stats := succeed(t, "stats", "--db", "store")
	for _, want := range []string{`default graph +3\n`, `in named graphs +1\n`, `not yet folded +0\n`, `\nlatest commit +2\n`} {
		assert.Regexp(t, want, stats)
	}
	assert.Equal(t, "Copied store at commit 2 to copy.\n", succeed(t, "backup", "--db", "store", "copy"))
	assert.Equal(t, "copy is sound.\n", succeed(t, "check", "--db", "copy"))
	assert.Equal(t, succeed(t, "log", "--db", "store"), succeed(t, "log", "--db", "copy"))
	assert.Contains(t, fail(t, exitFailure, "backup", "--db", "store", "copy"), "copy")
}

func TestServe(t *testing.T) {
	workplace(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	screen, stdout := io.Pipe()
	status := make(chan int, 1)
	go func() {
		defer stdout.Close()
		status <- run(ctx, []string{"serve", "--db", "store", "--addr", ":0"}, nil, stdout, stdout)
	}()
	line, err := bufio.NewReader(screen).ReadString('\n')
	require.NoError(t, err)
	require.Regexp(t, `^Serving store at http://127\.0\.0\.1:\d+/sparql\n$`, line)

	client := &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.PostForm(strings.Fields(line)[3], url.Values{"query": {names}})
	require.NoError(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	assert.Contains(t, string(body), `"Rhine"`)

	interrupt()
	assert.Zero(t, <-status)
	succeed(t, "compact", "--db", "store") // the lock is free again
}
