package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/replica"
)

// bucketAdvice returns the line that follows an error about a bucket, and "" for any other.
func bucketAdvice(cmd *cobra.Command, args []string, err error) string {
	publishes := cmd.Flag("keep") != nil
	namesBucket := slices.ContainsFunc(args, func(arg string) bool { return strings.Contains(arg, "s3://") || strings.Contains(arg, "file://") })
	switch {
	case errors.Is(err, replica.ErrFenced), errors.Is(err, replica.ErrDiverged):
		return "To make this machine the writer, run 'sluice restore --take-over URL NEWDIR' and go on with NEWDIR.\n"
	case errors.Is(err, replica.ErrUnavailable) && publishes:
		return "The local store has lost nothing. Once the bucket can be reached, publishing again uploads what it lacks.\n"
	case errors.Is(err, replica.ErrExpired):
		return "The writer has deleted what this command was reading. Run it again, or give the writer a longer --keep.\n"
	case errors.Is(err, sluice.ErrCorrupt) && namesBucket:
		return "If the damage is in the bucket, publish the writer's store to a new URL. 'sluice repair' saves a damaged store in a folder.\n"
	}
	return ""
}
