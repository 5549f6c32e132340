package ingest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type countedCloser struct {
	io.Reader
	open *atomic.Int32
}

func (c countedCloser) Close() error {
	c.open.Add(-1)
	return nil
}

// source returns a source of text that must be closed once for each time that it is opened.
func source(t *testing.T, f syntax.Format, text string) Source {
	var open atomic.Int32
	t.Cleanup(func() { assert.Zero(t, open.Load(), "readers left open") })
	return Source{Name: "doc", Format: f, Open: func() (io.ReadCloser, error) {
		open.Add(1)
		return countedCloser{strings.NewReader(text), &open}, nil
	}}
}

// numbered returns n distinct statements of varied length.
func numbered(n int) []string {
	lines := make([]string, n)
	for i := range lines {
		lines[i] = fmt.Sprintf(`_:b%d <x:p> "é\n%s" .`, i, strings.Repeat("x", i%101))
	}
	return lines
}

func compress(t *testing.T, text string) string {
	z, err := zstd.NewWriter(nil)
	require.NoError(t, err)
	return string(z.EncodeAll([]byte(text), nil))
}

func discard(_, _ int, _ []rdf.Quad) error { return nil }

// load returns the sorted statements of each source, checking the contract of Sink on the way.
func load(t *testing.T, workers int, progress func(int64), sources ...Source) ([][]string, error) {
	var mu sync.Mutex
	got, busy := make([][]string, len(sources)), make([]atomic.Bool, workers)
	err := Read(t.Context(), sources, workers, progress, func(worker, source int, quads []rdf.Quad) error {
		assert.False(t, busy[worker].Swap(true))
		defer busy[worker].Store(false)
		assert.True(t, len(quads) > 0 && len(quads) <= batchSize)
		mu.Lock()
		defer mu.Unlock()
		for _, q := range quads {
			got[source] = append(got[source], q.String())
		}
		return nil
	})
	for _, lines := range got {
		slices.Sort(lines)
	}
	return got, err
}

func TestEveryStatementArrivesOnce(t *testing.T) {
	lines := append(numbered(10_000), `<x:s> <x:p> "`+strings.Repeat("long", 200_000)+`" .`)
	slices.Sort(lines)
	texts := []string{
		"\uFEFF" + strings.Join(lines, "\r\n"), strings.Join(lines, "\r"), compress(t, strings.Join(lines, "\n")), strings.Join(lines, " "),
	}
	for _, workers := range []int{1, 2, 7} {
		var read int64
		got, err := load(t, workers, func(n int64) { read += n },
			source(t, syntax.NTriples, texts[0]), source(t, syntax.NQuads, texts[1]), source(t, syntax.NTriples, texts[2]),
			source(t, syntax.Turtle, texts[3]), source(t, syntax.NTriples, ""))
		require.NoError(t, err)
		for i := range texts {
			assert.True(t, slices.Equal(lines, got[i]), "source %d with %d workers", i, workers)
		}
		assert.Empty(t, got[4])
		assert.EqualValues(t, len(strings.Join(texts, "")), read)
	}
}

func TestGraphAndBase(t *testing.T) {
	trig, xml := source(t, syntax.TriG, "<s> <p> <o> . <h> { <s> <p> <o> }"), source(t, syntax.RDFXML, `<C xmlns="x:"/>`)
	trig.Base, trig.Graph = "x:", rdf.IRI("x:g")
	got, err := load(t, 2, nil, trig, xml)
	require.NoError(t, err)
	assert.Equal(t, [][]string{
		{"<x:s> <x:p> <x:o> <x:g> .", "<x:s> <x:p> <x:o> <x:h> ."}, {"_:anon-1 <" + rdf.RDFType + "> <x:C> ."},
	}, got)

	trig.Graph = rdf.String("g")
	_, err = load(t, 2, nil, trig)
	assert.ErrorContains(t, err, "doc: bad graph")
	_, err = load(t, 2, nil, Source{Name: "doc", Format: 200})
	assert.EqualError(t, err, "doc: the RDF format is unknown")
}

