package journal

import "bytes"

// Salvage passes each whole record of a damaged journal to use, which may keep it, and calls lose wherever some are lost.
// It steps over a damaged chunk by its length, or else to the next block. It does not search for the next chunk,
// since a stored value could look like one.
func Salvage(name string, file []byte, use func(record []byte) error, lose func()) error {
	var record []byte
	inRecord := false
	for at := 0; at < len(file); {
		c := chunkAt(file, at)
		intact := c.isIntact(file)
		if !intact && (bytes.Equal(file[at:], trailerOf(Number(name))) || allZero(file[at:])) {
			break
		}
		at = c.end
		if !c.plausible || blockEnd(c.at)-at < c.payload-c.at {
			at = blockEnd(c.at)
		}
		if !intact || c.beginsRecord() == inRecord {
			lose()
			inRecord = false
		}
		if intact && c.beginsRecord() {
			record, inRecord = nil, true
		}
		if !inRecord {
			continue
		}
		record = append(record, file[c.payload:c.end]...)
		if c.endsRecord() {
			inRecord = false
			if err := use(record); err != nil {
				return err
			}
		}
	}
	if inRecord {
		lose()
	}
	return nil
}
