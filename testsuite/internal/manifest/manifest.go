// Package manifest reads test manifests (https://www.w3.org/2001/sw/DataAccess/tests/README.html) and finds the
// files that they name. It knows nothing of what a test does, and reads nothing but local files.
//
// Of Sluice it imports only rdf, rdf/syntax and internal/formats/iri.
package manifest

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/sluicedb/sluice/internal/formats/iri"
)

// The namespaces of the test vocabularies.
const (
	MF   = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"
	QT   = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#"
	RS   = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#"
	UT   = "http://www.w3.org/2009/sparql/tests/test-update#"
	SD   = "http://www.w3.org/ns/sparql-service-description#"
	RDFT = "http://www.w3.org/ns/rdftest#"
	HT   = "http://www.w3.org/2011/http#"
	HTS  = "http://www.w3.org/2011/http-statusCodes#"
	CNT  = "http://www.w3.org/2011/content#"
	RDFS = "http://www.w3.org/2000/01/rdf-schema#"
)

// Manifest is one manifest file.
type Manifest struct {
	Includes []string // the IRIs of other manifests
	Entries  []Entry

	folder string // the file: URL of its folder, with the final slash
	base   string // what the tests take that URL to be
}

// Entry is one test, as its manifest describes it.
type Entry struct {
	Node
	Manifest *Manifest
}

// Action returns what the test is to do.
func (e Entry) Action() Node { return e.Get(MF + "action") }

// Result returns what the test is to find.
func (e Entry) Result() Node { return e.Get(MF + "result") }

// Read reads the manifest in a file, without those that it includes.
func Read(path string) (*Manifest, error) {
	url, err := iri.FromPath(path)
	if err != nil {
		return nil, err
	}
	quads, err := File{Path: path, IRI: url}.Quads()
	if err != nil {
		return nil, err
	}
	m := &Manifest{folder: url[:strings.LastIndexByte(url, '/')+1]}
	m.base = m.folder
	roots := NewGraph(quads).Instances(MF + "Manifest")
	if len(roots) == 0 {
		return nil, fmt.Errorf("%s: nothing in it is an mf:Manifest", path)
	}
	for _, root := range roots {
		if base := root.Get(MF + "assumedTestBase"); !base.IsZero() {
			m.base = base.Value()
		}
		includes, errIncludes := root.Members(MF + "include")
		entries, errEntries := root.Members(MF + "entries")
		if err := errors.Join(errIncludes, errEntries); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		for _, include := range includes {
			m.Includes = append(m.Includes, include.Value())
		}
		for _, entry := range entries {
			m.Entries = append(m.Entries, Entry{entry, m})
		}
	}
	return m, nil
}

// Published returns an IRI as it reads if the manifest's folder is at its mf:assumedTestBase.
func (m *Manifest) Published(name string) string {
	if rest, ok := strings.CutPrefix(name, m.folder); ok {
		return m.base + rest
	}
	return name
}

// Locate returns the file that an IRI names, which need not exist.
func (m *Manifest) Locate(name string) (File, error) {
	if name == "" {
		return File{}, errors.New("the manifest does not name a file that the test needs")
	}
	local := name
	if rest, ok := strings.CutPrefix(name, m.base); ok {
		local = m.folder + rest
	}
	path, err := iri.ToPath(local)
	if err != nil {
		return File{}, fmt.Errorf("<%s> is not a local file: %w", name, err)
	}
	return File{Path: filepath.Clean(path), IRI: m.Published(name)}, nil
}
