package sluice

import (
	"context"
	"io"

	"github.com/sluicedb/sluice/internal/ingest"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

// Source is an RDF document for [DB.Load], plain or compressed. Each has its own blank nodes.
type Source struct {
	path     string
	document ingest.Source
}

// File returns the source for a file. Its extension gives its format, and its own URL is its base.
func File(path string) Source { return Source{path: path} }

// Reader returns the source for a stream. name stands for it in errors.
func Reader(name string, r io.Reader, format syntax.Format) Source {
	open := func() (io.ReadCloser, error) { return io.NopCloser(r), nil }
	return Source{document: ingest.Source{Name: name, Open: open, Format: format}}
}

// WithBase returns s with the IRI against which its relative IRIs resolve.
func (s Source) WithBase(iri string) Source {
	s.document.Base = iri
	return s
}

// InGraph returns s with the triples of its default graph going to a named graph instead.
func (s Source) InGraph(name rdf.Term) Source {
	s.document.Graph = name
	return s
}

func (s Source) resolve() (ingest.Source, error) {
	if s.document.Open != nil {
		return s.document, nil
	}
	file, err := ingest.File(s.path)
	if file.Graph = s.document.Graph; s.document.Base != "" {
		file.Base = s.document.Base
	}
	return file, err
}

// Load adds the statements of sources to the store, on all cores and in bounded memory. They become visible
// in one commit. After any error the store is as it was.
func (db *DB) Load(ctx context.Context, sources ...Source) (Commit, error) {
	return db.LoadWithProgress(ctx, nil, sources...)
}

// LoadWithProgress is [DB.Load], and tells progress how many bytes it has read of the total of its files.
// Once all are read, sorting and writing the indexes takes about as long again.
func (db *DB) LoadWithProgress(ctx context.Context, progress func(read, total int64), sources ...Source) (Commit, error) {
	documents := make([]ingest.Source, len(sources))
	var read, total int64
	for i, source := range sources {
		var err error
		if documents[i], err = source.resolve(); err != nil {
			return Commit{}, err
		}
		total += documents[i].Size
	}
	c, err := db.store.Load(ctx, documents, func(bytes int64) {
		if read += bytes; progress != nil {
			progress(read, total)
		}
	})
	return Commit(c), err
}
