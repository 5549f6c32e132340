package journal

import (
	"bytes"
	"encoding/binary"
)

// A record of a log is a batch, in the same form in both back ends. Each of its changes takes one sequence number.
//
//	| first sequence number: 8 | count of changes: 4 | entries |
const (
	countAt     = 8
	batchHeader = 12
	logDataKind = 3 // an entry that is only logged, and that replaying skips
)

// SyncMark is the log data with which a back end begins a batch if all earlier ones are on the disk. It proves that a
// hole before it is damage, and not the work of a power cut. It is not UTF-8, so no term can imitate a marked record.
const SyncMark = "\xffsync"

var markEntry = append([]byte{logDataKind, byte(len(SyncMark))}, SyncMark...)

// batch is the header of a record of a log.
type batch struct {
	first, next uint64 // its own first sequence number, and that of the batch after it
	marked      bool
}

// log is a log that has been read.
type log struct {
	contents
	name    string
	batches []batch
	// lastMark is the offset of the last marked record, even if it lies beyond a hole, or -1.
	lastMark int
}

func readLog(name string, file []byte) log {
	l := log{name: name, lastMark: findLastMark(file)}
	l.contents = readRecords(file, Number(name), func(record []byte) {
		if len(record) < batchHeader {
			return // the back end refuses it
		}
		first := binary.LittleEndian.Uint64(record)
		count := uint64(binary.LittleEndian.Uint32(record[countAt:]))
		l.batches = append(l.batches, batch{first, first + count, bytes.HasPrefix(record[batchHeader:], markEntry)})
	})
	return l
}

func findLastMark(file []byte) int {
	for end := len(file); ; {
		end = bytes.LastIndex(file[:end], markEntry)
		if end < 0 {
			return -1
		}
		payload := end - batchHeader
		for _, header := range headerSizes {
			if payload < header {
				break
			}
			if c := chunkAt(file, payload-header); c.payload == payload && c.beginsRecord() && c.isIntact(file) {
				return c.at
			}
		}
	}
}

// continues reports whether nothing is missing between the log before and l.
func (l log) continues(before log) bool {
	switch {
	case before.ending != clean:
		return false
	case len(l.batches) == 0:
		return true
	case len(before.batches) == 0:
		return false
	}
	return before.batches[len(before.batches)-1].next == l.batches[0].first
}
