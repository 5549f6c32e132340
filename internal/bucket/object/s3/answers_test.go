package s3_test

import (
	"context"
	"encoding/pem"
	"errors"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/buckettest"
	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/bucket/object/s3"
)

// The tests in this file use servers of their own, for the answers that Ceph does not give.

func serviceAt(server *httptest.Server) buckettest.Service {
	return buckettest.Service{Endpoint: server.URL, Key: "key", Secret: "secret"}
}

type answer struct {
	status int
	header map[string]string
	body   string
}

// answering returns a bucket whose service gives these answers in turn, and then the last again.
func answering(t *testing.T, answers ...answer) object.Bucket {
	var served atomic.Int64
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		a := answers[min(int(served.Add(1)), len(answers))-1]
		for name, value := range a.header {
			w.Header().Set(name, value)
		}
		w.WriteHeader(a.status)
		_, _ = io.WriteString(w, a.body)
	}))
	t.Cleanup(server.Close)
	return serviceAt(server).Open(t, "s3://bucket/path")
}

func refusal(code string) string { return "<Error><Code>" + code + "</Code></Error>" }

func TestLastingRefusals(t *testing.T) {
	elsewhere := map[string]string{"X-Amz-Bucket-Region": "eu-west-1"}
	for message, a := range map[string]answer{
		"in the region eu-west-1, and not in us-east-1": {301, elsewhere, refusal("PermanentRedirect")},
		"set AWS_REGION":       {400, elsewhere, refusal("AuthorizationHeaderMalformed")},
		"check AWS_REGION":     {307, map[string]string{"Location": "/moved"}, refusal("TemporaryRedirect")},
		"s3:ListBucket":        {403, nil, refusal("AccessDenied")},
		"clock":                {403, nil, refusal("RequestTimeTooSkewed")},
		"the credentials (400": {400, nil, refusal("ExpiredToken")},
		"404 NotFound":         {404, nil, "404 page not found"},
		`sent "bytes 7-8/9"`:   {206, map[string]string{"Content-Range": "bytes 7-8/9"}, "ab"},
	} {
		b := answering(t, a)
		_, err := b.GetRange(t.Context(), "a", 0, 2)
		require.ErrorContains(t, err, message)
		require.NotErrorIs(t, err, object.ErrMissing)
		require.EqualValues(t, 1, b.Counts().Reads, message)
	}
}

func TestPassingRefusals(t *testing.T) {
	b := answering(t,
		answer{502, nil, "<html><body><hr>Bad Gateway</body></html>"},
		answer{400, nil, refusal("RequestTimeout")},
		answer{206, map[string]string{"Content-Range": "bytes 0-0/9"}, "a"},
		answer{206, map[string]string{"Content-Range": "bytes 0-1/*"}, "ab"})
	found, err := b.GetRange(t.Context(), "a", 0, 2)
	require.NoError(t, err)
	require.Equal(t, "ab", string(found))
}

func listing(rest string, keys ...string) answer {
	body := "<ListBucketResult>" + rest
	for _, key := range keys {
		body += "<Contents><Key>path/" + key + "</Key></Contents>"
	}
	return answer{200, nil, body + "</ListBucketResult>"}
}

func TestOddListings(t *testing.T) {
	const last, more = "<IsTruncated>false</IsTruncated>", "<IsTruncated>true</IsTruncated>"
	b := answering(t,
		answer{200, nil, ""},
		listing(more+"<NextContinuationToken>next</NextContinuationToken>"),
		listing(last, "", "a", "log/"))
	require.Equal(t, []string{"a"}, names(t, b, "", "", 0))

	for message, a := range map[string]answer{"in order": listing(last, "b", "a"), "the rest": listing(more, "a")} {
		_, err := answering(t, a).List(t.Context(), "", "", 0)
		require.ErrorContains(t, err, message)
	}
}

func TestADeletionThatFailsForOneKey(t *testing.T) {
	failed := func(code string) answer {
		return answer{200, nil, "<DeleteResult><Error><Key>path/b</Key><Code>" + code + "</Code></Error></DeleteResult>"}
	}
	require.NoError(t, answering(t, failed("InternalError"), failed("NoSuchKey")).Delete(t.Context(), []string{"a", "b"}))
	err := answering(t, failed("AccessDenied")).Delete(t.Context(), []string{"a", "b"})
	require.ErrorContains(t, err, "did not delete path/b: AccessDenied")
}

func TestARefusedConnection(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(nil)
	server.Close()
	_, err := serviceAt(server).Open(t, "s3://bucket").Get(t.Context(), "a")
	require.ErrorIs(t, err, fault.ErrUnavailable)
	require.ErrorContains(t, err, server.Listener.Addr().String())
}

func TestWhatOpenRefuses(t *testing.T) {
	server := httptest.NewServer(nil)
	defer server.Close()
	config := serviceAt(server).Config()
	for _, url := range []string{"s3://", "s3:///path", "bucket/path", "s3://host:9000/bucket", "s3://b/../c", "s3://b/a\nb", "s3://b/\xff"} {
		_, err := s3.Open(t.Context(), url, &config)
		require.ErrorIs(t, err, fault.ErrInvalid, url)
	}

	config.Credentials = aws.CredentialsProviderFunc(func(context.Context) (aws.Credentials, error) {
		return aws.Credentials{}, errors.New("none here")
	})
	_, err := s3.Open(t.Context(), "s3://bucket", &config)
	require.ErrorContains(t, err, "found no credentials for s3://bucket")

	config.BaseEndpoint = aws.String(server.Listener.Addr().String())
	_, err = s3.Open(t.Context(), "s3://bucket", &config)
	require.ErrorContains(t, err, "http://HOST:PORT")
}

func TestParallelRequestsKeepTheirConnectionsOverTLS(t *testing.T) {
	const parallel = 32
	var connections atomic.Int64
	var arrived sync.WaitGroup
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		assert.Equal(t, "/bucket/a", r.URL.Path)
		assert.NotEmpty(t, r.Header.Get("Content-MD5"))
		assert.Empty(t, r.Header.Get("Content-Encoding"), "many services would store the SDK's chunk marks")
		arrived.Done()
		arrived.Wait()
	}))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.Config.ConnState = func(_ net.Conn, state http.ConnState) {
		if state == http.StateNew {
			connections.Add(1)
		}
	}
	server.StartTLS()
	defer server.Close()

	untrusting := serviceAt(server).Open(t, "s3://bucket")
	require.ErrorContains(t, untrusting.Create(t.Context(), "a", nil), "AWS_CA_BUNDLE")
	require.EqualValues(t, 1, connections.Swap(0))

	bundle := filepath.Join(t.TempDir(), "bundle.pem")
	require.NoError(t, os.WriteFile(bundle, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o600))
	serviceAt(server).Setenv(t)
	t.Setenv("AWS_CA_BUNDLE", bundle)
	s, err := s3.Open(t.Context(), "s3://bucket", nil)
	require.NoError(t, err)
	defer s.Close()
	for range 3 {
		arrived.Add(parallel)
		var writers sync.WaitGroup
		for range parallel {
			writers.Go(func() { assert.NoError(t, s.Create(t.Context(), "a", []byte("data"))) })
		}
		writers.Wait()
	}
	require.Less(t, connections.Load(), int64(2*parallel))
}
