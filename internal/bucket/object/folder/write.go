package folder

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"syscall"
	"time"

	"github.com/sluicedb/sluice/internal/bucket/object"
)

const (
	// partialFolder holds the files that are being written.
	partialFolder = ".partial"
	// abandonedAfter is the age at which a file there is taken to be that of a writer that died.
	abandonedAfter = time.Hour
)

// Create writes a temporary file, syncs it, and links it under its name. Unlike a rename, a link fails if the name is taken,
// also on NFS. So a reader sees the whole object or none, and of several writers only one succeeds.
func (s *store) Create(ctx context.Context, name string, data []byte) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	s.sweep()
	path := s.path(name)
	partial := filepath.Join(s.root, partialFolder, rand.Text())
	for _, file := range []string{path, partial} {
		if err := makeFolder(filepath.Dir(file)); err != nil {
			return classify(err)
		}
	}
	defer os.Remove(partial)
	if err := writeSynced(partial, data); err != nil {
		return classify(err)
	}

	linkErr := os.Link(partial, path)
	switch {
	case errors.Is(linkErr, fs.ErrNotExist):
		// This process slept for so long that another swept its file away.
		return object.Temporary(linkErr)
	case errors.Is(linkErr, errors.ErrUnsupported), errors.Is(linkErr, syscall.EPERM):
		return fmt.Errorf("the file system must allow hard links: %w", linkErr)
	case linkErr != nil && !errors.Is(linkErr, fs.ErrExist):
		return classify(linkErr)
	}
	// A name that exists is synced too, since an earlier attempt may have linked it and then failed.
	if err := syncFolder(filepath.Dir(path)); err != nil {
		return classify(err)
	}
	if linkErr != nil {
		return object.ErrExists
	}
	return nil
}

func (s *store) Delete(ctx context.Context, names []string) error {
	for _, name := range names {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := os.Remove(s.path(name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return classify(err)
		}
		object.Progress(ctx)
	}
	return nil
}

// sweep removes abandoned temporary files, at the first write and then now and again. What it cannot remove does no harm.
func (s *store) sweep() {
	last := s.swept.Load()
	if time.Since(time.Unix(last, 0)) < abandonedAfter || !s.swept.CompareAndSwap(last, time.Now().Unix()) {
		return
	}
	folder := filepath.Join(s.root, partialFolder)
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > abandonedAfter {
			_ = os.Remove(filepath.Join(folder, entry.Name()))
		}
	}
}

// writeSynced makes a file that others may read as far as the umask allows, since replicas may run as other users.
func writeSynced(path string, data []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(data)
	if err == nil {
		err = file.Sync()
	}
	return errors.Join(err, file.Close())
}

// makeFolder is [os.MkdirAll], but the folders that it makes survive a crash.
func makeFolder(path string) error {
	_, err := os.Stat(path)
	parent := filepath.Dir(path)
	if !errors.Is(err, fs.ErrNotExist) || parent == path {
		return err
	}
	if err := makeFolder(parent); err != nil {
		return err
	}
	if err := os.Mkdir(path, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return syncFolder(parent)
}

// syncFolder makes the names in a folder durable. Windows and some network file systems have no way to ask for that.
func syncFolder(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	defer folder.Close()
	err = folder.Sync()
	if errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
		return nil
	}
	return err
}