func TestTheEarliestFaultIsReported(t *testing.T) {
	for _, first := range []int{0, 40, 700, 2999, 3000, 9000} {
		lines := numbered(12_000)
		for i := first; i < len(lines); i += 2500 {
			lines[i] = `_:é ?`
		}
		for _, f := range []syntax.Format{syntax.NTriples, syntax.Turtle} {
			err := Read(t.Context(), []Source{source(t, f, strings.Join(lines, "\r\n"))}, 6, nil, discard)
			assert.ErrorIs(t, err, syntax.ErrSyntax)
			assert.ErrorContains(t, err, fmt.Sprintf("doc:%d:5: expected", first+1))
		}
	}
}

func TestLineBreaksAtChunkBoundaries(t *testing.T) {
	for shift := range 3 {
		text := strings.Repeat(" ", shift) + strings.Repeat("\r\n\r", 20_000) + "?"
		_, err := load(t, 3, nil, source(t, syntax.NTriples, text))
		assert.ErrorContains(t, err, "doc:40001:1: ")
	}
}

func TestACutStreamIsAnError(t *testing.T) {
	data := compress(t, strings.Join(numbered(10_000), "\n"))
	for _, f := range []syntax.Format{syntax.NTriples, syntax.Turtle} {
		for _, size := range []int{5, len(data) / 2, len(data) - 1} {
			_, err := load(t, 3, nil, source(t, f, data[:size]))
			assert.ErrorContains(t, err, "doc: the zstd stream is cut short")
		}
	}
}

func TestWorkersShareOneDocument(t *testing.T) {
	for _, f := range []syntax.Format{syntax.NTriples, syntax.Turtle} {
		var arrived sync.WaitGroup
		var once [3]sync.Once
		arrived.Add(len(once))
		err := Read(t.Context(), []Source{source(t, f, strings.Join(numbered(5000), "\n"))}, len(once), nil,
			func(worker, _ int, _ []rdf.Quad) error {
				once[worker].Do(arrived.Done)
				arrived.Wait() // returns only when all workers are in the sink at once
				return nil
			})
		assert.NoError(t, err)
	}
}

func TestStopping(t *testing.T) {
	text, full := strings.Join(numbered(10_000), "\n"), errors.New("full")
	sources := []Source{source(t, syntax.NTriples, compress(t, text)), source(t, syntax.Turtle, text)}
	assert.Equal(t, full, Read(t.Context(), sources, 3, nil, func(_, _ int, _ []rdf.Quad) error { return full }))
	assert.ErrorIs(t, Read(t.Context(), sources, 3, nil, func(_, _ int, _ []rdf.Quad) error { panic("sink") }), pipeline.ErrPanic)

	ctx, cancel := context.WithCancel(t.Context())
	assert.ErrorIs(t, Read(ctx, sources, 3, nil, func(_, _ int, _ []rdf.Quad) error { cancel(); return nil }), context.Canceled)

	sources[1].Open = func() (io.ReadCloser, error) { return nil, full }
	assert.EqualError(t, Read(t.Context(), sources, 3, nil, discard), "doc: full")
}

func TestATinyInputIsCheap(t *testing.T) {
	for _, f := range []syntax.Format{syntax.NTriples, syntax.Turtle} {
		sources := []Source{source(t, f, strings.Join(numbered(5), "\n"))}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		require.NoError(t, Read(t.Context(), sources, 8, nil, discard))
		runtime.ReadMemStats(&after)
		assert.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(64<<10), f)
	}
}

func TestFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a.ttl")
	_, err := File(path)
	assert.ErrorIs(t, err, fs.ErrNotExist)
	assert.ErrorContains(t, err, path)
	_, err = File(dir)
	assert.ErrorContains(t, err, "is a folder")

	require.NoError(t, os.WriteFile(path, []byte("<x:s> <x:p> <> ."), 0o600))
	s, err := File(path)
	require.NoError(t, err)
	assert.EqualValues(t, 16, s.Size)
	got, err := load(t, 1, nil, s)
	require.NoError(t, err)
	assert.Regexp(t, `<file:///.*/a\.ttl> \.$`, got[0][0])
}
