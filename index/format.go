package index

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/sluicedb/sluice/dictionary"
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

// readFormat notes the version in the store's marker.
func (s *Store) readFormat() (err error) {
	version := formatFirst
	if s.dir != "" {
		version, err = readMarker(filepath.Join(s.dir, markerName))
	}
	s.format.Store(int32(version))
	return err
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
	s.format.Store(int32(version))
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
