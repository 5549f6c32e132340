package s3

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"

	"github.com/aws/smithy-go"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"github.com/sluicedb/sluice/internal/bucket/object"
)

// temporaryCodes are the codes of errors that pass, whatever their status.
var temporaryCodes = map[string]bool{
	"InternalError":      true,
	"ServiceUnavailable": true,
	"SlowDown":           true,
	"RequestTimeout":     true,

	// Another request for the same object was under way.
	"ConditionalRequestConflict": true,
	"OperationAborted":           true,

	// The upload was damaged on its way.
	"BadDigest":                 true,
	"IncompleteBody":            true,
	"XAmzContentSHA256Mismatch": true,
}

// response returns the answer that an error stands for, or nil if there was none.
func response(err error) *smithyhttp.Response {
	failure, ok := errors.AsType[*smithyhttp.ResponseError](err)
	if !ok || failure.Response == nil || failure.Response.Response == nil || failure.Response.StatusCode == 0 {
		return nil
	}
	return failure.Response
}

// status returns the HTTP status of an error, or 0.
func status(err error) int {
	if answer := response(err); answer != nil {
		return answer.StatusCode
	}
	return 0
}

// classify turns an error of the SDK into one that names the cause, and that says whether to try again.
func (s *store) classify(err error) error {
	answer := response(err)
	if answer == nil {
		return classifyUnanswered(err)
	}
	refusal, ok := errors.AsType[smithy.APIError](err)
	if !ok {
		return object.Temporary(fmt.Errorf("the answer, with the status %s, was cut off or is not one of S3: %w", answer.Status, innermost(err)))
	}
	code := refusal.ErrorCode()
	if code == "NoSuchKey" {
		return object.ErrMissing
	}
	said := fmt.Sprintf("%d %s", answer.StatusCode, code)
	if message := refusal.ErrorMessage(); message != "" && message != code && message != "UnknownError" {
		said += ": " + message
	}

	region := answer.Header.Get("X-Amz-Bucket-Region")
	switch status := answer.StatusCode; {
	case temporaryCodes[code], status == http.StatusRequestTimeout, status == http.StatusConflict,
		status == http.StatusTooManyRequests, status >= 500 && status != http.StatusNotImplemented:
		return object.Temporary(fmt.Errorf("the service answered %s", said))
	case code == "NoSuchBucket":
		return fmt.Errorf("the bucket %q does not exist", s.bucket)
	case region != "" && region != s.region:
		return fmt.Errorf("the bucket is in the region %s, and not in %s; set AWS_REGION", region, s.region)
	case status/100 == 3, code == "AuthorizationHeaderMalformed", code == "IllegalLocationConstraintException":
		return fmt.Errorf("the bucket is not in the region %s, or not at this endpoint; check AWS_REGION and AWS_ENDPOINT_URL (%s)", s.region, said)
	case code == "RequestTimeTooSkewed":
		return fmt.Errorf("this machine's clock is too far from the service's (%s)", said)
	case code == "AccessDenied":
		// Without the right to list, S3 also gives this answer for an object that is missing.
		return fmt.Errorf("the credentials are not allowed to do this; reading needs s3:GetObject and s3:ListBucket, and publishing also s3:PutObject and s3:DeleteObject (%s)", said)
	case status == http.StatusUnauthorized, status == http.StatusForbidden, code == "ExpiredToken", code == "InvalidToken":
		return fmt.Errorf("the service refused the credentials (%s)", said)
	}
	return fmt.Errorf("the service answered %s", said)
}

func classifyUnanswered(err error) error {
	sending, sent := errors.AsType[*smithyhttp.RequestSendError](err)
	if !sent {
		// The request was not made, as when its credentials had run out and could not be renewed just now.
		return object.Unreachable(err)
	}
	err = sending.Err
	if failure, ok := errors.AsType[*url.Error](err); ok {
		err = failure.Err
	}
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		return fmt.Errorf("%w; AWS_CA_BUNDLE can name a file of certificates to trust", err)
	}
	if errors.Is(err, http.ErrSchemeMismatch) {
		return err
	}
	if failure, ok := errors.AsType[*net.OpError](err); ok && failure.Op == "dial" {
		return object.Unreachable(err)
	}
	return object.Temporary(err)
}

// innermost strips the SDK's wrappers, which repeat the operation and its IDs.
func innermost(err error) error {
	for errors.Unwrap(err) != nil {
		err = errors.Unwrap(err)
	}
	return err
}
