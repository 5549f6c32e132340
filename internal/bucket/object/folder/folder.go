// Package folder is an object store in a folder, which several machines may share. Each object is a file.
//
// The file system must have hard links. It imports only the package object and internal/base.
package folder

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/bucket/object"
)

type store struct {
	root  string
	swept atomic.Int64 // when abandoned temporary files were last removed, in Unix seconds
}

// Open returns the store at a URL of the form file:///FOLDER. The folder is made by the first write.
func Open(url string) (object.Store, error) {
	root, err := parse(url)
	if err != nil {
		return nil, err
	}
	if info, err := os.Stat(root); err == nil && !info.IsDir() {
		return nil, fault.Invalid("%s is a file, and not a folder", url)
	}
	return &store{root: root}, nil
}

// parse returns the folder that a URL names. Escapes such as %20 are decoded, and all else stands for itself.
func parse(location string) (string, error) {
	path, ok := strings.CutPrefix(location, "file://")
	if strings.HasPrefix(path, "localhost/") {
		path = strings.TrimPrefix(path, "localhost")
	}
	if decoded, err := url.PathUnescape(path); err == nil {
		path = decoded
	}
	if onDrive := strings.TrimPrefix(path, "/"); filepath.VolumeName(onDrive) != "" {
		path = onDrive // file:///C:/data on Windows
	}
	if !ok || !filepath.IsAbs(path) {
		return "", fault.Invalid("%s is not of the form file:///FOLDER, with three slashes and an absolute path", location)
	}
	return filepath.Clean(path), nil
}

func (s *store) Close() error { return nil }

func (s *store) path(name string) string { return filepath.Join(s.root, filepath.FromSlash(name)) }

func (s *store) Get(ctx context.Context, name string) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	data, err := os.ReadFile(s.path(name))
	if err != nil {
		return nil, readError(err)
	}
	return data, nil
}

func (s *store) GetRange(ctx context.Context, name string, offset, length int64) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	file, err := os.Open(s.path(name))
	if err != nil {
		return nil, readError(err)
	}
	defer file.Close()
	data := make([]byte, length)
	_, err = file.ReadAt(data, offset)
	if errors.Is(err, io.EOF) {
		return nil, object.TooShort(offset, length)
	}
	if err != nil {
		return nil, readError(err)
	}
	return data, nil
}

func (s *store) List(ctx context.Context, folder, after string, limit int) ([]object.Info, error) {
	infos, err := s.list(ctx, nil, folder, after, limit)
	if err != nil {
		return nil, classify(err)
	}
	return infos, nil
}

// list appends the objects in and below a folder to infos, until it has the limit.
func (s *store) list(ctx context.Context, infos []object.Info, folder, after string, limit int) ([]object.Info, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(s.path(folder))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	// A folder sorts as the names in it do, with its slash.
	var names []string
	for _, entry := range entries {
		switch name := folder + entry.Name(); {
		case strings.HasPrefix(entry.Name(), "."):
			// Temporary files are hidden, both ours and those of the file system.
		case entry.IsDir():
			names = append(names, name+"/")
		case name > after:
			names = append(names, name)
		}
	}
	slices.Sort(names)

	for _, name := range names {
		if limit > 0 && len(infos) == limit {
			break
		}
		object.Progress(ctx)
		if strings.HasSuffix(name, "/") {
			infos, err = s.list(ctx, infos, name, after, limit)
			if err != nil {
				return nil, err
			}
			continue
		}
		info, err := os.Stat(s.path(name))
		if errors.Is(err, fs.ErrNotExist) {
			continue // It has been deleted since.
		}
		if err != nil {
			return nil, err
		}
		infos = append(infos, object.Info{Name: name, Size: info.Size(), Created: info.ModTime()})
	}
	return infos, nil
}

func readError(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return object.ErrMissing
	}
	return classify(err)
}

// classify marks the errors that a network file system gives for a while.
func classify(err error) error {
	for _, passing := range []error{syscall.ESTALE, syscall.ETIMEDOUT, syscall.EAGAIN, syscall.EHOSTDOWN} {
		if errors.Is(err, passing) {
			return object.Temporary(err)
		}
	}
	return err
}
