package main

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice/replica"
)

func restoreCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "restore [--as-of T|TIME | --take-over] URL DIR",
		Short: "Make a local store from a bucket",
		Long: `Restore copies a store with its history from a bucket to the folder DIR, which must be missing or empty.

With --take-over, the new store becomes the bucket's writer. The old writer is fenced first, even if it is still
running, so the new store has every commit that reached the bucket. The old one can never publish there again.

` + bucketHelp,
		Example: `  sluice restore s3://graphs/planets store
  sluice restore --as-of 2026-03-01 s3://graphs/planets march
  sluice restore --take-over s3://graphs/planets store && sluice serve --db store --write --publish s3://graphs/planets`,
	}
	var asOf moment
	cmd.Flags().Var(&asOf, "as-of", "restore the store as it was after a commit, or at a time")
	takeOver := cmd.Flags().Bool("take-over", false, "fence the bucket's writer for good, and make the new store the writer")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) != 2 || !isURL(args[0]) || args[1] == "" || isURL(args[1]):
			return usage("name a URL, such as s3://BUCKET/PATH or file:///FOLDER, and then a folder for the new store")
		case *takeOver && !asOf.isPresent():
			return usage("--take-over cannot go with --as-of: the writer must have the bucket's last commit. Publish an earlier state to a new URL")
		}
		url, dir, start := args[0], args[1], time.Now()
		var options []replica.Option
		if *takeOver {
			options = append(options, replica.TakeOver())
		}
		if !asOf.isPresent() {
			t, err := commitInBucket(cmd.Context(), url, asOf)
			if err != nil {
				return err
			}
			options = append(options, replica.AsOf(t))
		}
		bar := newCopyProgress(cmd.ErrOrStderr(), "restoring")
		commit, err := replica.Restore(cmd.Context(), url, dir, append(options, replica.Progress(bar.update))...)
		bar.close()
		if err != nil && *takeOver && cmd.Context().Err() != nil { // the error of an interrupt is not printed
			cmd.PrintErrln("sluice: warning: the old writer may be fenced already; run this command again, so that the bucket has a writer")
		}
		if err != nil {
			return err
		}
		cmd.Printf("Restored %s in %v; %s is at commit %d.\n", url, since(start), dir, commit.T)
		if *takeOver {
			cmd.Printf("It is now the bucket's writer. To take updates, run 'sluice serve --db %s --write --publish %s'.\n", dir, url)
		}
		return nil
	}
	return withCPUProfile(cmd)
}

// commitInBucket returns the number of the commit that m stands for.
func commitInBucket(ctx context.Context, url string, m moment) (uint64, error) {
	if !m.isTime {
		return m.t, nil
	}
	db, err := replica.Open(ctx, url, replica.Manual(), replica.Cache("", 0))
	if err != nil {
		return 0, err
	}
	t, err := m.commit(ctx, db)
	return t, errors.Join(err, db.Close())
}
