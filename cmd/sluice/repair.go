package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
)

func repairCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "repair --db DIR NEWDIR",
		Short: "Copy what can be saved of a damaged store",
		Long: `Repair copies what can be read of a damaged store to the folder NEWDIR, which must be missing or empty,
and says what was lost. It never changes the damaged store, and also reads one that does not open.`,
		Example: "  sluice repair --db store saved",
	}
	dir := storeFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) != 1 || args[0] == "" || isURL(args[0]) {
			return usage("name one folder for the new store")
		}
		report, err := sluice.Repair(cmd.Context(), dir.String(), args[0])
		if err != nil {
			return err
		}
		for _, damage := range report.Damage {
			cmd.Printf("%s: %s\n", dir, printable(damage))
		}
		cmd.Printf("Saved %s to %s, which is at commit %d.\n", count(report.Quads, "quad"), args[0], report.Commit)
		cmd.Println(strings.Join(losses(report), "\n"))
		return nil
	}
	return cmd
}

// losses returns a sentence for each loss and each doubt of a repair.
func losses(r sluice.RepairReport) (lines []string) {
	say := func(format string, args ...any) { lines = append(lines, fmt.Sprintf(format, args...)) }
	if r.LostCommits > 0 {
		say("Lost %s. This is an older state: quads that were deleted after it are back.", count(int64(r.LostCommits), "later commit"))
	}
	if r.LostQuads > 0 {
		say("Lost %s.", count(r.LostQuads, "quad"))
	}
	if r.LostTerms > 0 {
		say("Lost %s.", count(r.LostTerms, "term"))
	}
	if r.LostHistory {
		say("Lost the history before commit %d.", r.Oldest)
	}
	switch {
	case r.Inexact:
		say("The records that say what the store held are damaged, so more may be lost. Parts may be in an older state, with deleted quads back.")
	case r.MaybeOlder && len(lines) == 0:
		say("No loss was found, but it cannot be told whether commit %d was the last. If not, this is an older state.", r.Commit)
	case r.MaybeOlder:
		say("It cannot be told which commit was the last, so more may be lost, and this may be an older state.")
	case len(lines) == 0:
		say("Nothing was lost.")
	}
	return lines
}

// repairAdvice returns the line that follows the error of a damaged store, and "" for any other.
func repairAdvice(cmd *cobra.Command, err error) string {
	dir := "DIR"
	if flag := cmd.Flag("db"); flag != nil {
		if flag.Value.Type() == "DIR" {
			dir = flag.Value.String()
		}
	}
	isDamaged := errors.Is(err, sluice.ErrCorrupt) || errors.Is(err, sluice.ErrForeign) && lostItsMarker(dir)
	if !isDamaged || cmd.Name() == "repair" {
		return ""
	}
	return fmt.Sprintf("Run 'sluice repair --db %s NEWDIR' to copy what can be saved to a new store.\n", printable(dir))
}

// lostItsMarker reports whether a folder has the seal of a store, but not the file that says what it is.
func lostItsMarker(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, "SEAL"))
	marker, _ := os.ReadFile(filepath.Join(dir, "SLUICE"))
	return err == nil && !bytes.HasPrefix(marker, []byte("sluice store\nformat "))
}
