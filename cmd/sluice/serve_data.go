package main

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
)

// served is the flags that say which data a server has.
type served struct {
	inputs
	transactionMemory *size
}

func (s *served) addFlags(cmd *cobra.Command) {
	s.inputs.addFlags(cmd)
	s.transactionMemory = transactionMemoryFlag(cmd)
}

// with opens the data, and runs work on it and its name. One store by itself is opened as its writer. Anything else is
// only read, as by a query.
func (s *served) with(cmd *cobra.Command, write bool, log *slog.Logger, work func(_ sluice.Dataset, name string) error) error {
	if len(s.stores)+len(s.mounts)+len(s.named)+len(s.data) == 0 {
		return usage("name what to serve, with --db DIR or --data FILE")
	}
	parts, err := s.parts()
	if err != nil {
		return err
	}
	parts = slices.Compact(parts)
	cache := sluice.CacheSize(int64(s.cache))
	if len(parts) == 1 && parts[0] == (part{dir: parts[0].dir}) && len(s.data) == 0 {
		return folder(parts[0].dir).with(func(db *sluice.DB) error { return work(db, parts[0].dir) },
			sluice.MustExist(), cache, sluice.TransactionMemory(int64(*s.transactionMemory)), sluice.Logger(log))
	}
	if write {
		return usage("--write needs one --db as it is now: several stores, --mount, --store, --data and past states can only be read")
	}
	return s.following(cmd, parts, func(ctx context.Context, db *sluice.DB) { keepUp(ctx, db, log) }, work)
}

// following opens some parts and the files for reading, and runs work on their merge and its name. Meanwhile it runs follow for each
// store whose present is among them.
func (in *inputs) following(
	cmd *cobra.Command, parts []part, follow func(context.Context, *sluice.DB), work func(_ sluice.Dataset, name string) error,
) (err error) {
	o := opener{cache: sluice.CacheSize(int64(in.cache))}
	defer func() { err = errors.Join(err, o.close()) }()
	ctx, stop := context.WithCancel(cmd.Context())
	var following sync.WaitGroup
	defer following.Wait()
	defer stop()
	var datasets []sluice.Dataset
	var names []string
	for _, p := range parts {
		d, live, err := o.servedPart(ctx, p)
		if err != nil {
			return err
		}
		if live != nil {
			following.Go(func() { follow(ctx, live) })
		}
		datasets, names = append(datasets, d), append(names, p.dir)
	}
	if len(in.data) > 0 {
		d, err := o.files(cmd, &in.from, in.data)
		if err != nil {
			return err
		}
		datasets, names = append(datasets, d), append(names, "files")
	}
	if len(datasets) == 1 {
		return work(datasets[0], names[0])
	}
	return work(sluice.Merge(datasets...), strings.Join(names, "+"))
}

// servedPart is like part, except that the present is no snapshot. It is then that of the store live.
func (o *opener) servedPart(ctx context.Context, p part) (d sluice.Dataset, live *sluice.DB, err error) {
	if !p.at.isPresent() {
		d, err = o.part(ctx, p)
		return d, nil, err
	}
	if live, err = o.store(p.dir); err != nil {
		return nil, nil, err
	}
	if p.graph != "" {
		return sluice.Mount(p.graph, live), live, nil
	}
	if p.name != "" {
		return sluice.Named(p.name, live), live, nil
	}
	return live, live, nil
}

const catchUpInterval = 200 * time.Millisecond

// keepUp has a read-only store catch up with its writer until ctx ends. Of a series of failures it logs the first.
func keepUp(ctx context.Context, db *sluice.DB, log *slog.Logger) {
	ticker := time.NewTicker(catchUpInterval)
	defer ticker.Stop()
	for failing := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		_, err := db.CatchUp(ctx)
		switch {
		case ctx.Err() != nil:
		case errors.Is(err, sluice.ErrReplaced), errors.Is(err, sluice.ErrVersion):
			log.Error("a store is served as it was, until the server is started again", "error", err)
			return
		case err != nil && !failing:
			log.Warn("a store is served as it was, as it cannot catch up with its writer", "error", err)
		case err == nil && failing:
			log.Info("a store has caught up with its writer again")
		}
		failing = err != nil
	}
}
