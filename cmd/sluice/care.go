package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
)

func backupCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "backup --db DIR TARGET",
		Short: "Copy a store, even while it is written to",
		Long: `Backup copies a store with its history to the folder TARGET, which must be missing or empty.
The copy is a store like any other.`,
		Example: "  sluice backup --db store backups/monday",
	}
	dir := sourceFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 || args[0] == "" {
			return usage("name one folder to copy the store to")
		}
		if isURL(args[0]) {
			return usage("a backup goes to a folder: 'sluice publish --db DIR URL' copies a store to a bucket")
		}
		return dir.read(cmd.Context(), func(db *sluice.DB) error {
			stats, err := db.Stats()
			if err == nil {
				err = db.Backup(cmd.Context(), args[0])
			}
			if err == nil {
				cmd.Printf("Copied %s at commit %d to %s.\n", dir, stats.Latest.T, args[0])
			}
			return err
		})
	}
	return cmd
}

func compactCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compact --db DIR",
		Short: "Fold recent changes into the indexes, and give back unused space",
		Long: `Compact folds recent changes into the indexes, and gives back the space that nothing needs.
A store does both by itself from time to time.`,
		Example: "  sluice compact --db store",
		Args:    cobra.NoArgs,
	}
	dir := storeFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return dir.write(func(db *sluice.DB) error {
			before, err := db.Stats()
			if err != nil {
				return err
			}
			if err := db.Compact(cmd.Context()); err != nil {
				return err
			}
			after, err := db.Stats()
			if err == nil {
				cmd.Printf("Compacted %s from %v to %v.\n", dir, size(before.DiskBytes), size(after.DiskBytes))
			}
			return err
		})
	}
	return cmd
}

func checkCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "check --db DIR",
		Short: "Verify a store",
		Long: `Check reads a whole store, and verifies that its indexes, counts, dictionary and history agree.
It names the first fault that it finds, and changes nothing.`,
		Example: "  sluice check --db store",
		Args:    cobra.NoArgs,
	}
	dir := sourceFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return dir.read(cmd.Context(), func(db *sluice.DB) error {
			if err := db.Check(cmd.Context()); err != nil {
				return fmt.Errorf("%s: %w", dir, err)
			}
			cmd.Printf("%s is sound.\n", dir)
			return nil
		})
	}
	return cmd
}
