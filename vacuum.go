package sluice

import (
	"context"

	"github.com/sluicedb/sluice/index"
)

// Vacuum removes for good the terms that no quad and no kept commit uses from the store in dir, and counts them.
// To erase a value, delete its quads, [DB.Prune] up to that commit, close the store, and vacuum it. No file in
// the folder then has the value.
//
// The quads, the kept commits and the labels of blank nodes stay as they are. The store must not be open for writing.
// Vacuum rewrites all of it, and needs free space of twice its size. After an error or a crash the store is whole,
// and vacuuming it again finishes the work. [LoadMemory] and [TempDir] hold as for a load.
func Vacuum(ctx context.Context, dir string, options ...Option) (removed int64, err error) {
	return index.Vacuum(ctx, dir, settingsOf(options))
}
