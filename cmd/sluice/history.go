package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/rdf/syntax"
)

func dumpCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "dump --db DIR [--to SYNTAX] [--as-of T|TIME]",
		Short: "Print a whole store, as N-Quads or in another syntax",
		Example: `  sluice dump --db store | gzip > store.nq.gz
  sluice dump --db store --to trig
  sluice dump --db store --as-of 2026-03-01`,
		Args: cobra.NoArgs,
	}
	dir := sourceFlag(cmd)
	to := syntaxFlag(syntax.NQuads)
	cmd.Flags().Var(&to, "to", "the syntax to print; turtle and trig use the store's prefixes: "+strings.Join(syntaxNames, ", "))
	var asOf moment
	cmd.Flags().Var(&asOf, "as-of", "print the store as it was after a commit, or at a time")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return dir.read(cmd.Context(), func(db *sluice.DB) error {
			snapshot, err := asOf.snapshot(cmd.Context(), db)
			if err != nil {
				return err
			}
			defer snapshot.Close()
			known, err := snapshot.Prefixes()
			if err != nil {
				return err
			}
			out := syntax.NewWriter(cmd.OutOrStdout(), syntax.Format(to), syntax.WithOptionalPrefixes(known))
			for quad, err := range snapshot.Quads(cmd.Context()) {
				if err == nil {
					err = out.Write(quad)
				}
				if err != nil {
					return err
				}
			}
			return out.Close()
		})
	}
	return cmd
}

func logCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "log --db DIR [--since T|TIME]",
		Short: "List the commits of a store, or the changes since one",
		Long: `Log lists the commits that a store keeps, from the oldest on.

With --since it prints a line for each later change instead: the number of its commit, + or -,
and the statement as in N-Quads.`,
		Example: `  sluice log --db store
  sluice log --db store --since 3`,
		Args: cobra.NoArgs,
	}
	dir := sourceFlag(cmd)
	var from moment
	cmd.Flags().Var(&from, "since", "print the changes after a commit or a time")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return dir.read(cmd.Context(), func(db *sluice.DB) error {
			out := bufio.NewWriterSize(cmd.OutOrStdout(), 64<<10)
			if from.isPresent() {
				return cmp.Or(printCommits(cmd.Context(), out, db), out.Flush())
			}
			return cmp.Or(printChanges(cmd.Context(), out, db, from), out.Flush())
		})
	}
	return cmd
}

func printCommits(ctx context.Context, w io.Writer, db *sluice.DB) error {
	const layout = "%6v  %-30s  %13s  %13s  %s\n"
	fmt.Fprintf(w, layout, "commit", "time", "added", "removed", "kind")
	for c, err := range db.Commits(ctx) {
		if err != nil {
			return err
		}
		kind := "update"
		switch {
		case c.T == 0:
			kind = "create"
		case c.Bulk && c.Added == 0:
			kind = "rules"
		case c.Bulk:
			kind = "load"
		}
		if _, err := fmt.Fprintf(w, layout, c.T, c.Time.UTC().Format(exactTime), number(c.Added), number(c.Removed), kind); err != nil {
			return err
		}
	}
	return nil
}

func printChanges(ctx context.Context, w io.Writer, db *sluice.DB, from moment) error {
	t, err := from.commit(ctx, db)
	if err != nil {
		return err
	}
	for change, err := range db.Changes(ctx, t) {
		if err != nil {
			return err
		}
		sign := '-'
		if change.Added {
			sign = '+'
		}
		if _, err := fmt.Fprintf(w, "%d %c %s\n", change.T, sign, change.Quad); err != nil {
			return err
		}
	}
	return nil
}

func pruneCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "prune --db DIR --before T|TIME",
		Short: "Forget the old states of a store",
		Long: `Prune forgets the states before a commit, for good. The state at --before itself can still be queried,
and the present does not change. Run compact to get the space back at once.`,
		Example: `  sluice prune --db store --before 40
  sluice prune --db store --before 2026-03-01`,
		Args: cobra.NoArgs,
	}
	dir := storeFlag(cmd)
	var before moment
	cmd.Flags().Var(&before, "before", "the oldest commit or time to keep")
	_ = cmd.MarkFlagRequired("before") // it fails only for a flag that does not exist
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return dir.write(func(db *sluice.DB) error {
			t, err := before.commit(cmd.Context(), db)
			if err != nil {
				return err
			}
			if err := db.Prune(cmd.Context(), t); err != nil {
				return err
			}
			stats, err := db.Stats()
			if err == nil {
				cmd.Printf("%s keeps commits %d to %d.\n", dir, stats.Oldest, stats.Latest.T)
			}
			return err
		})
	}
	return cmd
}
