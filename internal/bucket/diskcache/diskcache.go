// Package diskcache keeps ranges of immutable objects in a folder of bounded size.
//
// Each range is a file, whose name says all that is known about it. Nothing is synced and nothing is believed: the reader
// checks what it gets, and a file that fails is deleted. So processes can share a folder, and it can be emptied at any time.
//
// It imports no package of the project.
package diskcache

import (
	"cmp"
	"container/list"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"
)

// Cache is safe for concurrent use. A nil Cache holds nothing.
type Cache struct {
	dir    string
	budget int64

	writing sync.Mutex // held while files are added, and while the folder is listed
	written int64      // since it was last listed

	mu       sync.Mutex
	byObject map[string][]*file
	byUse    list.List // of *file, the least recently used first
	used     int64
}

// file has the name OBJECT_OFFSET_LENGTH_CREATED.range.
type file struct {
	object                  string
	offset, length, created int64
	place                   *list.Element // nil once it is forgotten
}

const (
	extension = ".range"
	fileBlock = 4096
	// listingShare is the part of the budget after whose writing the files of other processes are counted again.
	listingShare = 8
)

func (f *file) name() string {
	return fmt.Sprintf("%s_%d_%d_%d%s", f.object, f.offset, f.length, f.created, extension)
}

func (f *file) space() int64 { return (f.length + fileBlock - 1) / fileBlock * fileBlock }

func parseName(name string) *file {
	parts := strings.Split(strings.TrimSuffix(name, extension), "_")
	if len(parts) != 4 {
		return nil
	}
	f := &file{object: parts[0]}
	for i, number := range []*int64{&f.offset, &f.length, &f.created} {
		*number, _ = strconv.ParseInt(parts[i+1], 10, 64)
	}
	if f.length <= 0 || f.name() != name {
		return nil
	}
	return f
}

// Open opens the cache in a folder, which it makes if need be. It leaves other files there alone.
func Open(dir string, budget int64) (*Cache, error) {
	dir, err := filepath.Abs(dir)
	if err == nil {
		err = os.MkdirAll(dir, 0o700)
	}
	c := &Cache{dir: dir, budget: budget, byObject: map[string][]*file{}}
	if err == nil {
		err = c.list()
	}
	if err != nil {
		return nil, fmt.Errorf("the folder of the cache: %w", err)
	}
	c.makeRoom(0)
	return c, nil
}

// list takes in the files that other processes have written, and forgets those that they have deleted.
func (c *Cache) list() error {
	entries, err := os.ReadDir(c.dir)
	if err != nil {
		return err
	}
	unknown := make(map[file]bool, len(entries))
	for _, entry := range entries {
		if f := parseName(entry.Name()); f != nil {
			unknown[*f] = true
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for e := c.byUse.Front(); e != nil; {
		f := e.Value.(*file)
		e = e.Next()
		listed := file{object: f.object, offset: f.offset, length: f.length, created: f.created}
		if !unknown[listed] {
			c.forget(f)
		}
		delete(unknown, listed)
	}
	found := make([]*file, 0, len(unknown))
	for f := range unknown {
		found = append(found, &f)
	}
	slices.SortFunc(found, func(a, b *file) int { return cmp.Compare(a.created, b.created) })
	for _, f := range found {
		c.add(f)
	}
	return nil
}

func (c *Cache) add(f *file) {
	f.place = c.byUse.PushBack(f)
	c.byObject[f.object] = append(c.byObject[f.object], f)
	c.used += f.space()
}

func (c *Cache) forget(f *file) {
	if f.place == nil {
		return
	}
	c.byUse.Remove(f.place)
	f.place = nil
	c.used -= f.space()
	c.byObject[f.object] = slices.DeleteFunc(c.byObject[f.object], func(other *file) bool { return other == f })
	if len(c.byObject[f.object]) == 0 {
		delete(c.byObject, f.object)
	}
}

func (c *Cache) remove(f *file) {
	_ = os.Remove(filepath.Join(c.dir, f.name())) // one that stays is found by the next listing
	c.mu.Lock()
	defer c.mu.Unlock()
	c.forget(f)
}

func (c *Cache) makeRoom(space int64) {
	for {
		c.mu.Lock()
		oldest, fits := c.byUse.Front(), c.used+space <= c.budget
		c.mu.Unlock()
		if fits || oldest == nil {
			return
		}
		c.remove(oldest.Value.(*file))
	}
}

// find returns a file that has a range, or nil, and counts that as a use.
func (c *Cache) find(object string, offset, length int64) *file {
	if c == nil {
		return nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, f := range c.byObject[object] {
		if f.offset <= offset && offset+length <= f.offset+f.length {
			c.byUse.MoveToBack(f.place)
			return f
		}
	}
	return nil
}

// Has reports whether a range seems to be there.
func (c *Cache) Has(object string, offset, length int64) bool {
	return c.find(object, offset, length) != nil
}

// Read returns a range that passes a test, or nil.
func (c *Cache) Read(object string, offset, length int64, isWhole func([]byte) bool) []byte {
	for {
		f := c.find(object, offset, length)
		if f == nil {
			return nil
		}
		data := make([]byte, length)
		in, err := os.Open(filepath.Join(c.dir, f.name()))
		if err == nil {
			_, err = in.ReadAt(data, offset-f.offset)
			_ = in.Close()
		}
		if err == nil && isWhole(data) {
			return data
		}
		c.remove(f)
	}
}

// Write keeps a range, if it can. The name of the object must be fit for a file, and have no underscore.
func (c *Cache) Write(object string, offset int64, data []byte) {
	f := &file{object: object, offset: offset, length: int64(len(data)), created: time.Now().UnixMicro()}
	if c == nil || f.space() > c.budget {
		return
	}
	c.writing.Lock()
	defer c.writing.Unlock()
	c.written += f.space()
	if c.written > c.budget/listingShare {
		c.written = 0
		_ = c.list() // without it, only this process keeps to the budget
	}
	c.makeRoom(f.space())
	path := filepath.Join(c.dir, f.name())
	err := os.WriteFile(path, data, 0o600)
	if errors.Is(err, fs.ErrNotExist) && os.MkdirAll(c.dir, 0o700) == nil {
		err = os.WriteFile(path, data, 0o600)
	}
	if err != nil {
		_ = os.Remove(path)
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.add(f)
}

// Budget returns the most bytes that it holds.
func (c *Cache) Budget() int64 {
	if c == nil {
		return 0
	}
	return c.budget
}

// Used returns the bytes that it holds now.
func (c *Cache) Used() int64 {
	if c == nil {
		return 0
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.used
}
