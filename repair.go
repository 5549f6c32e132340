package sluice

import (
	"context"

	"github.com/sluicedb/sluice/index"
)

// Repair copies what can be saved of the damaged store in dir to a new store in newDir, which must be missing or empty.
// It never changes dir, and also reads a store that [Open] refuses with [ErrCorrupt], or that has lost its marker file.
// No writer may have the store open.
//
// It succeeds also if something was lost, so read the report. After an error there is no new store.
// It needs free space of twice the store's size. [LoadMemory] and [TempDir] hold as for a load.
func Repair(ctx context.Context, dir, newDir string, options ...Option) (RepairReport, error) {
	report, err := index.Repair(ctx, dir, newDir, settingsOf(options))
	return RepairReport(report), err
}

// RepairReport says what [Repair] saved and lost. Nothing was lost if its counts of losses are 0 and its flags are
// false. Later versions may add fields.
type RepairReport struct {
	Commit uint64 // the commit whose state the new store has
	Oldest uint64 // the first commit that can be queried in the new store
	Quads  int64  // in the new store, in all graphs

	// LostCommits is how many later commits are known to have been made. What they deleted is back.
	LostCommits uint64
	// LostQuads is how many quads of Commit are missing, because no index or no term of them could be read.
	LostQuads int64
	// LostTerms is how many terms could not be read. They need not have been in use.
	LostTerms int64
	// LostHistory tells that the states before Oldest are gone, and were not known to have been pruned.
	LostHistory bool

	// MaybeOlder tells that the end of the store could not be verified, as after a crash or without its manifest.
	// More commits may be lost than are counted, and then the state, or a part of it, is an older one.
	MaybeOlder bool
	// Inexact tells that the quads are not known to be those of one commit. More may be missing than are counted,
	// and deleted ones may be back. MaybeOlder is then set too.
	Inexact bool

	// Damage describes the faults that were met, for people. It need not list all that the store has.
	Damage []string
}
