package main

import (
	"bufio"
	"context"
	"io"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// startWatch runs watch. next returns a line of its output, or "" at the end, and stop interrupts it.
func startWatch(t *testing.T, args ...string) (next func() string, stop func() outcome) {
	ctx, interrupt := context.WithCancel(t.Context())
	screen, stdout := io.Pipe()
	var status int
	var stderr strings.Builder
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer stdout.Close()
		status = run(ctx, append([]string{"watch"}, args...), nil, stdout, &stderr)
	}()
	stop = func() outcome {
		interrupt()
		_ = screen.Close()
		<-done
		return outcome{status: status, stderr: stderr.String()}
	}
	t.Cleanup(func() { stop() })
	lines := bufio.NewScanner(screen)
	return func() string { lines.Scan(); return lines.Text() }, stop
}

const renameRhine = `DELETE DATA { <urn:x:rhine> <urn:x:name> "Rhine"@en } ; INSERT DATA { <urn:x:rhine> <urn:x:name> "Rh\tein" }`

func TestWatchPrintsTheSolutionsAndTheChangesOfAnotherWriter(t *testing.T) {
	workplace(t)
	next, stop := startWatch(t, "--db", "store", names)
	assert.Equal(t, `1 + ?name="Rhine"@en`, next())
	succeed(t, "update", "--db", "store", renameRhine)
	assert.Equal(t, `2 - ?name="Rhine"@en`, next())
	assert.Equal(t, `2 + ?name="Rh\tein"`, next())
	assert.Equal(t, outcome{}, stop())

	next, _ = startWatch(t, "--db", "store", "--since", "1", "--format", "tsv", `SELECT ?none ?name { ?s <urn:x:name> ?name }`)
	assert.Equal(t, "commit\tchange\t?none\t?name", next())
	assert.Equal(t, "2\t-\t\t\"Rhine\"@en", next())
	assert.Equal(t, "2\t+\t\t\"Rh\\tein\"", next())

	next, _ = startWatch(t, "--db", "store", "--format", "json", names)
	assert.Regexp(t, `^{"commit":2,"time":".*","initial":true,"vars":\["name"\],"added":\[{"name":.*}\],"removed":\[\]}$`, next())
}

func TestWatchOfSeveralInputsHasNoCommits(t *testing.T) {
	workplace(t)
	write(t, "more.ttl", `<urn:x:rhine> <urn:x:km> 1233 .`)
	next, _ := startWatch(t, "--db", "store", "--data", "more.ttl", `SELECT ?name { ?s <urn:x:name> ?name ; <urn:x:km> ?km }`)
	assert.Equal(t, `+ ?name="Rhine"@en`, next())
	succeed(t, "update", "--db", "store", renameRhine)
	assert.Equal(t, `- ?name="Rhine"@en`, next())
}

func TestWatchFails(t *testing.T) {
	workplace(t)
	assert.Contains(t, fail(t, exitUsage, "watch", "--db", "store", "ASK {}"), "only a SELECT")
	assert.Contains(t, fail(t, exitUsage, "watch", "--db", "store", "--format", "xml", names), "text, tsv, json")
	assert.Contains(t, fail(t, exitUsage, "watch", "--db", "store@1", "--since", "0", names), "needs one --db")
	assert.Contains(t, fail(t, exitFailure, "watch", "--db", "store", "--since", "5", names), "no commit 5")
	assert.Contains(t, fail(t, exitFailure, "watch", "--db", "store", "--since", "1", "--timeout", "50ms", names), "--timeout")

	next, stop := startWatch(t, "--db", "store", `SELECT * { ?s <urn:x:mouth> ?sea }`)
	require.NotEmpty(t, next())
	succeed(t, "update", "--db", "store", renameRhine)
	succeed(t, "prune", "--db", "store", "--before", "2")
	succeed(t, "vacuum", "--db", "store")
	assert.Empty(t, next())
	ended := stop()
	assert.Equal(t, exitFailure, ended.status)
	assert.Regexp(t, "vacuumed|pruned", ended.stderr)
}
