// Package memory is an object store in memory, for tests. It imports only the package object.
package memory

import (
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/sluicedb/sluice/internal/bucket/object"
)

type stored struct {
	data    []byte
	created time.Time
}

type store struct {
	mu      sync.RWMutex
	objects map[string]stored
}

// New returns an empty store. Close does nothing to it, so a writer and its replicas can share one.
func New() object.Store { return &store{objects: map[string]stored{}} }

func (s *store) Close() error { return nil }

// find returns the store's own copy of an object.
func (s *store) find(ctx context.Context, name string) ([]byte, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	found, ok := s.objects[name]
	if !ok {
		return nil, object.ErrMissing
	}
	return found.data, nil
}

func (s *store) Get(ctx context.Context, name string) ([]byte, error) {
	data, err := s.find(ctx, name)
	return slices.Clone(data), err
}

func (s *store) GetRange(ctx context.Context, name string, offset, length int64) ([]byte, error) {
	data, err := s.find(ctx, name)
	if err != nil {
		return nil, err
	}
	if offset+length > int64(len(data)) {
		return nil, object.TooShort(offset, length)
	}
	return slices.Clone(data[offset : offset+length]), nil
}

func (s *store) Create(ctx context.Context, name string, data []byte) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, ok := s.objects[name]; ok {
		return object.ErrExists
	}
	s.objects[name] = stored{slices.Clone(data), time.Now()}
	return nil
}

func (s *store) List(ctx context.Context, folder, after string, limit int) ([]object.Info, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	var infos []object.Info
	for name, found := range s.objects {
		if strings.HasPrefix(name, folder) && name > after {
			infos = append(infos, object.Info{Name: name, Size: int64(len(found.data)), Created: found.created})
		}
	}
	slices.SortFunc(infos, func(a, b object.Info) int { return strings.Compare(a.Name, b.Name) })
	if limit > 0 && len(infos) > limit {
		infos = infos[:limit]
	}
	return infos, nil
}

func (s *store) Delete(ctx context.Context, names []string) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, name := range names {
		delete(s.objects, name)
	}
	return nil
}
