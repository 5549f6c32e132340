package publish

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gofrs/flock"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/layout"
	"github.com/sluicedb/sluice/internal/bucket/object"
)

// Identity is what a store's folder records of its claims on one bucket, in the file PUBLISH-ID:
//
//	claimed WRITER    the last claim that is known to have succeeded
//	published COMMIT  the last commit that this folder has sent under that claim, in 20 digits
//	tried WRITER      any later claims, which may have succeeded
//
// Each claim has a new random writer. So of two copies of a folder, the one that claims next fences the other.
type Identity struct {
	bucket    layout.ID
	path      string
	lock      *flock.Flock
	claimed   []layout.ID // at most one
	tried     []layout.ID
	published uint64
}

func randomID() (id layout.ID) {
	_, _ = rand.Read(id[:]) // it never fails
	return id
}

// OpenIdentity gives a bucket its marker if it has none, and locks and reads the record of it in a store's folder.
func OpenIdentity(ctx context.Context, bucket object.Store, dir string) (*Identity, error) {
	id, err := layout.ReadMarker(ctx, bucket)
	if errors.Is(err, fault.ErrNoStore) {
		id, err = createMarker(ctx, bucket)
	}
	if err != nil {
		return nil, err
	}
	return openIdentity(id, dir)
}

func createMarker(ctx context.Context, bucket object.Store) (layout.ID, error) {
	if err := checkConditions(ctx, bucket); err != nil {
		return layout.ID{}, err
	}
	for _, folder := range []string{layout.LogFolder, layout.CheckpointFolder} {
		left, err := bucket.List(ctx, folder, "", 1)
		if err != nil {
			return layout.ID{}, err
		}
		if len(left) == 0 {
			continue
		}
		id, err := layout.ReadMarker(ctx, bucket) // another writer may just have begun
		if errors.Is(err, fault.ErrNoStore) {
			err = fmt.Errorf("%w: it has the object %s, and no marker; publish to an empty path", fault.ErrForeign, left[0].Name)
		}
		return id, err
	}
	id := randomID()
	err := bucket.Create(ctx, layout.MarkerName, layout.Marker(id))
	if errors.Is(err, object.ErrExists) {
		return layout.ReadMarker(ctx, bucket)
	}
	return id, err
}

const probeFolder = "probes/"

// checkConditions refuses a service that overwrites an object when it is told not to. Two writers would both succeed there.
func checkConditions(ctx context.Context, bucket object.Store) error {
	name := probeFolder + randomID().String()
	if err := bucket.Create(ctx, name, []byte("first")); err != nil {
		return err
	}
	err := bucket.Create(ctx, name, []byte("second"))
	_ = bucket.Delete(ctx, []string{name}) // or else a sweep does
	switch {
	case errors.Is(err, object.ErrExists):
		return nil
	case err == nil:
		return fmt.Errorf("%w: the service ignores conditional writes (If-None-Match), so two writers could overwrite each other; "+
			"it can be read, but not published to", errors.ErrUnsupported)
	}
	return err
}

func openIdentity(bucket layout.ID, dir string) (*Identity, error) {
	path, err := filepath.Abs(filepath.Join(dir, "PUBLISH-"+bucket.String()))
	if err != nil {
		return nil, err
	}
	i := &Identity{bucket: bucket, path: path, lock: flock.New(path + ".lock")}
	isLocked, err := i.lock.TryLock()
	if err != nil {
		return nil, fmt.Errorf("a publisher must be able to write to the store's folder: %w", err)
	}
	if !isLocked {
		return nil, fmt.Errorf("%w: %s is being published there already", fault.ErrLocked, dir)
	}
	if err := i.read(); err != nil {
		return nil, errors.Join(err, i.Close())
	}
	return i, nil
}

func (i *Identity) read() error {
	text, err := os.ReadFile(i.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	for line := range strings.Lines(string(text)) {
		word, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
		writer, ok := layout.ParseID(rest)
		commit, notNumber := strconv.ParseUint(rest, 10, 64)
		switch {
		case notNumber == nil && word == "published":
			i.published = commit
		case ok && word == "claimed":
			i.claimed = []layout.ID{writer}
		case ok && word == "tried":
			i.tried = append(i.tried, writer)
		default:
			return fault.Corrupt("the file %s cannot be understood; without it, the store can take over again", i.path)
		}
	}
	return err
}

// is reports whether this store has made the claim of a writer, and none since.
func (i *Identity) is(writer layout.ID) bool {
	return slices.Contains(i.claimed, writer) || slices.Contains(i.tried, writer)
}

func (i *Identity) noteAttempt(writer layout.ID) error {
	i.tried = append(i.tried, writer)
	return i.save()
}

func (i *Identity) noteClaim(writer layout.ID, published uint64) error {
	i.claimed, i.published, i.tried = []layout.ID{writer}, published, nil
	return i.save()
}

const claimText = "claimed %s\npublished %020d\n"

// noteSending records a commit before it is sent. That is on the path of each entry, so it overwrites the same few bytes,
// and does not wait for the disk. If the record is lost, the store has at worst to be told to take over.
func (i *Identity) noteSending(commit uint64) {
	if commit <= i.published {
		return
	}
	i.published = commit
	if file, err := os.OpenFile(i.path, os.O_WRONLY, 0); err == nil {
		_, _ = fmt.Fprintf(file, claimText, i.claimed[0], commit)
		_ = file.Close()
	}
}

// save replaces the file, atomically and durably.
func (i *Identity) save() error {
	var text []byte
	for _, writer := range i.claimed {
		text = fmt.Appendf(text, claimText, writer, i.published)
	}
	for _, writer := range i.tried {
		text = fmt.Appendf(text, "tried %s\n", writer)
	}
	file, err := os.Create(i.path + ".next")
	if err != nil {
		return err
	}
	_, err = file.Write(text)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := os.Rename(file.Name(), i.path); err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(i.path)); err == nil {
		_ = folder.Sync() // not every system can
		_ = folder.Close()
	}
	return nil
}

// Close gives up the lock. i may be nil.
func (i *Identity) Close() error {
	if i == nil {
		return nil
	}
	return i.lock.Close()
}
