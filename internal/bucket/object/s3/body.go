package s3

import (
	"io"
	"net/http"

	"github.com/aws/aws-sdk-go-v2/service/s3"
)

// plainBodies hides the method WriteTo of a request's body. The SDK closes that body once the answer begins, and WriteTo then
// fails with io.EOF. If the transport had yet to look for the body's end, it takes that for a failed write, and closes
// the connection in the middle of the answer.
type plainBodies struct{ s3.HTTPClient }

func (c plainBodies) Do(r *http.Request) (*http.Response, error) {
	if r.Body != nil && r.Body != http.NoBody {
		plain := *r
		plain.Body = struct{ io.ReadCloser }{r.Body}
		r = &plain
	}
	return c.HTTPClient.Do(r)
}
