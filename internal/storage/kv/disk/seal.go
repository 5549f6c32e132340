package disk

import (
	"bytes"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/kv/journal"
)

// A back end must take a journal (a log or a manifest) that ends early for the work of a crash, and so opens
// an older state in silence. The seal records the journals as the last writer closed them:
//
//	| name | length | CRC-32C of that many bytes |    a line for each
//	| CRC-32C of those lines |
//
// A seal stays true: a journal is only appended to, and is deleted only after one with a higher number has been
// begun. It is removed only before a torn write is cut off. A seal that is missing or not whole says nothing.
const (
	sealName = journal.SealName
	sealLine = "%s %d %08x\n"
	sealEnd  = "%08x\n"
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

type sealed struct {
	name   string
	length int64
	sum    uint32
}

func journals(dir string) (names []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if journal.Number(entry.Name()) > 0 {
			names = append(names, entry.Name())
		}
	}
	return names
}

func checksum(r io.Reader) (length int64, sum uint32, err error) {
	hash := crc32.New(castagnoli)
	length, err = io.Copy(hash, r)
	return length, hash.Sum32(), err
}

// writeSeal fails only if a journal cannot be made durable. Without room for the seal, a store does without.
func writeSeal(dir string, names []string) error {
	var text []byte
	for _, name := range names {
		file, err := os.OpenFile(filepath.Join(dir, name), os.O_RDWR, 0)
		if err != nil {
			continue // it had become obsolete
		}
		length, sum, err := checksum(file)
		if err == nil && length > 0 {
			err = file.Sync() // or a power cut could make the seal untrue
		}
		if err := errors.Join(err, file.Close()); err != nil {
			return err
		}
		text = fmt.Appendf(text, sealLine, name, length, sum)
	}
	_ = os.WriteFile(filepath.Join(dir, sealName), fmt.Appendf(text, sealEnd, crc32.Checksum(text, castagnoli)), 0o666)
	return nil
}

func parseSeal(text []byte) (all []sealed) {
	lines := text[:bytes.LastIndexByte(bytes.TrimSuffix(text, []byte("\n")), '\n')+1]
	if string(text[len(lines):]) != fmt.Sprintf(sealEnd, crc32.Checksum(lines, castagnoli)) {
		return nil
	}
	for line := range strings.Lines(string(lines)) {
		var j sealed
		if _, err := fmt.Sscanf(line, sealLine, &j.name, &j.length, &j.sum); err == nil && journal.Number(j.name) > 0 {
			all = append(all, j)
		}
	}
	return all
}

func checkSeal(dir string) error {
	text, _ := os.ReadFile(filepath.Join(dir, sealName))
	var missing string
	var last uint64
	for _, j := range parseSeal(text) {
		last = max(last, journal.Number(j.name))
		if err := j.check(dir); errors.Is(err, fs.ErrNotExist) {
			missing = j.name
		} else if err != nil {
			return err
		}
	}
	if missing == "" {
		return nil
	}
	for _, name := range journals(dir) {
		if journal.Number(name) > last {
			return nil
		}
	}
	return fault.Corrupt("its file %s is missing", missing)
}

func (j sealed) check(dir string) error {
	if j.length == 0 {
		return nil
	}
	file, err := os.Open(filepath.Join(dir, j.name))
	if err != nil {
		return err
	}
	defer file.Close()
	length, sum, err := checksum(io.LimitReader(file, j.length))
	switch {
	case err != nil:
		return err
	case length < j.length:
		return fault.Corrupt("its file %s has %d bytes, and had %d when the store was closed", j.name, length, j.length)
	case sum != j.sum:
		return fault.Corrupt("its file %s has changed since the store was closed", j.name)
	}
	return nil
}
