package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
)

func updateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "update --db DIR (UPDATE | --file U)",
		Short: "Change a store with SPARQL Update",
		Long: `Update runs a SPARQL 1.1 Update request as one commit. After any error the store is as it was.

LOAD reads only from the folders and hosts that the flags allow.`,
		Example: `  sluice update --db store 'INSERT DATA { <urn:ceres> a <urn:DwarfPlanet> }'
  sluice update --db store --allow-folder . 'LOAD <moons.ttl> INTO GRAPH <urn:moons>'`,
	}
	dir := storeFlag(cmd)
	var r request
	r.addFlags(cmd, "update")
	folders := cmd.Flags().StringArray("allow-folder", nil, "let LOAD read the files under `DIR` (repeatable)")
	hosts := cmd.Flags().StringArray("allow-host", nil, "let LOAD reach `HOST` or HOST:PORT by HTTP or HTTPS (repeatable)")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		extra, err := r.read(cmd, args)
		if err != nil {
			return err
		}
		if len(extra) > 0 {
			return r.unexpected(extra[0])
		}
		options := append(r.options, sluice.AllowFolders(*folders...), sluice.AllowHosts(*hosts...))
		return dir.write(func(db *sluice.DB) error {
			return r.inTime(cmd.Context(), func(ctx context.Context) error {
				commit, err := db.Update(ctx, r.text, options...)
				if errors.Is(err, sluice.ErrNotAllowed) {
					return fmt.Errorf("%w; see --allow-folder and --allow-host", err)
				} else if err != nil {
					return r.place(err)
				}
				cmd.Printf("Added %s and removed %s; %s is at commit %d.\n",
					count(commit.Added, "statement"), number(commit.Removed), dir, commit.T)
				return nil
			})
		})
	}
	return cmd
}
