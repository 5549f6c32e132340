package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
)

// opener opens the parts of a dataset, and closes them together.
type opener struct {
	cache    sluice.Option
	reading  reading
	searched bool // whether files get a text index
	stores   []*openStore
}

func (in *inputs) opener() *opener {
	return &opener{cache: sluice.CacheSize(int64(in.cache)), reading: in.reading, searched: in.searched}
}

// openStore is a store with the snapshots that have been taken of it.
type openStore struct {
	url       string      // if it is in a bucket
	folder    os.FileInfo // if it is on a disk
	db        *sluice.DB
	snapshots []*sluice.Snapshot
}

// is reports whether a folder or a URL names s.
func (s *openStore) is(name string) bool {
	if isURL(name) {
		return strings.TrimRight(name, "/") == strings.TrimRight(s.url, "/")
	}
	folder, _ := os.Stat(name) // Open has the better words for a failure
	return os.SameFile(s.folder, folder)
}

// snapshot returns the state of s that a part names, in the role that it has there.
func (s *openStore) snapshot(ctx context.Context, p part) (sluice.Dataset, error) {
	snapshot, err := p.at.snapshot(ctx, s.db)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.dir, err)
	}
	s.snapshots = append(s.snapshots, snapshot)
	return p.place(snapshot), nil
}

// live is like snapshot, except that the present moves on with the store.
func (s *openStore) live(ctx context.Context, p part) (sluice.Dataset, error) {
	if p.at.isPresent() {
		return p.place(s.db), nil
	}
	return s.snapshot(ctx, p)
}

func (s *openStore) close() (err error) {
	for _, snapshot := range s.snapshots {
		err = errors.Join(err, snapshot.Close())
	}
	return errors.Join(err, s.db.Close())
}

// place mounts or names a dataset, if p says so.
func (p part) place(d sluice.Dataset) sluice.Dataset {
	switch {
	case p.graph != "":
		return sluice.Mount(p.graph, d)
	case p.name != "":
		return sluice.Named(p.name, d)
	}
	return d
}

func (o *opener) part(ctx context.Context, p part) (sluice.Dataset, error) {
	s, err := o.store(ctx, p.dir)
	if err != nil {
		return nil, err
	}
	return s.snapshot(ctx, p)
}

// store opens a folder or a URL only once, so that two states of one store share their blank nodes.
func (o *opener) store(ctx context.Context, name string) (*openStore, error) {
	for _, s := range o.stores {
		if s.is(name) {
			return s, nil
		}
	}
	db, err := o.reading.open(ctx, name, o.cache)
	if err != nil {
		return nil, err
	}
	s := &openStore{db: db}
	if isURL(name) {
		s.url = name
	} else {
		s.folder, _ = os.Stat(name) // without it, the folder is only opened again
	}
	o.stores = append(o.stores, s)
	return s, nil
}

func (o *opener) files(cmd *cobra.Command, from *sources, paths []string) (sluice.Dataset, error) {
	files, err := listFiles(paths, cmd.ErrOrStderr())
	if err != nil {
		return nil, err
	}
	stdin := interruptible(cmd.Context(), cmd.InOrStdin())
	defer stdin.Close()
	documents, err := from.forLoad(files, stdin)
	if err != nil {
		return nil, err
	}
	db, err := sluice.OpenMemory(o.cache)
	if err != nil {
		return nil, err
	}
	o.stores = append(o.stores, &openStore{db: db})
	_, err = db.Load(cmd.Context(), documents...)
	if err == nil && o.searched {
		err = db.IndexText(cmd.Context(), nil)
	}
	return db, from.advise(err)
}

func (o *opener) close() (err error) {
	for _, s := range slices.Backward(o.stores) {
		err = errors.Join(err, s.close())
	}
	return err
}
