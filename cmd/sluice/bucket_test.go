package main

import (
	"context"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/bucket/buckettest"
)

const insertAare = `INSERT DATA { <urn:x:aare> <urn:x:name> "Aare" }`

// sharedFolder makes a workplace, and returns the URL of a bucket that has nothing yet.
func sharedFolder(t *testing.T) string {
	t.Helper()
	workplace(t)
	home := t.TempDir() // for the disk cache, on any system
	for _, name := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		t.Setenv(name, home)
	}
	return "file:///" + strings.TrimPrefix(filepath.ToSlash(t.TempDir()), "/") + "/rivers"
}

func TestAgainstCeph(t *testing.T) {
	for name, test := range map[string]func(*testing.T, string){"reading": testReadingCommands, "failover": testFailover} {
		t.Run(name, func(t *testing.T) {
			ceph := buckettest.Ceph(t)
			sharedFolder(t)
			ceph.Setenv(t)
			test(t, ceph.URL(t))
		})
	}
}

// get returns the status and the body of a route beside an endpoint, as one text.
func get(t *testing.T, endpoint, route string) string {
	t.Helper()
	request, err := http.NewRequest(http.MethodGet, strings.TrimSuffix(endpoint, "/sparql")+route, nil)
	require.NoError(t, err)
	request.Close = true
	response, err := http.DefaultClient.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return response.Status + "\n" + string(body)
}

func waitForRoute(t *testing.T, endpoint, route, text string) {
	t.Helper()
	require.Eventually(t, func() bool { return strings.Contains(get(t, endpoint, route), text) }, time.Minute, 20*time.Millisecond)
}

var namesRoute = "/sparql?query=" + url.QueryEscape(names)

func TestCommandsThatReadTakeABucket(t *testing.T) { testReadingCommands(t, sharedFolder(t)) }

func testReadingCommands(t *testing.T, bucket string) {
	succeed(t, "update", "--db", "store", insertAare+"; INSERT DATA { <urn:x:name> rdfs:domain <urn:x:River> GRAPH <urn:x:g> { <urn:x:a> <urn:x:b> 1 } }")
	succeed(t, "reason", "--db", "store", "--rules", "rdfs")
	succeed(t, "index", "--db", "store", "--text")
	assert.Contains(t, succeed(t, "publish", "--db", "store", bucket), bucket+" is at commit 3.")

	for _, command := range [][]string{
		{"query", names}, {"query", "--as-of", "1", names}, {"query", "--min-commit", "3", "SELECT ?s { ?s a <urn:x:River> } ORDER BY ?s"},
		{"query", `SELECT ?s { ?s <http://jena.apache.org/text#query> "aare" }`}, {"explain", names}, {"dump"}, {"dump", "--as-of", "1"},
		{"log"}, {"log", "--since", "1"}, {"prefixes"}, {"why", "<urn:x:aare> a <urn:x:River>"},
	} {
		assert.Equal(t, succeed(t, append(command, "--db", "store")...), succeed(t, append(command, "--db", bucket)...), command)
	}
	assert.Equal(t, bucket+" is sound.\n", succeed(t, "check", "--db", bucket))
	stats := succeed(t, "stats", "--db", bucket)
	assert.Regexp(t, `bucket +`+bucket+`\nsize in the bucket +[1-9]`, stats)
	assert.NotContains(t, stats, "size on disk")
	succeed(t, "backup", "--db", bucket, "copy")
	assert.Equal(t, succeed(t, "dump", "--db", "store"), succeed(t, "dump", "--db", "copy"))
	assert.Equal(t, []string{`"Aare"`}, rows(t, "--db", bucket, "--mount", "urn:x:old="+bucket+"@1", "--data", "rivers.ttl",
		"SELECT ?o { ?s <urn:x:name> ?o MINUS { GRAPH <urn:x:old> { ?s ?p ?o } } }"))
	assert.Contains(t, fail(t, exitFailure, "dump", "--db", bucket, "--min-commit", "4", "--commit-wait", "50ms"),
		"is at commit 3, and has not reached commit 4 within 50ms")
	assert.Contains(t, fail(t, exitFailure, "dump", "--db", bucket+"-missing"), "no such store")
}

