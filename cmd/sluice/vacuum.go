package main

import (
	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
)

func vacuumCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "vacuum --db DIR",
		Short: "Erase the terms that no quad and no kept commit uses",
		Long: `Vacuum rewrites a store without the terms that no quad and no kept commit uses. To erase a value for good,
delete it, prune the history up to that commit, and vacuum. It needs free space of twice the store's size.`,
		Example: "  sluice vacuum --db store",
		Args:    cobra.NoArgs,
	}
	dir := storeFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		removed, err := sluice.Vacuum(cmd.Context(), dir.String())
		if err != nil {
			return err
		}
		return dir.read(func(db *sluice.DB) error {
			stats, err := db.Stats()
			if err != nil {
				return err
			}
			cmd.Printf("Removed %s from %s, which now has %s and takes %v.\n",
				count(removed, "term"), dir, number(stats.Terms), size(stats.DiskBytes))
			if stats.Oldest < stats.Latest.T {
				cmd.Printf("The history from commit %d on is kept, and its values stay until it is pruned. To erase them, run\n"+
					"'sluice prune --db %s --before %d' and vacuum again.\n", stats.Oldest, dir, stats.Latest.T)
			}
			return nil
		})
	}
	return cmd
}
