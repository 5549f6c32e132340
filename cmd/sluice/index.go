package main

import (
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
)

func indexCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "index --db DIR --text [--off]",
		Short: "Turn the text index of a store on or off",
		Long: `Index builds the text index of a store. It makes sorting, comparing and searching strings and IRIs fast,
and text:query needs it. From then on every update and load keeps it up.

If the command is interrupted, what it has built stays in use, and running it again goes on from there.`,
		Example: `  sluice index --db store --text
  sluice index --db store --text --off`,
		Args: cobra.NoArgs,
	}
	dir, memory := storeFlag(cmd), size(2<<30)
	text := cmd.Flags().Bool("text", false, "the index of text, which is the only kind so far")
	off := cmd.Flags().Bool("off", false, "drop the index, and give back its space")
	cmd.Flags().Var(&memory, "memory", "the memory to use; with less, the index is built in more and smaller parts")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		switch {
		case !*text:
			return usage("name the kind of index: --text")
		case memory < leastMemory:
			return usage("--memory is %v, and must be at least %v", memory, leastMemory)
		}
		defer limitMemory(memory)()
		return dir.with(func(db *sluice.DB) error {
			if *off {
				return dropTextIndex(cmd, db, *dir)
			}
			return buildTextIndex(cmd, db, *dir)
		}, sluice.MustExist(), sluice.LoadMemory(int64(memory)))
	}
	return withCPUProfile(cmd)
}

func buildTextIndex(cmd *cobra.Command, db *sluice.DB, dir folder) error {
	start, bar := time.Now(), newTermProgress(cmd.ErrOrStderr())
	err := db.IndexText(cmd.Context(), bar.update)
	bar.close()
	if err != nil {
		return err
	}
	stats, err := db.Stats()
	if err == nil {
		cmd.Printf("Indexed the text of %s in %v; the index has %s and takes %v.\n",
			dir, since(start), count(stats.TextTerms, "term"), size(stats.TextBytes))
	}
	return err
}

func dropTextIndex(cmd *cobra.Command, db *sluice.DB, dir folder) error {
	before, err := db.Stats()
	if err != nil {
		return err
	}
	if !before.TextIndex {
		cmd.Printf("%s has no text index.\n", dir)
		return nil
	}
	if err := db.DropTextIndex(cmd.Context()); err != nil {
		return err
	}
	cmd.Printf("Dropped the text index of %s, which took %v.\n", dir, size(before.TextBytes))
	return nil
}