// forbidRequests points the S3 client at a server that fails the test if it is asked anything.
func forbidRequests(t *testing.T) {
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		t.Errorf("a request was made: %s %s", r.Method, r.URL)
		w.WriteHeader(http.StatusForbidden)
	}))
	t.Cleanup(service.Close)
	for name, value := range map[string]string{
		"AWS_ENDPOINT_URL": service.URL, "AWS_ENDPOINT_URL_S3": service.URL, "AWS_EC2_METADATA_DISABLED": "true",
		"AWS_ACCESS_KEY_ID": "none", "AWS_SECRET_ACCESS_KEY": "none",
	} {
		t.Setenv(name, value)
	}
}

func TestCompletionMakesNoRequest(t *testing.T) {
	forbidRequests(t)
	for _, line := range []string{"query --db s3://bucket/path --as-of", "dump --db s3://bucket/path --to", "restore s3://bucket/path"} {
		assert.Zero(t, invoke(t, "", append(strings.Fields("__complete "+line), "")...).status, line)
	}
}

func TestCommandsThatWriteRefuseAURL(t *testing.T) {
	bucket := sharedFolder(t)
	forbidRequests(t)
	for _, name := range []string{bucket, "s3://bucket/path", "s3:/bucket/path", "S3://bucket", "gs://bucket/path"} {
		for _, command := range []string{
			"load rivers.ttl --db", "update CLEAR --db", "prune --before 1 --db", "compact --db", "vacuum --db", "repair new --db",
			"index --text --db", "reason --off --db", "prefixes --set a=urn:a: --db", "serve --write --db", "publish " + bucket + " --db",
			"backup --db store", "repair --db store", "restore " + bucket, "dump --db store --disk-cache",
		} {
			assert.Contains(t, fail(t, exitUsage, append(strings.Fields(command), name)...), "folder", command)
		}
	}
	entries, err := os.ReadDir(".")
	require.NoError(t, err)
	assert.Len(t, entries, 2, "only rivers.ttl and store")
}

func TestFaultsOfTheFlagsForBuckets(t *testing.T) {
	bucket := sharedFolder(t)
	for command, message := range map[string]string{
		"publish --db store":                                    "name one URL",
		"publish --db store folder":                             "name one URL",
		"publish --db store --keep -1s URL":                     "--keep cannot be negative",
		"restore new URL":                                       "name a URL",
		"restore --as-of 1 --take-over URL new":                 "cannot go with --as-of",
		"serve --db store --publish URL":                        "needs --write",
		"serve --db store --write --publish folder":             "must be a URL",
		"serve --db store --write --wait-for-bucket":            "need --publish",
		"serve --db store --db URL --write --publish URL":       "--write needs one --db",
		"query --db store --db URL --min-commit 1 ASK{}":        "exactly one store",
		"query --db URL --min-commit 1 --commit-wait -1s ASK{}": "cannot be negative",
	} {
		assert.Contains(t, fail(t, exitUsage, strings.Fields(strings.ReplaceAll(command, "URL", bucket))...), message)
	}
}

func TestRestoreAsOfACommitOrATime(t *testing.T) {
	bucket := sharedFolder(t)
	between := time.Now().Format(exactTime)
	succeed(t, "update", "--db", "store", insertAare)
	succeed(t, "publish", "--db", "store", bucket)
	assert.Contains(t, succeed(t, "restore", bucket, "now"), "now is at commit 2.")
	assert.Equal(t, succeed(t, "log", "--db", "store"), succeed(t, "log", "--db", "now"))
	for dir, asOf := range map[string]string{"by-number": "1", "by-time": between} {
		assert.Contains(t, succeed(t, "restore", "--as-of", asOf, bucket, dir), dir+" is at commit 1.")
		assert.Equal(t, []string{`"Rhine"@en`}, rows(t, "--db", dir, names))
	}
	assert.Contains(t, fail(t, exitFailure, "restore", "--as-of", "3", bucket, "later"), "no commit 3")
	assert.NoDirExists(t, "later")
	fail(t, exitFailure, "restore", "--take-over", bucket, "now")
	succeed(t, "publish", "--db", "store", bucket) // a restore that could not begin has fenced nobody
}

