// Package object is the seam between Sluice and an object store: objects that are written once, and read by range.
//
// It imports only internal/base. The services are in packages of their own.
package object

import (
	"context"
	"errors"
	"time"

	"github.com/sluicedb/sluice/internal/base/fault"
)

var (
	// ErrMissing is wrapped by the error of a read of an object that does not exist.
	ErrMissing = errors.New("no such object")
	// ErrExists is wrapped by the error of a write of an object that exists already.
	ErrExists = errors.New("the object exists already")
)

// Info describes an object.
type Info struct {
	Name    string
	Size    int64
	Created time.Time
}

// Store holds objects under one path of a bucket. Their names are relative to that path, with "/" between their parts.
// It is safe for concurrent use. A read or a listing sees every write that has returned.
type Store interface {
	// Get reads a whole object.
	Get(ctx context.Context, name string) ([]byte, error)
	// GetRange reads exactly length bytes, which is more than 0. If the object ends before them, the error wraps fault.ErrCorrupt.
	GetRange(ctx context.Context, name string, offset, length int64) ([]byte, error)
	// Create writes an object atomically and durably, unless it exists. After any error but [ErrExists],
	// the object may have been written, or may be written later.
	Create(ctx context.Context, name string, data []byte) error
	// List returns the objects in and below a folder, such as "log/" or "", whose names are greater than after, in order.
	// It returns all of them if limit is 0, and otherwise the first limit. With an error, it may return the first few.
	List(ctx context.Context, folder, after string, limit int) ([]Info, error)
	// Delete removes objects. It is no error if some are missing.
	Delete(ctx context.Context, names []string) error
	// Close frees what the store holds, such as idle connections.
	Close() error
}

// Counts is how many requests have been made of a service, with those that were repeated.
type Counts struct {
	Reads, Writes, Lists, Deletes int64
	Failures                      int64 // a missing or an existing object is an answer, and no failure
	BytesRead, BytesWritten       int64
}

// Bucket is a [Store] that gives each request a time limit, and repeats those that may succeed later. When it gives up,
// the error wraps fault.ErrUnavailable. Create succeeds also if the object exists with the very same bytes, since an
// earlier attempt may have written it.
type Bucket interface {
	Store
	// URL returns where the objects are, as the user named it.
	URL() string
	Counts() Counts
}

// TooShort returns the error of [Store.GetRange] for an object that ends before the range does.
func TooShort(offset, length int64) error {
	return fault.Corrupt("the object has fewer than %d bytes", offset+length)
}
