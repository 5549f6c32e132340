package main

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
)

// followed is the merge of some stores and files for a command that runs on, while other processes write to those stores.
type followed struct {
	opener *opener
	parts  []part
	name   string

	mu       sync.Mutex       // guards datasets, and the stores of opener
	datasets []sluice.Dataset // one for each part, and then one for all files
}

// following opens some parts and the files for reading, and runs work on them. Meanwhile it runs follow for each
// store whose present is among them.
func (in *inputs) following(
	cmd *cobra.Command, parts []part, follow func(context.Context, *followed, *openStore), work func(*followed) error,
) (err error) {
	f := &followed{opener: in.opener(), parts: parts}
	f.opener.reading.follow = true
	defer func() { err = errors.Join(err, f.opener.close()) }()
	var live []*openStore
	var names []string
	for _, p := range parts {
		s, err := f.opener.store(cmd.Context(), p.dir)
		if err != nil {
			return err
		}
		d, err := s.live(cmd.Context(), p)
		if err != nil {
			return err
		}
		if p.at.isPresent() && !slices.Contains(live, s) {
			live = append(live, s)
		}
		f.datasets, names = append(f.datasets, d), append(names, p.dir)
	}
	if len(in.data) > 0 {
		d, err := f.opener.files(cmd, &in.from, in.data)
		if err != nil {
			return err
		}
		f.datasets, names = append(f.datasets, d), append(names, "files")
	}
	f.name = strings.Join(names, "+")

	ctx, stop := context.WithCancel(cmd.Context())
	var followers sync.WaitGroup
	defer followers.Wait()
	defer stop()
	for _, s := range live {
		followers.Go(func() { follow(ctx, f, s) })
	}
	return work(f)
}

// give calls use with the merge as it is now. Of two calls, the later has the later merge.
func (f *followed) give(use func(sluice.Dataset)) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.datasets) == 1 {
		use(f.datasets[0])
	} else {
		use(sluice.Merge(f.datasets...))
	}
}

// reopen opens a replica again, and puts the new one in its place in the merge. The caller must then close the old one.
func (f *followed) reopen(ctx context.Context, old *openStore) (*openStore, error) {
	db, err := f.opener.reading.open(ctx, old.url, f.opener.cache)
	if err != nil {
		return nil, err
	}
	s := &openStore{url: old.url, db: db}
	f.mu.Lock()
	defer f.mu.Unlock()
	datasets := slices.Clone(f.datasets)
	for i, p := range f.parts {
		if !s.is(p.dir) {
			continue
		}
		if datasets[i], err = s.live(ctx, p); err != nil {
			return nil, errors.Join(err, s.close())
		}
	}
	f.datasets = datasets
	f.opener.stores[slices.Index(f.opener.stores, old)] = s
	return s, nil
}
