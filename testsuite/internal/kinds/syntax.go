package kinds

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
	"github.com/sluicedb/sluice/sparql"
	"github.com/sluicedb/sluice/testsuite/internal/manifest"
)

// A parser reads a file to its end, and returns only whether that went well.
type parser func(manifest.File) error

// accepts returns the runner of a positive syntax test.
func accepts(parse parser) runner {
	return func(_ context.Context, e manifest.Entry) error {
		file, err := e.Manifest.Locate(e.Action().Value())
		if err != nil {
			return err
		}
		return parse(file)
	}
}

// refuses returns the runner of a negative syntax test. Only a syntax error passes, and not a missing file.
func refuses(parse parser) runner {
	return func(ctx context.Context, e manifest.Entry) error {
		switch err := accepts(parse)(ctx, e); {
		case err == nil:
			return fmt.Errorf("want a syntax error, but %v was accepted", e.Action())
		case errors.Is(err, syntax.ErrSyntax), errors.Is(err, sparql.ErrSyntax):
			return nil
		default:
			return err
		}
	}
}

func document(format syntax.Format) parser {
	return func(file manifest.File) error {
		_, err := parseDocument(file, format)
		return err
	}
}

// request goes by the extension, since some updates are listed under the types that are meant for queries.
func request(file manifest.File) error {
	if filepath.Ext(file.Path) == ".ru" {
		return update(file)
	}
	_, err := parseQuery(file)
	return err
}

func update(file manifest.File) error {
	text, err := os.ReadFile(file.Path)
	if err != nil {
		return err
	}
	if _, err := sparql.ParseUpdate(string(text), sparql.WithBase(file.IRI)); err != nil {
		return fmt.Errorf("%s: %w", file.Path, err)
	}
	return nil
}

func parseQuery(file manifest.File) (*algebra.Query, error) {
	text, err := os.ReadFile(file.Path)
	if err != nil {
		return nil, err
	}
	query, err := sparql.ParseQuery(string(text), sparql.WithBase(file.IRI))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file.Path, err)
	}
	return query, nil
}

func parseDocument(file manifest.File, format syntax.Format) ([]rdf.Quad, error) {
	f, err := os.Open(file.Path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return manifest.Collect(syntax.NewReader(f, format, syntax.WithBase(file.IRI), syntax.WithName(file.Path)).All())
}
