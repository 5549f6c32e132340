// Package ingest is the front half of the bulk loader: it turns files into batches of quads on all cores.
//
// It may import rdf, rdf/syntax, pipeline and the internal parsers, and knows nothing of the store.
package ingest

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/sluicedb/sluice/internal/iri"
	"github.com/sluicedb/sluice/internal/parse"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

// Source is a document to load, plain or compressed.
type Source struct {
	Name   string                        // for errors
	Open   func() (io.ReadCloser, error) // called at most once; what it returns is always closed
	Size   int64                         // in bytes before decompression, or 0 if unknown
	Format syntax.Format
	Base   string   // for relative IRIs; may be empty
	Graph  rdf.Term // if set, where the statements of the default graph go
}

// File returns the source for a path, with the format of its extension and its own URL as base.
func File(path string) (Source, error) {
	info, err := os.Stat(path)
	if err != nil {
		return Source{}, fmt.Errorf("%s: %w", path, withoutPath(err))
	}
	if info.IsDir() {
		return Source{}, fmt.Errorf("%s: is a folder, not a file", path)
	}
	format, ok := syntax.FormatOf(path)
	if !ok {
		return Source{}, fmt.Errorf("%s: cannot tell the RDF format from the extension "+
			"(expected .nt, .nq, .ttl, .trig, .rdf or .owl, perhaps followed by .gz, .zst or .bz2)", path)
	}
	base, err := iri.FromPath(path)
	if err != nil {
		return Source{}, err
	}
	open := func() (io.ReadCloser, error) {
		file, err := os.Open(path)
		if err != nil {
			return nil, withoutPath(err)
		}
		return file, nil
	}
	return Source{Name: path, Open: open, Size: info.Size(), Format: format, Base: base}, nil
}

// withoutPath keeps a message from naming its file twice.
func withoutPath(err error) error {
	if e, ok := errors.AsType[*os.PathError](err); ok {
		return e.Err
	}
	return err
}

func (s *Source) check() error {
	if s.Format.MediaType() == "" {
		return errors.New("the RDF format is unknown")
	}
	if s.Base != "" {
		if err := iri.Check(s.Base); err != nil {
			return fmt.Errorf("bad base: %w", err)
		}
	}
	anyIRI := rdf.IRI(rdf.RDFType)
	return rdf.NewTriple(anyIRI, anyIRI, anyIRI).In(s.Graph).Validate()
}

// blame puts the source's name on an error.
func (s *Source) blame(err error) error {
	if e, ok := errors.AsType[*parse.Error](err); ok {
		return &syntax.Error{File: s.Name, Line: e.Line, Column: e.Column, Err: e.Err}
	}
	if err == nil || s.Name == "" {
		return err
	}
	return fmt.Errorf("%s: %w", s.Name, err)
}