func TestAnInterruptedTakeOverWarnsOfTheFence(t *testing.T) {
	bucket := sharedFolder(t)
	succeed(t, "publish", "--db", "store", bucket)
	ctx, interrupt := context.WithCancel(t.Context())
	interrupt()
	var stderr strings.Builder
	assert.Equal(t, exitInterrupted, run(ctx, []string{"restore", "--take-over", bucket, "heir"}, nil, io.Discard, &stderr))
	assert.Contains(t, stderr.String(), "may be fenced")
}

func TestFailover(t *testing.T) { testFailover(t, sharedFolder(t)) }

func testFailover(t *testing.T, bucket string) {
	post := func(endpoint, text string) string {
		return postField(t, http.DefaultClient, endpoint, "", "update", text)
	}
	old, stopOld := startServing(t, exitFailure, "--db", "store", "--write", "--publish", bucket, "--wait-for-bucket")
	reader, stopReader := startServing(t, 0, "--db", bucket)
	next, stopWatch := startWatch(t, "--db", bucket, names)
	assert.Equal(t, `1 + ?name="Rhine"@en`, next())
	assert.Contains(t, post(old, insertAare), "204")
	assert.Contains(t, get(t, reader, namesRoute+"&min-commit=2"), "Aare")
	assert.NotContains(t, get(t, reader, namesRoute+"&as-of=1"), "Aare")
	assert.Contains(t, post(reader, "CLEAR ALL"), "403")
	assert.Equal(t, `2 + ?name="Aare"`, next())

	assert.Contains(t, succeed(t, "restore", "--take-over", bucket, "heir"), "heir is at commit 2.")
	assert.Contains(t, post(old, `INSERT DATA { <urn:x:lost> <urn:x:name> "Lost" }`), "fenced")
	waitForRoute(t, old, "/health", "503 Service Unavailable\nfenced")
	assert.Contains(t, stopOld(), "another store is the writer")
	assert.Contains(t, fail(t, exitFailure, "publish", "--db", "store", "--take-over", bucket), "restore --take-over")

	heir, stopHeir := startServing(t, 0, "--db", "heir", "--write", "--publish", bucket)
	assert.Contains(t, post(heir, `INSERT DATA { <urn:x:reuss> <urn:x:name> "Reuss" }`), "204")
	assert.Empty(t, stopHeir())
	assert.Equal(t, []string{`"Aare"`, `"Reuss"`, `"Rhine"@en`}, rows(t, "--db", bucket, "SELECT ?n { ?s <urn:x:name> ?n } ORDER BY STR(?n)"))
	assert.Equal(t, `3 + ?name="Reuss"`, next())
	waitForRoute(t, reader, namesRoute, "Reuss")
	assert.Empty(t, stopReader())
	assert.Equal(t, outcome{}, stopWatch())
}

func TestServeOpensAReplacedReplicaAgain(t *testing.T) {
	bucket := sharedFolder(t)
	succeed(t, "publish", "--db", "store", bucket)
	alone, stopAlone := startServing(t, 0, "--db", bucket)
	merged, stopMerged := startServing(t, 0, "--store", "urn:x:rivers="+bucket, "--data", "rivers.ttl")
	next, stopWatch := startWatch(t, "--db", bucket, names)
	next()
	for _, name := range []string{"Aare", "Reuss"} {
		succeed(t, "update", "--db", "store", `CLEAR ALL; INSERT DATA { <urn:x:a> <urn:x:name> "`+name+`" }`)
		succeed(t, "prune", "--db", "store", "--before", "2999-01-01")
		succeed(t, "vacuum", "--db", "store")
		succeed(t, "publish", "--db", "store", bucket)
		waitForRoute(t, alone, namesRoute, name)
		waitForRoute(t, merged, namesRoute, name)
	}
	assert.Contains(t, get(t, merged, namesRoute), "Rhine")
	assert.Equal(t, "200 OK\nok\n", get(t, alone, "/health"))
	assert.Equal(t, 2, strings.Count(stopAlone(), "opened again"))
	assert.Equal(t, 2, strings.Count(stopMerged(), "opened again"))
	assert.Empty(t, next())
	assert.Contains(t, stopWatch().stderr, "vacuumed or replaced")
}
