package journal

import "encoding/binary"

// A record of a manifest is an edit of the set of tables: a series of tagged fields. Both back ends write these first.
const (
	tagComparator      = 1 // a string; the others are numbers
	tagLogNumber       = 2
	tagNextFileNumber  = 3
	tagLastSequence    = 4
	tagPrevLogNumber   = 9
	tagMinLogToKeep    = 10
	tagMaxColumnFamily = 203
)

// manifest is a manifest that has been read.
type manifest struct {
	contents
	firstLog     uint64 // logs with lower numbers are in the tables, and are not replayed
	lastSequence uint64 // no table holds a later change
}

func readManifest(name string, file []byte) manifest {
	var m manifest
	m.contents = readRecords(file, Number(name), m.apply)
	return m
}

// apply reads the leading fields of an edit.
func (m *manifest) apply(edit []byte) {
	for {
		tag, tagBytes := binary.Uvarint(edit)
		if tagBytes <= 0 {
			return
		}
		value, valueBytes := binary.Uvarint(edit[tagBytes:])
		if valueBytes <= 0 {
			return
		}
		edit = edit[tagBytes+valueBytes:]
		switch tag {
		case tagComparator:
			edit = edit[min(value, uint64(len(edit))):]
		case tagLogNumber:
			m.firstLog = max(m.firstLog, value)
		case tagLastSequence:
			m.lastSequence = max(m.lastSequence, value)
		case tagNextFileNumber, tagPrevLogNumber, tagMinLogToKeep, tagMaxColumnFamily:
		default:
			return
		}
	}
}

// isBehind reports whether the logs were written after a flush or an ingestion that the manifest lacks. Both leave
// a gap in the sequence numbers of the logs, and both end with a sync of the manifest.
func (m manifest) isBehind(logs []log) bool {
	next := m.lastSequence + 1
	for _, l := range logs {
		for _, b := range l.batches {
			if b.first > next && b.marked {
				return true
			}
			next = max(next, b.next)
		}
	}
	return false
}
