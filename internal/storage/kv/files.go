package kv

const (
	// manyFiles stands for no limit on open files.
	manyFiles = 1 << 20
	// otherFiles is what a process needs beside its tables: the standard streams, the poller, journals and spills.
	otherFiles = 16
)

// OpenTables returns how many tables a back end may keep open, if it can open them again when they are needed.
func OpenTables() int { return max((FileLimit()-otherFiles)/2, 8) }

// CanPin reports whether a read-only opener can keep so many tables open at once. It must, to outlast a writer that
// deletes them. If it cannot, it keeps to [OpenTables], and a read fails if its table has gone.
func CanPin(tables int) bool { return tables <= FileLimit()-otherFiles }
