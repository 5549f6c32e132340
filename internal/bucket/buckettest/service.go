// Package buckettest gives tests an S3 service on loopback, and a proxy that counts, delays and breaks its requests.
//
// Only tests import it. It is apart from testkit so that other tests link no S3 client.
package buckettest

import (
	"context"
	"crypto/rand"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/bucket/object"
	"github.com/sluicedb/sluice/internal/bucket/object/s3"
)

// variable names the service as http://KEY:SECRET@127.0.0.1:PORT/BUCKET. The tests never read the AWS_ variables,
// which may name a real account.
const variable = "SLUICE_TEST_S3"

const region = "us-east-1"

// Service is a bucket on loopback, and the keys to it.
type Service struct {
	Endpoint, Bucket, Key, Secret string
}

// Ceph returns the gateway that scripts/ceph has started. Without one it skips the test, or fails it in CI.
func Ceph(t testing.TB) Service {
	t.Helper()
	value := os.Getenv(variable)
	if value == "" {
		require.NotEqual(t, "true", os.Getenv("CI"), "CI needs a Ceph gateway, and %s is not set", variable)
		t.Skipf("needs a Ceph gateway in %s: make test-s3 starts one", variable)
	}
	parsed, err := url.Parse(value)
	require.NoError(t, err, variable)
	secret, _ := parsed.User.Password()
	service := Service{
		Endpoint: parsed.Scheme + "://" + parsed.Host,
		Bucket:   strings.Trim(parsed.Path, "/"),
		Key:      parsed.User.Username(),
		Secret:   secret,
	}
	complete := service.Bucket != "" && service.Key != "" && service.Secret != ""
	require.True(t, complete && net.ParseIP(parsed.Hostname()).IsLoopback(),
		"%s must be of the form http://KEY:SECRET@127.0.0.1:PORT/BUCKET", variable)
	return service
}

// URL returns a path in the bucket that nothing has used, and deletes what is under it when the test ends.
// Ask the service for it, and not a proxy that may still be failing then. The URL is valid through both.
func (s Service) URL(t testing.TB) string {
	t.Helper()
	url := "s3://" + s.Bucket + "/tests/" + rand.Text()
	bucket := s.Open(t, url)
	t.Cleanup(func() {
		ctx := context.WithoutCancel(t.Context())
		infos, err := bucket.List(ctx, "", "", 0)
		require.NoError(t, err)
		require.NoError(t, bucket.Delete(ctx, Names(infos)))
	})
	return url
}

// Open returns the objects under a URL, and closes them when the test ends.
func (s Service) Open(t testing.TB, url string) object.Bucket {
	t.Helper()
	config := s.Config()
	store, err := s3.Open(t.Context(), url, &config)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, store.Close()) })
	return object.Retrying(store, url)
}

// Names returns the names in a listing.
func Names(infos []object.Info) []string {
	var names []string
	for _, info := range infos {
		names = append(names, info.Name)
	}
	return names
}

// Config returns a configuration that takes nothing from the environment, and has no credential chain.
func (s Service) Config() aws.Config {
	return aws.Config{
		Region:       region,
		BaseEndpoint: aws.String(s.Endpoint),
		Credentials: aws.CredentialsProviderFunc(func(context.Context) (aws.Credentials, error) {
			return s.credentials(), nil
		}),
	}
}

func (s Service) credentials() aws.Credentials {
	return aws.Credentials{AccessKeyID: s.Key, SecretAccessKey: s.Secret}
}

func (s Service) variables(t testing.TB) map[string]string {
	absent := filepath.Join(t.TempDir(), "absent")
	return map[string]string{
		"AWS_ENDPOINT_URL":            s.Endpoint,
		"AWS_REGION":                  region,
		"AWS_ACCESS_KEY_ID":           s.Key,
		"AWS_SECRET_ACCESS_KEY":       s.Secret,
		"AWS_EC2_METADATA_DISABLED":   "true",
		"AWS_CONFIG_FILE":             absent,
		"AWS_SHARED_CREDENTIALS_FILE": absent,
	}
}

// Environ returns the environment for a child process, in which the AWS_ variables name this service and nothing else.
func (s Service) Environ(t testing.TB) []string {
	var environment []string
	for _, pair := range os.Environ() {
		if !strings.HasPrefix(pair, "AWS_") {
			environment = append(environment, pair)
		}
	}
	for name, value := range s.variables(t) {
		environment = append(environment, name+"="+value)
	}
	return environment
}

// Setenv gives this process the environment of [Service.Environ] until the test ends.
func (s Service) Setenv(t testing.TB) {
	t.Helper()
	for _, pair := range os.Environ() {
		if name, _, _ := strings.Cut(pair, "="); strings.HasPrefix(name, "AWS_") {
			t.Setenv(name, "") // This restores it later.
			require.NoError(t, os.Unsetenv(name))
		}
	}
	for name, value := range s.variables(t) {
		t.Setenv(name, value)
	}
}
