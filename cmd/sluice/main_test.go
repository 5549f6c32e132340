package main

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	rivers = `@prefix : <urn:x:> . :rhine :name "Rhine"@en ; :mouth :northSea . :aare :joins :rhine .`
	names  = `SELECT ?name { ?river <urn:x:name> ?name } ORDER BY ?name`
	every  = `SELECT * { ?s ?p ?o }`
)

// endless has more solutions than a test can wait for.
var endless = func() string {
	query := "SELECT * {"
	for _, name := range "abcdefghijkl" {
		query += " VALUES ?" + string(name) + " { 0 1 2 3 4 5 6 7 8 9 }"
	}
	return query + " }"
}()

type outcome struct {
	status         int
	stdout, stderr string
}

func invoke(t *testing.T, stdin string, args ...string) outcome {
	var stdout, stderr strings.Builder
	status := run(t.Context(), args, strings.NewReader(stdin), &stdout, &stderr)
	return outcome{status, stdout.String(), stderr.String()}
}

// succeed runs a command that must work, and returns its output.
func succeed(t *testing.T, args ...string) string {
	t.Helper()
	o := invoke(t, "", args...)
	require.Empty(t, o.stderr, args)
	require.Zero(t, o.status, args)
	return o.stdout
}

// fail runs a command that must end with a status and no output, and returns its message.
func fail(t *testing.T, status int, args ...string) string {
	t.Helper()
	o := invoke(t, "", args...)
	require.Equal(t, status, o.status, "%v: %s", args, o.stderr)
	assert.Empty(t, o.stdout, args)
	return o.stderr
}

// rows runs a query and returns its rows as TSV, without the header.
func rows(t *testing.T, args ...string) []string {
	t.Helper()
	lines := strings.Split(succeed(t, append([]string{"query", "--format", "tsv"}, args...)...), "\n")
	return lines[1 : len(lines)-1]
}

func write(t *testing.T, path, text string) {
	t.Helper()
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
}

