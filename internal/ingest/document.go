package ingest

import (
	"errors"
	"io"
	"sync"

	"github.com/sluicedb/sluice/internal/decompress"
	"github.com/sluicedb/sluice/internal/parse"
	"github.com/sluicedb/sluice/internal/rdfxml"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

// document is a source that is being read. Workers take turns at the part that cannot be shared: cutting
// a chunk of lines, or parsing a batch of another format. All else they do at the same time.
type document struct {
	*Source
	index int
	meter *meter

	workers int // guarded, like drained, by the schedule
	drained bool

	turn    sync.Mutex
	closers []io.Closer
	chunker *parse.Chunker
	parser  parse.Parser
	parts   int // chunks handed out
	ended   bool

	// The outcome has its own lock, so that reporting does not wait for another worker's turn.
	outcome   sync.Mutex
	counted   int         // how many leading chunks have been parsed
	lines     int         // in those
	ahead     map[int]int // the lines of chunks parsed out of order
	fault     error       // the earliest so far
	faultPart int
}

func (d *document) isLines() bool { return d.Format == syntax.NTriples || d.Format == syntax.NQuads }

// ready opens the source on the first turn, and reports whether there is any point in reading on.
func (d *document) ready() bool {
	if d.closers == nil && !d.ended {
		d.end(d.open())
	}
	d.outcome.Lock()
	defer d.outcome.Unlock()
	return !d.ended && d.fault == nil
}

func (d *document) open() error {
	raw, err := d.Open()
	if err != nil {
		return err
	}
	d.closers = append(d.closers, raw)
	content, err := decompress.NewReader(d.meter.wrap(raw), d.Name)
	if err != nil {
		return err
	}
	d.closers = append(d.closers, content)
	switch d.Format {
	case syntax.NTriples, syntax.NQuads:
		d.chunker = parse.NewChunker(content)
	case syntax.Turtle, syntax.TriG:
		d.parser = parse.NewTurtle(content, d.Base, d.Format == syntax.TriG)
	case syntax.RDFXML:
		d.parser = rdfxml.NewParser(content, d.Base)
	default:
		return errors.New(d.Format.String() + " cannot be loaded in bulk")
	}
	return nil
}

// end stops the turns if err is not nil.
func (d *document) end(err error) {
	d.ended = err != nil
	if d.ended && !parse.IsEnd(err) {
		d.fail(d.parts, err)
	}
}

// nextChunk reads whole lines into buf. The caller must answer with parsed or fail for that part.
func (d *document) nextChunk(buf []byte) (chunk []byte, part int, ok bool) {
	d.turn.Lock()
	defer d.turn.Unlock()
	if !d.ready() {
		return buf, 0, false
	}
	chunk, err := d.chunker.Next(buf)
	d.end(err)
	d.parts++
	return chunk, d.parts - 1, err == nil
}

// nextBatch appends statements to dst, and reports whether more may follow.
func (d *document) nextBatch(dst []rdf.Quad) (batch []rdf.Quad, more bool) {
	d.turn.Lock()
	defer d.turn.Unlock()
	if !d.ready() {
		return dst, false
	}
	batch, err := d.parser.Next(dst, batchSize)
	d.end(err)
	return batch, err == nil
}

func (d *document) parsed(part, lines int) {
	d.outcome.Lock()
	defer d.outcome.Unlock()
	if d.ahead == nil {
		d.ahead = map[int]int{}
	}
	d.ahead[part] = lines
	for n, ok := d.ahead[d.counted]; ok; n, ok = d.ahead[d.counted] {
		delete(d.ahead, d.counted)
		d.counted++
		d.lines += n
	}
}

func (d *document) fail(part int, err error) {
	d.outcome.Lock()
	defer d.outcome.Unlock()
	if d.fault == nil || part < d.faultPart {
		d.fault, d.faultPart = err, part
	}
}

// finish closes the document after its last worker has left. By then every chunk before the earliest
// fault has been parsed, so lines holds exactly the lines that precede the fault's chunk.
func (d *document) finish() error {
	err := d.close()
	if d.fault != nil {
		err = parse.Shift(d.fault, d.lines)
	}
	return d.blame(err)
}

func (d *document) close() (err error) {
	for _, c := range d.closers {
		err = errors.Join(err, c.Close())
	}
	return err
}
