package main

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
)

// served is the flags that say which data a server has.
type served struct {
	inputs
	transactionMemory *size
	publish           servePublish
}

func (s *served) addFlags(cmd *cobra.Command) {
	s.inputs.addFlags(cmd)
	s.transactionMemory = transactionMemoryFlag(cmd)
	s.publish.addFlags(cmd)
}

// with opens the data, gives it to use, and runs work with its name. One folder by itself is opened as its writer. Anything
// else is only read, as by a query. use is called again whenever a replica has been opened again.
func (s *served) with(cmd *cobra.Command, write bool, log *slog.Logger, use func(sluice.Dataset), work func(name string) error) error {
	if len(s.stores)+len(s.mounts)+len(s.named)+len(s.data) == 0 {
		return usage("name what to serve, with --db DIR or --data FILE")
	}
	if err := s.publish.check(cmd, write); err != nil {
		return err
	}
	parts, err := s.parts()
	if err != nil {
		return err
	}
	parts = slices.Compact(parts)
	dir := ""
	if len(parts) == 1 && parts[0] == (part{dir: parts[0].dir}) && len(s.data) == 0 {
		dir = parts[0].dir
	}
	switch {
	case write && isURL(dir):
		return usage("--write needs a store in a folder, and a replica can only be read: run 'sluice restore --take-over %s DIR', "+
			"and then 'sluice serve --db DIR --write --publish %[1]s'", dir)
	case write && dir == "":
		return usage("--write needs one --db as it is now: several stores, --mount, --store, --data and past states can only be read")
	case dir != "" && !isURL(dir):
		return s.asWriter(cmd, dir, log, func(db *sluice.DB) error {
			if err := s.reading.await(cmd.Context(), db, dir); err != nil {
				return err
			}
			use(db)
			return work(dir)
		})
	}
	follow := func(ctx context.Context, all *followed, store *openStore) {
		if store.url == "" {
			keepUp(ctx, store.db, log)
		} else {
			keepOpen(ctx, all, store, log, use)
		}
	}
	return s.following(cmd, parts, follow, func(all *followed) error {
		all.give(use)
		return work(all.name)
	})
}

func (s *served) asWriter(cmd *cobra.Command, dir string, log *slog.Logger, work func(*sluice.DB) error) error {
	options := []sluice.Option{
		sluice.MustExist(), sluice.CacheSize(int64(s.cache)), sluice.TransactionMemory(int64(*s.transactionMemory)), sluice.Logger(log),
	}
	if s.publish.url == "" {
		return folder(dir).with(work, options...)
	}
	return s.publish.with(cmd, dir, log, work, options)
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
