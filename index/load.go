package index

import (
	"context"
	"math/rand/v2"
	"strconv"

	"github.com/sluicedb/sluice/dictionary"
	"github.com/sluicedb/sluice/index/internal/sorter"
	"github.com/sluicedb/sluice/internal/formats/ingest"
	"github.com/sluicedb/sluice/internal/storage/blocks"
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
		maxRows := max(int(s.settings.LoadBytes/2/sorter.BytesPerRow), 1)
		l := &load{
			rewrite: w,
			terms:   w.from.dict.NewLoader(w.bulk),
			triples: sorter.New(3, maxRows, s.settings.TempDir),
			quads:   sorter.New(4, maxRows, s.settings.TempDir),
		}
		l.terms.Limit(s.settings.LoadBytes/4, s.settings.TempDir)
		l.quads.TakeTurnsWith(l.triples)
		defer l.terms.Close()
		defer l.triples.Close()
		defer l.quads.Close()
		if err := l.read(ctx, sources, s.settings.Workers, progress); err != nil {
			return err
		}
		c, err = l.finish(ctx)
		return err
	}, s.rewriting, s.writing)
	return c, err
}

type load struct {
	*rewrite
	terms          *dictionary.Loader
	triples, quads *sorter.Sorter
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
		encoders[i].encode = l.terms.Encoder()
	}
	return ingest.Read(ctx, sources, workers, progress, func(worker, source int, statements []rdf.Quad) error {
		triples, quads, err := encoders[worker].rows(statements, prefix+strconv.Itoa(source)+"_")
		if err != nil {
			return err
		}
		if err := l.triples.Add(ctx, triples); err != nil {
			return err
		}
		return l.quads.Add(ctx, quads)
	})
}

// quadEncoder turns one worker's statements into rows of IDs.
type quadEncoder struct {
	encode func([]*rdf.Term, []dictionary.ID) error
	terms  []*rdf.Term
	ids    []dictionary.ID
	places [][4]int32 // where in terms each statement's are
}

func (e *quadEncoder) rows(statements []rdf.Quad, blankPrefix string) (triples, quads []dictionary.ID, err error) {
	e.terms, e.places = e.terms[:0], e.places[:0]
	var place [4]int32
	var previous *rdf.Quad
	named := 0
	for i := range statements {
		q := &statements[i]
		// Neighbouring statements often share these terms, and comparing is cheaper than looking up.
		if previous == nil || q.Subject != previous.Subject {
			place[Subject] = e.list(&q.Subject)
		}
		if previous == nil || q.Predicate != previous.Predicate {
			place[Predicate] = e.list(&q.Predicate)
		}
		place[Object] = e.list(&q.Object)
		if q.Graph.IsZero() {
			place[Graph] = -1
		} else if named++; previous == nil || q.Graph != previous.Graph {
			place[Graph] = e.list(&q.Graph)
		}
		e.places, previous = append(e.places, place), q
	}
	for _, t := range e.terms {
		if t.Kind() == rdf.KindBlank {
			*t = rdf.Blank(blankPrefix + t.Value())
		}
	}
	e.ids = append(e.ids[:0], make([]dictionary.ID, len(e.terms))...)
	if err := e.encode(e.terms, e.ids); err != nil {
		return nil, nil, err
	}
	triples, quads = make([]dictionary.ID, 0, 3*(len(statements)-named)), make([]dictionary.ID, 0, 4*named)
	for _, p := range e.places {
		if p[Graph] < 0 {
			triples = append(triples, e.ids[p[Subject]], e.ids[p[Predicate]], e.ids[p[Object]])
		} else {
			quads = append(quads, e.ids[p[Subject]], e.ids[p[Predicate]], e.ids[p[Object]], e.ids[p[Graph]])
		}
	}
	return triples, quads, nil
}

func (e *quadEncoder) list(t *rdf.Term) int32 {
	e.terms = append(e.terms, t)
	return int32(len(e.terms) - 1)
}

// finish sorts the rows into the permutations and commits them.
func (l *load) finish(ctx context.Context) (Commit, error) {
	inDefault, inNamed, err := l.from.Len()
	if err != nil {
		return Commit{}, err
	}
	c := record{Commit: l.from.commit.after(), intoEmpty: inDefault+inNamed == 0}
	history := changeWriter{out: l.bulk.Table(false), t: c.T}
	onNew := func(rows []blocks.Row) error {
		l.noteAdded(rows)
		c.Added += int64(len(rows))
		if c.intoEmpty {
			return nil
		}
		return history.write(rows, true)
	}
	drain := func(ctx context.Context, rows *sorter.Sorter, first Order) error {
		return rows.Drain(ctx, func(ctx context.Context, permutation int, additions blocks.Stream) error {
			if permutation == 0 {
				return l.permutation(ctx, first, additions, onNew)
			}
			return l.permutation(ctx, first+Order(permutation), additions, nil)
		})
	}
	var dict *dictionary.Dictionary
	err = pipeline.Run(ctx,
		func(context.Context) (err error) {
			dict, err = l.terms.Finish(&l.rest)
			return err
		},
		func(ctx context.Context) error {
			if err := drain(ctx, l.triples, SPO); err != nil {
				return err
			}
			return drain(ctx, l.quads, SPOG)
		})
	if err == nil {
		err = context.Cause(ctx)
	}
	if err != nil {
		return Commit{}, err
	}
	if c.Added == 0 {
		return l.from.commit.unchanged(), nil
	}
	c.Time, c.Bulk = l.from.commit.after().Time, true
	putCommit(&l.rest, c)
	putManifest(&l.rest, manifestLatest, c.T, dict.State())
	return c.Commit, l.commit(ctx, c.Commit, dict)
}
