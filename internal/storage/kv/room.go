package kv

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"syscall"
)

// Room refuses a write that a disk has no room for, before the back end tries it. A refusal changes nothing,
// whereas a back end that fails in its log or its manifest may stop writing until it is opened again.
// A nil Room refuses nothing.
type Room struct {
	dir    string
	logged atomic.Int64 // bytes that have gone to the log, which a flush writes once more
}

const (
	// slackBytes is for the headers of records, and for the manifest.
	slackBytes = 256 << 10
	// unflushedBytes is the most that a back end keeps in its log alone: four memtables.
	unflushedBytes = 16 << 20
)

// NewRoom returns the Room of the disk that holds dir.
func NewRoom(dir string) *Room { return &Room{dir: dir} }

// ForBatch fails with [syscall.ENOSPC] unless there is room to log b, and then to flush the log.
func (r *Room) ForBatch(b *Batch) error {
	if r == nil {
		return nil
	}
	size := b.Bytes()
	err := r.need(2 * size)
	if err == nil {
		r.logged.Add(size)
	}
	return err
}

// ForFlush fails with [syscall.ENOSPC] unless there is room to flush the log.
func (r *Room) ForFlush() error {
	if r == nil {
		return nil
	}
	return r.need(0)
}

// ForCopies fails with [syscall.ENOSPC] unless there is room to copy some files, and then to flush the log.
func (r *Room) ForCopies(paths []string) error {
	if r == nil {
		return nil
	}
	var size int64
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			size += info.Size()
		}
	}
	return r.need(size)
}

// ForOpening fails with [syscall.ENOSPC] unless there is room to flush the logs that the folder holds.
func (r *Room) ForOpening() error {
	var size int64
	entries, _ := os.ReadDir(r.dir)
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), ".log") {
			if info, err := entry.Info(); err == nil {
				size += info.Size()
			}
		}
	}
	return r.need(size)
}

func (r *Room) need(bytes int64) error {
	bytes += slackBytes + min(r.logged.Load(), unflushedBytes)
	if free, known := freeBytes(r.dir); !known || free >= uint64(bytes) || !errors.Is(r.try(bytes), syscall.ENOSPC) {
		return nil
	}
	return fmt.Errorf("%s: %w: the write needs %d KiB", r.dir, syscall.ENOSPC, bytes>>10)
}

// try writes a file and removes it. Some file systems have more room than they report, or have it for root.
func (r *Room) try(bytes int64) error {
	file, err := os.CreateTemp(r.dir, "sluice-room-")
	if err != nil {
		return err
	}
	defer file.Close()
	err = os.Remove(file.Name())
	for zeros := make([]byte, 64<<10); bytes > 0 && err == nil; bytes -= int64(len(zeros)) {
		_, err = file.Write(zeros)
	}
	return err
}
