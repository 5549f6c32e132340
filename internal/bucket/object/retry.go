package object

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/sluicedb/sluice/internal/base/fault"
)

const (
	// patience is how long the first attempt may go without progress. It doubles after each attempt that stalled.
	// S3's guide to performance advises repeating a small request after 2 seconds, and then after 4.
	patience = 2 * time.Second
	// slowUpload, in bytes a second, gives a write more time. The system takes megabytes into its buffers at once,
	// and no progress shows while it sends them.
	slowUpload = 512 << 10

	// The pause between attempts doubles from the first to the longest. A random half of it is left out,
	// so that the requests which were throttled together do not come back together.
	firstPause, longestPause = 20 * time.Millisecond, 2 * time.Second

	// A request is given up when it has had both its attempts and its time.
	leastAttempts          = 3
	giveUpAfter            = 12 * time.Second
	giveUpUnreachableAfter = 2 * time.Second

	// pageSize is how many objects S3 lists or deletes in one request.
	pageSize = 1000
)

// retrying is the only layer that repeats requests. The services make each one once.
type retrying struct {
	store Store
	url   string

	reads, writes, lists, deletes, failures atomic.Int64
	bytesRead, bytesWritten                 atomic.Int64
}

// Retrying returns s as a [Bucket], which owns it from then on. Errors name their object by the URL.
func Retrying(s Store, url string) Bucket { return &retrying{store: s, url: url} }

func (r *retrying) URL() string  { return r.url }
func (r *retrying) Close() error { return r.store.Close() }

func (r *retrying) Counts() Counts {
	return Counts{
		Reads: r.reads.Load(), Writes: r.writes.Load(), Lists: r.lists.Load(), Deletes: r.deletes.Load(),
		Failures:  r.failures.Load(),
		BytesRead: r.bytesRead.Load(), BytesWritten: r.bytesWritten.Load(),
	}
}

func (r *retrying) Get(ctx context.Context, name string) ([]byte, error) {
	return r.read(ctx, name, func(ctx context.Context) ([]byte, error) { return r.store.Get(ctx, name) })
}

func (r *retrying) GetRange(ctx context.Context, name string, offset, length int64) ([]byte, error) {
	return r.read(ctx, name, func(ctx context.Context) ([]byte, error) { return r.store.GetRange(ctx, name, offset, length) })
}

func (r *retrying) read(ctx context.Context, name string, get func(context.Context) ([]byte, error)) ([]byte, error) {
	var data []byte
	err := r.repeat(ctx, &r.reads, patience, func(ctx context.Context) (err error) {
		data, err = get(ctx)
		return err
	})
	if err != nil {
		return nil, r.describe("reading", name, err)
	}
	r.bytesRead.Add(int64(len(data)))
	return data, nil
}

func (r *retrying) Create(ctx context.Context, name string, data []byte) error {
	limit := patience + time.Duration(len(data))*time.Second/slowUpload
	err := r.repeat(ctx, &r.writes, limit, func(ctx context.Context) error { return r.store.Create(ctx, name, data) })
	if errors.Is(err, ErrExists) {
		same, readErr := r.holds(ctx, name, data)
		if readErr != nil {
			return readErr
		}
		if same {
			err = nil
		}
	}
	if err != nil {
		return r.describe("writing", name, err)
	}
	r.bytesWritten.Add(int64(len(data)))
	return nil
}

// holds reports whether an object that was found to exist has these bytes. A wrong "no" would tell a writer that it has
// a rival, so other bytes are believed only when two reads in a row agree: one may have been damaged on its way.
func (r *retrying) holds(ctx context.Context, name string, data []byte) (bool, error) {
	const mostReads = 8
	var previous []byte
	for i := range mostReads {
		found, err := r.Get(ctx, name)
		switch {
		case errors.Is(err, ErrMissing):
			// It has been deleted since. Writing it again would bring back a name that was used.
			return false, nil
		case err != nil:
			return false, err
		case bytes.Equal(found, data):
			return true, nil
		case i > 0 && bytes.Equal(found, previous):
			return false, nil
		}
		previous = found
	}
	return false, r.describe("reading", name, fmt.Errorf("%w: each read gives other bytes", fault.ErrUnavailable))
}

// List asks for one page at a time, so that a failure repeats only that page.
func (r *retrying) List(ctx context.Context, folder, after string, limit int) ([]Info, error) {
	var all []Info
	for {
		want := pageSize
		if limit > 0 {
			want = min(want, limit-len(all))
		}
		var page []Info
		var brokeOff bool
		err := r.repeat(ctx, &r.lists, patience, func(ctx context.Context) (err error) {
			page, err = r.store.List(ctx, folder, after, want)
			// A service may need several requests for a page. If a later one fails, the listing goes on from there.
			brokeOff = err != nil && len(page) > 0
			if brokeOff {
				r.failures.Add(1)
				return nil
			}
			return err
		})
		if err != nil {
			return nil, r.describe("listing", folder, err)
		}
		all = append(all, page...)
		if (len(page) < want && !brokeOff) || len(all) == limit {
			return all, nil
		}
		after = page[len(page)-1].Name
	}
}

func (r *retrying) Delete(ctx context.Context, names []string) error {
	const timeForEach = 20 * time.Millisecond
	for page := range slices.Chunk(names, pageSize) {
		limit := patience + time.Duration(len(page))*timeForEach
		err := r.repeat(ctx, &r.deletes, limit, func(ctx context.Context) error { return r.store.Delete(ctx, page) })
		if err != nil {
			return r.describe("deleting objects in", "", err)
		}
	}
	return nil
}

// repeat makes a request until it is served, fails for good, or has been tried for long enough. It counts each attempt.
func (r *retrying) repeat(ctx context.Context, count *atomic.Int64, limit time.Duration, request func(context.Context) error) error {
	start, pause := time.Now(), firstPause
	for attempts := 1; ctx.Err() == nil; attempts++ {
		count.Add(1)
		stalled, err := attempt(ctx, limit, request)
		if isAnswer(err) {
			return err
		}
		if ctx.Err() != nil {
			break
		}
		r.failures.Add(1)

		var cause temporary
		if stalled {
			// It does not wrap the context's error, which would say that the caller had cancelled.
			err = fmt.Errorf("no answer for %v", limit.Round(time.Second))
			limit *= 2
		} else if !errors.As(err, &cause) {
			return err
		}
		allowed := giveUpAfter
		if cause.unreachable {
			allowed = giveUpUnreachableAfter
		}
		if attempts >= leastAttempts && time.Since(start) >= allowed {
			return fmt.Errorf("%w after %d attempts: %s", fault.ErrUnavailable, attempts, err.Error())
		}

		select {
		case <-time.After(pause/2 + rand.N(pause/2)):
		case <-ctx.Done():
		}
		pause = min(2*pause, longestPause)
	}
	return ctx.Err()
}

func (r *retrying) describe(action, name string, err error) error {
	return fmt.Errorf("%s %s/%s: %w", action, strings.TrimRight(r.url, "/"), name, err)
}
