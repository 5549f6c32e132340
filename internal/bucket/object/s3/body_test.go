package s3

import (
	"context"
	"io"
	"net/http"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/stretchr/testify/require"
)

// lateReader answers each request at once, and keeps its body to be read afterwards.
type lateReader struct{ body io.Reader }

func (c *lateReader) Do(r *http.Request) (*http.Response, error) {
	c.body = r.Body
	return &http.Response{StatusCode: http.StatusOK, Header: http.Header{}, Body: http.NoBody, Request: r}, nil
}

func TestABodyEndsCleanlyAfterItsAnswerHasCome(t *testing.T) {
	client := new(lateReader)
	keys := aws.CredentialsProviderFunc(func(context.Context) (aws.Credentials, error) {
		return aws.Credentials{AccessKeyID: "key", SecretAccessKey: "secret"}, nil
	})
	s, err := Open(t.Context(), "s3://bucket/path", &aws.Config{BaseEndpoint: aws.String("http://127.0.0.1:1"), Credentials: keys, HTTPClient: client})
	require.NoError(t, err)
	defer s.Close()
	require.NoError(t, s.Delete(t.Context(), []string{"a", "b"}))
	_, err = io.Copy(io.Discard, client.body)
	require.NoError(t, err)
}
