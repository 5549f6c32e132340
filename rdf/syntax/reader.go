package syntax

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"strings"

	"github.com/sluicedb/sluice/internal/decompress"
	"github.com/sluicedb/sluice/internal/iri"
	"github.com/sluicedb/sluice/internal/parse"
	"github.com/sluicedb/sluice/internal/rdfxml"
	"github.com/sluicedb/sluice/rdf"
)

// Reader reads the statements of a document in order. It is not safe for concurrent use.
//
// Its memory does not grow with the document, but for the prefixes declared and, in RDF/XML, the rdf:ID
// values, which must not repeat. Blank nodes keep their labels, and anonymous ones are labelled anon-1,
// anon-2 and so on; a label of the document is changed only to keep it apart from those.
type Reader struct {
	parser  parse.Parser
	name    string
	queue   []rdf.Quad // parsed, and pointing into the parser's buffers
	next    int        // in queue
	last    rdf.Quad
	err     error // to return once the queue is empty
	closers []io.Closer
}

// NewReader returns a reader of the uncompressed document in r. The text must be UTF-8, with or without
// a byte-order mark; RDF/XML may also be UTF-16 or declare another encoding.
func NewReader(r io.Reader, f Format, opts ...Option) *Reader {
	return newReader(r, f, config{}.with(opts))
}

func newReader(r io.Reader, f Format, c config) *Reader {
	reader := &Reader{name: c.name}
	switch f {
	case NTriples, NQuads:
		reader.parser = parse.NewLines(r, f == NQuads)
	case Turtle, TriG:
		reader.parser = parse.NewTurtle(r, c.base, f == TriG)
	case RDFXML:
		reader.parser = rdfxml.NewParser(r, c.base)
	default:
		reader.fail(f.unknown())
	}
	if c.base != "" {
		if err := iri.Check(c.base); err != nil {
			reader.fail(fmt.Errorf("bad base: %w", err))
		}
	}
	return reader
}

// Open returns a reader of a file, which the caller must close. The format follows from the extension,
// as in [FormatOf], and gzip, zstd and bzip2 are recognised by content. Unless options say otherwise,
// the base is the file's own URL and errors name it by path.
func Open(path string, opts ...Option) (*Reader, error) {
	format, ok := FormatOf(path)
	if !ok {
		return nil, fmt.Errorf("%s: cannot tell the RDF format from the extension", path)
	}
	base, err := iri.FromPath(path)
	if err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	content, err := decompress.NewReader(file, path)
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	r := newReader(content, format, config{base: base, name: path}.with(opts))
	r.closers = []io.Closer{content, file}
	return r, nil
}

// Read returns the next statement, which the caller may keep. It returns io.EOF only after a whole,
// well-formed document, and an [*Error] for a fault in it. Once it has failed, it repeats the error.
func (r *Reader) Read() (rdf.Quad, error) {
	for r.next == len(r.queue) {
		if r.err != nil {
			return rdf.Quad{}, r.err
		}
		var err error
		r.next = 0
		if r.queue, err = r.parser.Next(r.queue[:0], 1); err != nil {
			r.fail(err)
		}
	}
	q := &r.queue[r.next]
	r.next++
	detach(&r.last.Subject, q.Subject)
	detach(&r.last.Predicate, q.Predicate)
	detach(&r.last.Object, q.Object)
	detach(&r.last.Graph, q.Graph)
	return r.last, nil
}

// All returns the remaining statements. An error other than io.EOF is yielded once, as the last pair.
func (r *Reader) All() iter.Seq2[rdf.Quad, error] {
	return func(yield func(rdf.Quad, error) bool) {
		for {
			q, err := r.Read()
			if parse.IsEnd(err) || !yield(q, err) || err != nil {
				return
			}
		}
	}
}

// Close ends reading, and closes the file if [Open] opened one. It never closes what was given to
// [NewReader]. Closing again does nothing.
func (r *Reader) Close() (err error) {
	for _, c := range r.closers {
		err = errors.Join(err, c.Close())
	}
	*r = Reader{name: r.name}
	r.fail(fs.ErrClosed)
	return err
}

func (r *Reader) fail(err error) {
	if e, ok := errors.AsType[*parse.Error](err); ok {
		err = &Error{File: r.name, Line: e.Line, Column: e.Column, Err: e.Err}
	} else if !parse.IsEnd(err) && r.name != "" {
		err = fmt.Errorf("%s: %w", r.name, err)
	}
	r.err = err
}

// detach sets *own to a copy of t that shares no memory with a parser, reusing what *own has.
func detach(own *rdf.Term, t rdf.Term) {
	if *own == t {
		return
	}
	value := strings.Clone(t.Value())
	switch {
	case t.IsZero():
		*own = rdf.Term{}
	case t.Kind() == rdf.KindIRI:
		*own = rdf.IRI(value)
	case t.Kind() == rdf.KindBlank:
		*own = rdf.Blank(value)
	case t.Language() != "":
		*own = rdf.LangString(value, strings.Clone(t.Language()))
	case t.Datatype() == rdf.XSDString:
		*own = rdf.String(value)
	case t.Datatype() == own.Datatype():
		*own = rdf.Typed(value, own.Datatype())
	default:
		*own = rdf.Typed(value, strings.Clone(t.Datatype()))
	}
}
