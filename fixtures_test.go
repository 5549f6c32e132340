package sluice

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

const danube = `
	:inn :into :danube ; :km 518 . :sava :into :danube ; :km 990 . :drina :into :sava ; :km 346 .
	:danube :km 2850 ; :name "Donau"@de . :moat :into :moat .
	:alps { :inn :rises :engadin . :sava :into :danube }`

// patternsOf reads patterns such as "?s :into :danube".
func patternsOf(texts ...string) (patterns []rdf.Triple) {
	for _, text := range texts {
		var terms []rdf.Term
		for word := range strings.FieldsSeq(text) {
			terms = append(terms, map[byte]rdf.Term{'?': rdf.Var(word[1:]), ':': x(word[1:])}[word[0]])
		}
		patterns = append(patterns, rdf.NewTriple(terms[0], terms[1], terms[2]))
	}
	return patterns
}

func matches(t testing.TB, d Dataset, patterns ...string) *Results {
	return d.ExecuteBGP(t.Context(), patternsOf(patterns...), nil)
}

func fact(s, p string, o rdf.Term) rdf.Quad { return rdf.NewTriple(x(s), x(p), o).In(rdf.Term{}) }

// ring returns n nodes, each with the next, its number, and one of 20 basins.
func ring(n int) (quads []rdf.Quad) {
	for i := range n {
		node := fmt.Sprint("n", i)
		quads = append(quads, fact(node, "next", x(fmt.Sprint("n", (i+1)%n))), fact(node, "km", rdf.Int(int64(i))),
			fact(node, "basin", x(fmt.Sprint("b", i*20*i/n/n))))
	}
	return quads
}

func holdingRing(t testing.TB, n int, options ...Option) *DB {
	db := inMemory(t, options...)
	load(t, db, ring(n))
	return db
}

// inParallel gives every stage several workers, however little work it has.
var inParallel = tuned(func(s *tuning.Query) { s.Workers, s.ParallelCost = 4, 0 })

func eachBackend(t *testing.T, test func(t *testing.T, open func(...Option) *DB)) {
	t.Run("memory", func(t *testing.T) { test(t, func(options ...Option) *DB { return inMemory(t, options...) }) })
	t.Run("disk", func(t *testing.T) { test(t, func(options ...Option) *DB { return onDisk(t, t.TempDir(), options...) }) })
}

func writeFile(t testing.TB, dir, name, text string) string {
	path := filepath.Join(dir, name)
	require.NoError(t, os.MkdirAll(filepath.Dir(path), 0o777))
	require.NoError(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

// fingerprint returns a hash of each file under dir.
func fingerprint(t testing.TB, dir string) map[string]string {
	files := map[string]string{}
	require.NoError(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		var data []byte
		if err == nil && entry.Type().IsRegular() {
			data, err = os.ReadFile(path)
		}
		files[path] = fmt.Sprintf("%.6x", sha256.Sum256(data))
		return err
	}))
	return files
}

// requireUnchanged verifies that nothing can tell db after write from db before it.
func requireUnchanged(t *testing.T, db *DB, write func()) {
	t.Helper()
	state := func() []any {
		stats, err := db.Stats()
		require.NoError(t, err)
		return []any{stats.Latest, stats.Terms, quadsOf(t, db)}
	}
	before := state()
	write()
	require.Equal(t, before, state())
	require.NoError(t, db.Check(t.Context()))
}

// probe sits between a store and its back end. It counts open snapshots, and fails writes on demand.
type probe struct {
	kv.Store
	snapshots atomic.Int64
	failure   atomic.Pointer[error]
}

func probed() (*probe, Option) {
	p := new(probe)
	return p, Option{func(s *tuning.Store) { s.WrapKV = func(store kv.Store) kv.Store { p.Store = store; return p } }}
}

func (p *probe) unlessFailing(write func() error) error {
	if err := p.failure.Load(); err != nil {
		return *err
	}
	return write()
}

func (p *probe) Apply(b *kv.Batch, durable bool) error {
	return p.unlessFailing(func() error { return p.Store.Apply(b, durable) })
}

func (p *probe) NewBulk() (kv.Bulk, error) {
	bulk, err := p.Store.NewBulk()
	return probedBulk{bulk, p}, err
}

func (p *probe) Snapshot() (kv.Snapshot, error) {
	snapshot, err := p.Store.Snapshot()
	p.snapshots.Add(1)
	return probedSnapshot{snapshot, p}, err
}

type probedBulk struct {
	kv.Bulk
	*probe
}

func (b probedBulk) Commit() error { return b.unlessFailing(b.Bulk.Commit) }

type probedSnapshot struct {
	kv.Snapshot
	probe *probe
}

func (s probedSnapshot) Release() {
	s.Snapshot.Release()
	s.probe.snapshots.Add(-1)
}
