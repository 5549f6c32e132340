package main

import (
	"bufio"
	"context"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// startServer runs serve until stop, which returns what it logged.
func startServer(t *testing.T, flags ...string) (endpoint string, stop func() string) {
	t.Helper()
	return startServing(t, 0, append([]string{"--db", "store"}, flags...)...)
}

// startServing is startServer for any data, and a server that must end with some status.
func startServing(t *testing.T, status int, flags ...string) (endpoint string, stop func() string) {
	t.Helper()
	ctx, interrupt := context.WithCancel(t.Context())
	screen, stdout := io.Pipe()
	var log strings.Builder
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer stdout.Close()
		assert.Equal(t, status, run(ctx, append([]string{"serve", "--addr", ":0"}, flags...), nil, stdout, &log), &log)
	}()
	stop = func() string { interrupt(); <-done; return log.String() }
	t.Cleanup(func() { stop() })
	line, err := bufio.NewReader(screen).ReadString('\n')
	require.NoError(t, err)
	return strings.Fields(line)[3], stop
}

// postField returns the status and the body of the answer, as one text.
func postField(t *testing.T, client *http.Client, endpoint, token, name, value string) string {
	t.Helper()
	request, err := http.NewRequest(http.MethodPost, endpoint, strings.NewReader(url.Values{name: {value}}.Encode()))
	require.NoError(t, err)
	request.Close = true
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("Authorization", "Bearer "+token)
	response, err := client.Do(request)
	require.NoError(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	require.NoError(t, err)
	return response.Status + "\n" + string(body)
}

func TestServeIsReadOnlyAndLimited(t *testing.T) {
	workplace(t)
	endpoint, stop := startServer(t, "--max-query", "1KiB", "--max-body", "2KiB", "--timeout", "1ns",
		"--cache-size", "8MiB", "--query-memory", "8MiB", "--log-requests")
	post := func(name, value string) string { return postField(t, http.DefaultClient, endpoint, "", name, value) }
	assert.Contains(t, post("update", "CLEAR ALL"), "read-only")
	assert.Contains(t, post("query", names+strings.Repeat(" ", 1024)), "limit of 1024 bytes")
	assert.Contains(t, post("query", names+strings.Repeat(" ", 2048)), "limit of 2048 bytes")
	assert.Contains(t, post("query", endless), "time limit of 1ns")
	assert.Contains(t, stop(), "operation=update status=403")
}

func TestServeWithTokenAndTLS(t *testing.T) {
	workplace(t)
	lender := httptest.NewTLSServer(http.NotFoundHandler()) // of a certificate, and a client that trusts it
	defer lender.Close()
	key, err := x509.MarshalPKCS8PrivateKey(lender.TLS.Certificates[0].PrivateKey)
	require.NoError(t, err)
	write(t, "cert.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw})))
	write(t, "key.pem", string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
	write(t, "token", "from-file\r\n")
	t.Setenv(tokenVariable, "from-environment")

	for token, flags := range map[string][]string{"from-environment": nil, "from-file": {"--token-file", "token"}} {
		endpoint, stop := startServer(t, append(flags, "--write", "--tls-cert", "cert.pem", "--tls-key", "key.pem")...)
		require.Contains(t, endpoint, "https://")
		insert := `INSERT DATA { <urn:x:a> <urn:x:name> "` + token + `" }`
		assert.Contains(t, postField(t, lender.Client(), endpoint, "wrong", "update", "CLEAR ALL"), "401")
		assert.Contains(t, postField(t, lender.Client(), endpoint, token, "update", insert), "204")
		assert.Contains(t, postField(t, lender.Client(), endpoint, token, "query", "SELECT (<a> AS ?a) {}"), strings.TrimSuffix(endpoint, "sparql")+"a")
		assert.Empty(t, stop())
	}
	assert.Len(t, rows(t, "--db", "store", names), 3)
}

// Each of these ends before it listens.
func TestServeRefusesBadFlags(t *testing.T) {
	workplace(t)
	write(t, "empty", "\n")
	write(t, "token", "t")
	for _, c := range []struct {
		status        int
		flags, reason string
	}{
		{exitUsage, "--write --addr 0.0.0.0:0", "--anonymous-writes"},
		{exitUsage, "--write --public-url https://example.org", "--anonymous-writes"},
		{exitUsage, "--anonymous-writes", "needs --write"},
		{exitUsage, "--write --anonymous-writes --token-file token", "token"},
		{exitUsage, "--tls-cert cert.pem", "tls-key"},
		{exitUsage, "--allow-origin example.org", "https://example.org"},
		{exitUsage, "--allow-host https://example.org/sparql", "a host such as"},
		{exitUsage, "--public-url example.org", "a URL such as"},
		{exitUsage, "--max-queries 0", "at least 1"},
		{exitUsage, "--timeout -1s", "negative"},
		{exitFailure, "--token-file empty", "empty must hold a token"},
		{exitFailure, "--token-file missing", "missing"},
		{exitFailure, "--tls-cert empty --tls-key empty", "--tls-cert"},
	} {
		assert.Contains(t, fail(t, c.status, strings.Fields("serve --db nowhere "+c.flags)...), c.reason)
	}
}
