// Package s3 is an object store in a bucket of Amazon S3, or of a service that is compatible with it.
//
// It makes each request once, and marks the errors that object.Retrying should repeat.
// Beside the AWS SDK, it imports only the package object and internal/base.
package s3

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	awsconfig "github.com/aws/aws-sdk-go-v2/config"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go/logging"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/object"
)

const (
	// defaultRegion is what most other services expect. If it is wrong, S3 answers with the right one.
	defaultRegion = "us-east-1"
	// idleConnections is enough for the requests that run at once to find their connections again.
	idleConnections = 64
)

type store struct {
	client    *s3.Client
	transport *http.Transport // nil if the caller brought an HTTP client
	region    string
	bucket    string
	prefix    string // empty, or ends with a slash
}

// Open returns the store at a URL of the form s3://BUCKET/PATH. If config is nil, it comes from the AWS_ variables,
// the shared files and the rest of the usual credential chain. Open finds the credentials, but asks nothing of the bucket.
func Open(ctx context.Context, url string, config *aws.Config) (object.Store, error) {
	bucket, prefix, err := parse(url)
	if err != nil {
		return nil, err
	}
	if config == nil {
		// Credentials are fetched rarely, and Close cannot reach the connections that fetched them, so none is kept.
		once := awshttp.NewBuildableClient().WithTransportOptions(func(t *http.Transport) { t.DisableKeepAlives = true })
		loaded, err := awsconfig.LoadDefaultConfig(ctx, awsconfig.WithHTTPClient(once), awsconfig.WithLogger(logging.Nop{}))
		if err != nil {
			return nil, fmt.Errorf("reading the AWS configuration for %s: %w", url, err)
		}
		config = &loaded
	}

	s := &store{bucket: bucket, prefix: prefix}
	s.client = s3.NewFromConfig(*config, s.configure)
	options := s.client.Options()
	if err := checkEndpoint(options.BaseEndpoint); err != nil {
		return nil, err
	}
	// This may take longer than a request is allowed, as when a program asks for a password. The SDK keeps the result.
	if options.Credentials != nil {
		if _, err := options.Credentials.Retrieve(ctx); err != nil {
			return nil, fmt.Errorf("found no credentials for %s; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE: %w", url, err)
		}
	}
	return s, nil
}

func (s *store) configure(o *s3.Options) {
	if o.Region == "" {
		o.Region = defaultRegion
	}
	s.region = o.Region
	// Other services seldom have a host name for each bucket.
	o.UsePathStyle = o.UsePathStyle || o.BaseEndpoint != nil
	o.Retryer, o.RetryMaxAttempts = aws.NopRetryer{}, 0

	// Many services ignore or refuse the SDK's own checksums. Uploads carry Content-MD5, which all of them verify,
	// and what is read has checksums of Sluice's own.
	o.RequestChecksumCalculation = aws.RequestChecksumCalculationWhenRequired
	o.ResponseChecksumValidation = aws.ResponseChecksumValidationWhenRequired
	o.DisableLogOutputChecksumValidationSkipped = true

	// The SDK's client cannot close its connections, so only its settings are used, such as certificates and proxies.
	if settings, ok := o.HTTPClient.(*awshttp.BuildableClient); ok {
		s.transport = newTransport(settings)
		o.HTTPClient = &http.Client{
			Transport:     s.transport,
			Timeout:       settings.GetTimeout(),
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		}
	}
	o.HTTPClient = plainBodies{o.HTTPClient}
}

func newTransport(settings *awshttp.BuildableClient) *http.Transport {
	t := settings.GetTransport()
	t.DisableKeepAlives = false
	t.MaxIdleConnsPerHost = max(t.MaxIdleConnsPerHost, idleConnections)
	// With HTTP/1 alone, parallel ranges have a connection each, and a request that stalled is repeated on another.
	t.Protocols = new(http.Protocols)
	t.Protocols.SetHTTP1(true)
	t.TLSNextProto = nil
	if t.TLSClientConfig != nil {
		t.TLSClientConfig.NextProtos = nil
	}
	return t
}

func (s *store) Close() error {
	if s.transport != nil {
		s.transport.CloseIdleConnections()
	}
	return nil
}

// bucketName is wider than S3's rule for new buckets, since old buckets and other services allow more.
var bucketName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]*$`)

// parse splits a URL into its bucket and the prefix of its keys. As in the AWS command line, nothing in the path is an escape.
func parse(url string) (bucket, prefix string, err error) {
	rest, ok := strings.CutPrefix(url, "s3://")
	bucket, path, _ := strings.Cut(rest, "/")
	if !ok || !bucketName.MatchString(bucket) {
		return "", "", fault.Invalid("%s is not of the form s3://BUCKET/PATH; the service's address belongs in AWS_ENDPOINT_URL", url)
	}
	// Listings are XML, which cannot hold these.
	if !utf8.ValidString(path) || strings.ContainsFunc(path, unicode.IsControl) {
		return "", "", fault.Invalid("the path of %q has a control character, or is not UTF-8", url)
	}
	for part := range strings.SplitSeq(path, "/") {
		// Some services and proxies resolve these, and others do not.
		if part == "." || part == ".." {
			return "", "", fault.Invalid("the path of %s has the part %q", url, part)
		}
		if part != "" {
			prefix += part + "/"
		}
	}
	return bucket, prefix, nil
}

func checkEndpoint(endpoint *string) error {
	if endpoint == nil {
		return nil
	}
	parsed, err := url.Parse(*endpoint)
	if err != nil || parsed.Host == "" || (parsed.Scheme != "http" && parsed.Scheme != "https") {
		return fault.Invalid("the S3 endpoint %q is not of the form https://HOST or http://HOST:PORT", *endpoint)
	}
	return nil
}
