package index

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
)

// The versions of everything that a store holds: its keys, blocks, pages and IDs. A store has the first until it is
// about to hold something that a release of that version would misread.
const (
	formatFirst  = 1
	formatPaged  = 2 // a large run has its directory in pages, and may have buffered flips
	formatRDF12  = 3 // the dictionary has triple terms or strings with a base direction
	formatRules  = 4 // the store has rules, whose closure every commit must keep exact
	formatLatest = formatRules
)

// readFormat notes the version in the store's marker, or that of some keys which have come from a bucket.
func (s *Store) readFormat(keys kv.Reader) (err error) {
	version := formatFirst
	if remote, ok := keys.(kv.Versioned); ok {
		version, err = remote.Format(), checkFormat(remote.Format())
	} else if s.dir != "" {
		version, err = readMarker(filepath.Join(s.dir, markerName))
	}
	s.noteFormat(version)
	return err
}

func checkFormat(version int) error {
	if version < formatFirst || version > formatLatest {
		return fmt.Errorf("%w: it has format version %d, and this release of Sluice reads versions up to %d", fault.ErrVersion, version, formatLatest)
	}
	return nil
}

func (s *Store) noteFormat(version int) {
	s.format.Store(int32(version))
	if publisher, ok := s.kv.(kv.Publishing); ok {
		publisher.SetFormat(version, formatLatest)
	}
}

// raiseFormat makes sure that the store has at least a version.
func (s *Store) raiseFormat(version int) error {
	s.raising.Lock()
	defer s.raising.Unlock()
	if int(s.format.Load()) >= version {
		return nil
	}
	if s.dir != "" {
		if err := replaceMarker(s.dir, markerName, version); err != nil {
			return err
		}
	}
	s.noteFormat(version)
	return nil
}

// raiseFormatFor makes sure that the store's version can hold the terms of a dictionary that is about to be written.
func (s *Store) raiseFormatFor(dict *dictionary.Dictionary) error {
	if !dict.HasRDF12() {
		return nil
	}
	return s.raiseFormat(formatRDF12)
}

// formatOf returns the lowest version that some keys of the store can have.
func (s *Store) formatOf(keys kv.Reader) (int, error) {
	if r, err := getReasoning(keys); err != nil || r.on() {
		return formatRules, err
	}
	_, state, err := getManifest(keys, manifestLatest)
	if err != nil {
		return 0, err
	}
	if dict, err := dictionary.Open(keys, s.cache, state); err != nil || dict.HasRDF12() {
		return formatRDF12, err
	}
	for o := range orders {
		if paged, err := blocks.StoredPaged(byte(o), keys); paged || err != nil {
			return formatPaged, err
		}
	}
	return formatFirst, nil
}

// replaceMarker gives a marker file another version, atomically and durably.
func replaceMarker(dir, name string, version int) error {
	next := filepath.Join(dir, markerName+".next")
	err := writeMarker(next, version)
	if err == nil {
		err = os.Rename(next, filepath.Join(dir, name))
	}
	if err != nil {
		_ = os.Remove(next)
		return err
	}
	syncFolder(dir)
	return nil
}

func writeMarker(path string, version int) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(file, markerText, version, backendName)
	return errors.Join(err, file.Sync(), file.Close())
}
