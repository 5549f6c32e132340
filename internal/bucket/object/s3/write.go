package s3

import (
	"bytes"
	"context"
	"crypto/md5"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"github.com/sluicedb/sluice/internal/bucket/object"
)

// mostKeys is how many keys one request may list or delete.
const mostKeys = 1000

func (s *store) Create(ctx context.Context, name string, data []byte) error {
	sum := md5.Sum(data)
	reader := bytes.NewReader(data)
	// The SDK reads the body twice where it signs it, so it must be able to seek.
	body := struct {
		io.Reader
		io.Seeker
	}{&progressReader{ctx: ctx, reader: reader}, reader}

	_, err := s.client.PutObject(ctx, &s3.PutObjectInput{
		Bucket:        &s.bucket,
		Key:           aws.String(s.prefix + name),
		Body:          body,
		ContentLength: aws.Int64(int64(len(data))),
		ContentMD5:    aws.String(base64.StdEncoding.EncodeToString(sum[:])),
		IfNoneMatch:   aws.String("*"),
	})
	switch {
	case err == nil:
		return nil
	case status(err) == http.StatusPreconditionFailed:
		return object.ErrExists
	case status(err) == http.StatusNotImplemented:
		return errors.New("the service does not support conditional writes (If-None-Match), without which two writers could overwrite each other")
	}
	err = s.classify(err)
	if errors.Is(err, object.ErrMissing) {
		return object.Temporary(errors.New("the object was deleted while it was written"))
	}
	return err
}

func (s *store) Delete(ctx context.Context, names []string) error {
	for page := range slices.Chunk(names, mostKeys) {
		keys := make([]types.ObjectIdentifier, len(page))
		for i, name := range page {
			keys[i].Key = aws.String(s.prefix + name)
		}
		in := &s3.DeleteObjectsInput{Bucket: &s.bucket, Delete: &types.Delete{Objects: keys, Quiet: aws.Bool(true)}}
		// This request must have a checksum, and older services know only Content-MD5.
		out, err := s.client.DeleteObjects(ctx, in, s3.WithAPIOptions(smithyhttp.AddContentChecksumMiddleware))
		if err != nil {
			return s.classify(err)
		}
		// The request succeeds even if some of its keys fail.
		for _, failure := range out.Errors {
			code := aws.ToString(failure.Code)
			if code == "NoSuchKey" {
				continue
			}
			err := fmt.Errorf("the service did not delete %s: %s %s", aws.ToString(failure.Key), code, aws.ToString(failure.Message))
			if temporaryCodes[code] {
				return object.Temporary(err)
			}
			return err
		}
	}
	return nil
}