// workplace moves the test to a new folder that has rivers.ttl, and the same loaded into "store".
func workplace(t *testing.T) {
	t.Helper()
	t.Chdir(t.TempDir())
	write(t, "rivers.ttl", rivers)
	succeed(t, "load", "--db", "store", "rivers.ttl")
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestHelpAndVersion(t *testing.T) {
	assert.Regexp(t, `^sluice \S+\n$`, succeed(t, "--version"))
	assert.Contains(t, succeed(t), "Available Commands")
	for _, cmd := range rootCommand().Commands() {
		help := succeed(t, cmd.Name(), "--help")
		assert.Contains(t, help, "Examples:\n  sluice "+cmd.Name())
		assert.NotContains(t, help, "cpuprofile")
	}
}

func TestFaultsOfTheCommandLine(t *testing.T) {
	workplace(t)
	for _, c := range []struct {
		want string
		args []string
	}{
		{`unknown command "qeury"`, []string{"qeury"}},
		{`"db" not set`, []string{"load", "rivers.ttl"}},
		{"at least one file", []string{"load", "--db", "store"}},
		{"expected a size", []string{"load", "--db", "store", "--memory", "lots", "rivers.ttl"}},
		{"at least 64 MiB", []string{"load", "--db", "store", "--memory", "4", "rivers.ttl"}},
		{"expected one of turtle", []string{"convert", "--to", "csv", "rivers.ttl"}},
		{"at least one file", []string{"convert"}},
		{`"runes" is not supported`, []string{"convert", "--encoding", "runes", "rivers.ttl"}},
		{"not absolute", []string{"load", "--db", "store", "--graph", "old", "rivers.ttl"}},
		{"only once", []string{"load", "--db", "store", "-", "-"}},
		{"both the query and the data", []string{"query", "--data", "-", "--file", "-"}},
		{"is for graphs", []string{"query", "--data", "missing.ttl", "--format", "jsonld", every}},
		{"--workers is negative", []string{"query", "--db", "store", "--workers", "-1", every}},
		{"at least 1 MiB", []string{"explain", "--db", "store", "--memory", "4", every}},
		{"only one store", []string{"dump", "--db", "store", "--db", "other"}},
		{"--db DIR or --data FILE", []string{"query", every}},
		{"empty name", []string{"query", "--db", "", every}},
		{"last argument, or with --file", []string{"query", "--db", "store"}},
		{`unexpected argument "SELECT"`, []string{"query", "--db", "store", "SELECT", "*"}},
		{"rivers.ttl is a file", []string{"query", "--db", "store", "rivers.ttl"}},
		{"expected table, json", []string{"query", "--db", "store", "--format", "yaml", every}},
		{"is for graphs", []string{"query", "--db", "store", "--format", "turtle", every}},
		{"is for graphs", []string{"query", "--db", "store", "--format", "ntriples", "ASK {}"}},
		{"is for solutions", []string{"query", "--db", "store", "--format", "json", "DESCRIBE <urn:x:aare>"}},
		{"files have no history", []string{"query", "--data", "rivers.ttl", "--as-of", "1", every}},
		{"number of a commit", []string{"query", "--db", "store", "--as-of", "yesterday", every}},
		{"expected IRI=DIR", []string{"query", "--mount", "store", every}},
		{"--mount old=store", []string{"query", "--mount", "old=store", every}},
		{"expected one term", []string{"query", "--db", "store", "--bind", "o=Rhine", every}},
		{"--timeout is negative", []string{"query", "--db", "store", "--timeout", "-1s", every}},
		{`unexpected argument "CLEAR"`, []string{"update", "--db", "store", "CLEAR", "ALL"}},
		{`"before" not set`, []string{"prune", "--db", "store"}},
		{"name one folder", []string{"backup", "--db", "store"}},
		{"HOST:PORT", []string{"serve", "--db", "store", "--addr", "7878"}},
	} {
		message := fail(t, exitUsage, c.args...)
		assert.Contains(t, message, c.want)
		assert.Contains(t, message, "--help")
	}
}

func TestFailedOutput(t *testing.T) {
	workplace(t)
	for _, args := range [][]string{
		{"query", "--db", "store", endless},
		{"query", "--db", "store", "--format", "json", endless},
		{"query", "--db", "store", "CONSTRUCT WHERE { ?s ?p ?o }"},
		{"convert", "rivers.ttl"},
		{"dump", "--db", "store"},
		{"log", "--db", "store"},
		{"stats", "--db", "store"},
	} {
		var stderr strings.Builder
		closedPipe := writerFunc(func([]byte) (int, error) { return 0, syscall.EPIPE })
		assert.Zero(t, run(t.Context(), args, nil, closedPipe, &stderr), args)
		assert.Empty(t, stderr.String())

		fullDisk := writerFunc(func([]byte) (int, error) { return 0, syscall.ENOSPC })
		assert.Equal(t, exitFailure, run(t.Context(), args, nil, fullDisk, &stderr), args)
		assert.Contains(t, stderr.String(), syscall.ENOSPC.Error())
	}
}

func TestInterrupt(t *testing.T) {
	workplace(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var stdout, stderr strings.Builder
	watcher := writerFunc(func(p []byte) (int, error) { interrupt(); return stdout.Write(p) })
	assert.Equal(t, exitInterrupted, run(ctx, []string{"query", "--db", "store", endless}, nil, watcher, &stderr))
	assert.Equal(t, "sluice: interrupted\n", stderr.String())
	assert.NotContains(t, stdout.String(), "rows)", "a table that was cut short must not look complete")

	silent, keyboard := io.Pipe()
	defer keyboard.Close()
	assert.Equal(t, exitInterrupted, run(ctx, []string{"query", "--db", "store", "--file", "-"}, silent, io.Discard, io.Discard))

	assert.Equal(t, exitInterrupted, run(ctx, []string{"load", "--db", "new", "rivers.ttl"}, nil, io.Discard, io.Discard))
	assert.NoDirExists(t, "new")
}

func TestSize(t *testing.T) {
	for text, want := range map[string]size{"100": 100, "512MiB": 512 << 20, "1.5g": 3 << 29, "4 GB": 4e9} {
		var s size
		require.NoError(t, s.Set(text))
		assert.Equal(t, want, s)
	}
	for _, text := range []string{"", "GiB", "-1", "1.2.3M", "9999999999TiB"} {
		assert.Error(t, new(size).Set(text), text)
	}
	assert.Equal(t, "1.5 GiB", size(3<<29).String())
}
