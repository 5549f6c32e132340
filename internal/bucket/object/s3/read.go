package s3

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/sluicedb/sluice/internal/bucket/object"
)

const (
	// progressStep is how many bytes count as progress. A body that trickles in more slowly is taken to have stalled.
	progressStep = 16 << 10
	// trustedLength is the most that is allocated on the word of a header.
	trustedLength = 64 << 20
)

// progressReader reports the progress of a transfer.
type progressReader struct {
	ctx        context.Context
	reader     io.Reader
	unreported int
}

func (p *progressReader) Read(buffer []byte) (int, error) {
	n, err := p.reader.Read(buffer)
	p.unreported += n
	if p.unreported >= progressStep {
		p.unreported = 0
		object.Progress(p.ctx)
	}
	return n, err
}

func (s *store) Get(ctx context.Context, name string) ([]byte, error) {
	out, err := s.client.GetObject(ctx, &s3.GetObjectInput{Bucket: &s.bucket, Key: aws.String(s.prefix + name)})
	if err != nil {
		return nil, s.classify(err)
	}
	defer out.Body.Close()
	body := &progressReader{ctx: ctx, reader: out.Body}

	var data []byte
	if size := aws.ToInt64(out.ContentLength); size > 0 && size <= trustedLength {
		data = make([]byte, size)
		_, err = io.ReadFull(body, data)
	} else {
		data, err = io.ReadAll(body)
	}
	if err != nil {
		return nil, cutOff(err)
	}
	return data, nil
}

func (s *store) GetRange(ctx context.Context, name string, offset, length int64) ([]byte, error) {
	out, err := s.client.GetObject(ctx, &s3.GetObjectInput{
		Bucket: &s.bucket,
		Key:    aws.String(s.prefix + name),
		Range:  aws.String(fmt.Sprintf("bytes=%d-%d", offset, offset+length-1)),
	})
	if status(err) == http.StatusRequestedRangeNotSatisfiable {
		return nil, object.TooShort(offset, length)
	}
	if err != nil {
		return nil, s.classify(err)
	}
	defer out.Body.Close()

	// HTTP lets a service ignore the range and send the whole object. Then the body starts at 0.
	var first, last, size int64
	sizeKnown := out.ContentLength != nil && *out.ContentLength >= 0
	if out.ContentRange != nil {
		// The size may be an asterisk.
		fields, _ := fmt.Sscanf(*out.ContentRange, "bytes %d-%d/%d", &first, &last, &size)
		if fields < 2 || first > offset {
			return nil, fmt.Errorf("the service sent %q for %d bytes at %d", *out.ContentRange, length, offset)
		}
		sizeKnown = fields == 3
	} else if sizeKnown {
		size = *out.ContentLength
	}
	if sizeKnown && size < offset+length {
		return nil, object.TooShort(offset, length)
	}
	body := &progressReader{ctx: ctx, reader: out.Body}
	if _, err := io.CopyN(io.Discard, body, offset-first); err != nil {
		return nil, cutOff(err)
	}
	data := make([]byte, length)
	if _, err := io.ReadFull(body, data); err != nil {
		return nil, cutOff(err)
	}
	return data, nil
}

func cutOff(err error) error {
	return object.Temporary(fmt.Errorf("the answer was cut off: %w", err))
}

// List follows the pages of a listing. A page may have fewer keys than were asked for, or none, and still not be the last.
func (s *store) List(ctx context.Context, folder, after string, limit int) ([]object.Info, error) {
	in := &s3.ListObjectsV2Input{Bucket: &s.bucket, Prefix: aws.String(s.prefix + folder)}
	if after != "" {
		in.StartAfter = aws.String(s.prefix + after)
	}
	var infos []object.Info
	for {
		if limit > 0 {
			in.MaxKeys = aws.Int32(int32(min(limit-len(infos), mostKeys)))
		}
		out, err := s.client.ListObjectsV2(ctx, in)
		if err != nil {
			return infos, s.classify(err)
		}
		// The SDK reads an empty body as an empty listing.
		if out.IsTruncated == nil {
			return infos, object.Temporary(errors.New("the answer is not a listing of S3"))
		}
		for _, item := range out.Contents {
			name, ours := strings.CutPrefix(aws.ToString(item.Key), s.prefix)
			// Consoles make an empty object whose name ends with a slash to show a folder.
			if ours && name > after && !strings.HasSuffix(name, "/") {
				infos = append(infos, object.Info{Name: name, Size: aws.ToInt64(item.Size), Created: aws.ToTime(item.LastModified)})
			}
		}
		if !slices.IsSortedFunc(infos, func(a, b object.Info) int { return strings.Compare(a.Name, b.Name) }) {
			return nil, errors.New("the service does not list objects in order, which Sluice needs")
		}
		if limit > 0 && len(infos) >= limit {
			return infos[:limit], nil
		}
		if !*out.IsTruncated {
			return infos, nil
		}
		next := aws.ToString(out.NextContinuationToken)
		if next == "" || next == aws.ToString(in.ContinuationToken) {
			return nil, errors.New("the service sent a part of a listing, and no way to ask for the rest")
		}
		in.ContinuationToken = &next
		object.Progress(ctx)
	}
}
