// Package testsuite runs test manifests in the format of the W3C's RDF and SPARQL suites
// (https://github.com/w3c/rdf-tests) against Sluice.
//
// [Load] reads manifests, [Run] runs their tests, and [Count] and [WriteEARL] report on them. Each evaluation
// test gets its own store on disk, in a temporary folder. Answers compare as exact terms, up to a renaming of
// blank nodes. A test of a kind that cannot be run is skipped, and never passes.
//
// It may import any package of Sluice, and none imports it but the command sluice-w3c.
package testsuite

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/sluicedb/sluice/testsuite/internal/manifest"
)

// Test is an entry of a manifest, or stands for an included manifest that is missing.
type Test struct {
	// IRI identifies the test, as a report in EARL does. It is "" for a missing manifest.
	IRI string
	// Name is the manifest's folder and the end of the IRI, such as "basic/list-1".
	Name string

	entry   manifest.Entry
	missing error
}

// Load returns the tests of some manifests and of those that they include, in order.
// A folder stands for its manifest.ttl, and a manifest that is reached twice counts once.
//
// An included manifest that is missing, or is not a local file, becomes one test that is skipped.
// Any other manifest that cannot be read is an error.
func Load(paths ...string) ([]Test, error) {
	l := loader{seen: map[string]bool{}}
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			path = filepath.Join(path, "manifest.ttl")
		}
		if _, err := os.Stat(path); err != nil {
			return nil, err
		}
		absolute, err := filepath.Abs(path)
		if err != nil {
			return nil, err
		}
		if err := l.read(absolute); err != nil {
			return nil, err
		}
	}
	return l.tests, nil
}

type loader struct {
	tests []Test
	seen  map[string]bool
}

func (l *loader) read(path string) error {
	if l.seen[path] {
		return nil
	}
	l.seen[path] = true
	folder := filepath.Base(filepath.Dir(path))
	m, err := manifest.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		l.miss(folder+"/"+filepath.Base(path), err)
		return nil
	} else if err != nil {
		return err
	}
	for _, e := range m.Entries {
		iri := m.Published(e.Value())
		l.tests = append(l.tests, Test{IRI: iri, Name: folder + "/" + iri[strings.LastIndexAny(iri, "#/")+1:], entry: e})
	}
	for _, include := range m.Includes {
		if file, err := m.Locate(include); err != nil {
			l.miss(include, err)
		} else if err := l.read(file.Path); err != nil {
			return err
		}
	}
	return nil
}

func (l *loader) miss(name string, cause error) {
	l.tests = append(l.tests, Test{Name: name, missing: fmt.Errorf("an included manifest is missing: %w", cause)})
}
