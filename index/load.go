package index

import (
	"context"
	"math/rand/v2"
	"strconv"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/internal/formats/ingest"
	"github.com/sluicedb/sluice/internal/formats/prefixes"
	"github.com/sluicedb/sluice/internal/storage/blocks"
	"github.com/sluicedb/sluice/internal/storage/kv"
	"github.com/sluicedb/sluice/internal/storage/sorter"
	"github.com/sluicedb/sluice/pipeline"
	"github.com/sluicedb/sluice/rdf"
)

// Load adds the statements of sources in one commit, or fails and changes nothing. Each source has its own
// blank nodes. progress, which may be nil, is told of bytes as they are read.
func (s *Store) Load(ctx context.Context, sources []ingest.Source, progress func(bytes int64)) (c Commit, err error) {
	err = s.exclusively(ctx, func(ctx context.Context) error {
		if err := s.drain(ctx); err != nil {
			return err
		}
		w, err := s.beginRewrite()
		if err != nil {
			return err
		}
		defer w.close()
		// Half of the memory is for the rows being sorted, and a quarter each for those read meanwhile and for terms.
		maxRows := s.rowsToSort()
		l := &load{
			rewrite: w,
			triples: sorter.New(3, maxRows, s.settings.TempDir),
			quads:   sorter.New(4, maxRows, s.settings.TempDir),
			parts:   sorter.New(4, (maxRows+1)/2, s.settings.TempDir),
		}
		termsBulk, termRecords, err := l.beginReasoning(ctx)
		if err != nil {
			return err
		}
		defer l.reasoning.close()
		l.terms, l.termRecords = w.from.Dictionary().NewLoader(termsBulk), termRecords
		l.terms.Limit(s.settings.LoadBytes/4, s.settings.TempDir)
		l.quads.TakeTurnsWith(l.triples)
		l.parts.TakeTurnsWith(l.triples)
		defer l.terms.Close()
		defer l.parts.Close()
		defer l.triples.Close()
		defer l.quads.Close()
		sources := watchPrefixes(sources, &l.declared)
		for i := range sources {
			sources[i].Memory = s.settings.LoadBytes
		}
		if err := l.read(ctx, sources, s.settings.Workers, progress); err != nil {
			return err
		}
		c, err = l.finish(ctx)
		return err
	}, s.rewriting, s.writing)
	if err != nil {
		return c, err
	}
	return s.afterCommit(ctx, c)
}

type load struct {
	*rewrite
	terms          *dictionary.Loader
	termRecords    *kv.Batch
	reasoning      *loadReasoning // nil in a store without rules
	triples, quads *sorter.Sorter
	parts          *sorter.Sorter // the rows for the index of triple terms
	declared       prefixes.Declared
}

// blankPrefix returns a start for labels that no blank node of s has.
func (s *Snapshot) blankPrefix() string {
	if !s.dict.Has(dictionary.TagBlank.ID(0)) {
		return "b"
	}
	return "b" + strconv.FormatUint(rand.Uint64()>>8, 36) + "_"
}

func (l *load) read(ctx context.Context, sources []ingest.Source, workers int, progress func(int64)) error {
	prefix := l.from.blankPrefix()
	encoders := make([]quadEncoder, workers)
	for i := range encoders {
		encoders[i] = quadEncoder{before: l.from.dict, encode: l.terms.Encoder(), encodeParts: l.terms.PartsEncoder()}
	}
	return ingest.Read(ctx, sources, workers, progress, func(worker, source int, statements []rdf.Quad) error {
		rows, err := encoders[worker].rows(statements, prefix+strconv.Itoa(source)+"_")
		if err != nil {
			return err
		}
		if err := l.triples.Add(ctx, rows.triples); err != nil {
			return err
		}
		if err := l.quads.Add(ctx, rows.quads); err != nil {
			return err
		}
		return l.parts.Add(ctx, rows.parts)
	})
}

// finish sorts the rows into the permutations and commits them.
func (l *load) finish(ctx context.Context) (Commit, error) {
	inDefault, inNamed, err := l.from.Len()
	if err != nil {
		return Commit{}, err
	}
	if err := l.reasoning.findGraphs(l.terms); err != nil {
		return Commit{}, err
	}
	c := record{Commit: l.from.commit.after(), intoEmpty: inDefault+inNamed == 0}
	history := changeWriter{out: l.bulk.Table(false), t: c.T}
	onNew := func(rows []blocks.Row) error {
		l.noteAdded(rows)
		c.Added += int64(len(rows))
		if err := l.notePremises(ctx, rows); err != nil || c.intoEmpty {
			return err
		}
		return history.write(rows, true)
	}
	var dict *dictionary.Dictionary
	err = pipeline.Run(ctx,
		func(context.Context) (err error) {
			dict, err = l.terms.Finish(l.termRecords)
			return err
		},
		func(ctx context.Context) error {
			if err := l.addSorted(ctx, l.triples, SPO, onNew); err != nil {
				return err
			}
			if err := l.addSorted(ctx, l.quads, SPOG, onNew); err != nil {
				return err
			}
			return l.addSorted(ctx, l.parts, termSPOG, nil)
		})
	if err == nil {
		err = context.Cause(ctx)
	}
	if err != nil {
		return Commit{}, err
	}
	if c.Added == 0 {
		return l.from.commit.unchanged(), l.commitWithPrefixes(nil)
	}
	if dict, err = l.deriveLoaded(ctx, c.T, dict); err != nil {
		return Commit{}, err
	}
	c.Time, c.Bulk = l.from.commit.after().Time, true
	putCommit(&l.rest, c)
	putManifest(&l.rest, manifestLatest, c.T, dict.State())
	return c.Commit, l.commitWithPrefixes(func() error { return l.commit(ctx, c.Commit, dict) })
}
