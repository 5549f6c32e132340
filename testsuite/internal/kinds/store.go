package kinds

import (
	"context"
	"errors"
	"fmt"
	"os"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/oracle/isomorphic"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/testsuite/internal/answer"
	"github.com/sluicedb/sluice/testsuite/internal/manifest"
)

// graph is a file and the graph that it fills. The zero name is the default graph.
type graph struct {
	file manifest.File
	name rdf.Term
}

// graphsOf returns the dataset that a node describes with the data and graphData of a namespace, qt or ut.
func graphsOf(m *manifest.Manifest, n manifest.Node, namespace string) (graphs []graph, _ error) {
	for _, data := range n.All(namespace + "data") {
		file, err := m.Locate(data.Value())
		if err != nil {
			return nil, err
		}
		graphs = append(graphs, graph{file: file})
	}
	for _, data := range n.All(namespace + "graphData") {
		label := data.Get(manifest.RDFS + "label")
		if inner := data.Get(namespace + "graph"); !inner.IsZero() {
			data = inner
		}
		file, err := m.Locate(data.Value())
		if err != nil {
			return nil, err
		}
		name := file.IRI
		if !label.IsZero() {
			name = label.Value()
		}
		graphs = append(graphs, graph{file, rdf.IRI(name)})
	}
	return graphs, nil
}

func sources(graphs []graph) (all []sluice.Source) {
	for _, g := range graphs {
		all = append(all, sluice.File(g.file.Path).WithBase(g.file.IRI).InGraph(g.name))
	}
	return all
}

// withStore calls use with a new store on disk that holds sources, and then removes the store.
func withStore(ctx context.Context, sources []sluice.Source, use func(*sluice.DB) error) (err error) {
	dir, err := os.MkdirTemp("", "sluice-w3c-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	db, err := sluice.Open(dir, sluice.NoSync())
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	if len(sources) > 0 {
		if _, err := db.Load(ctx, sources...); err != nil {
			return fmt.Errorf("loading the data: %w", err)
		}
	}
	return use(db)
}

// holds returns nil if a store has the wanted quads, each once, and no others.
func holds(ctx context.Context, db *sluice.DB, want answer.Answer) error {
	quads, err := manifest.Collect(db.Quads(ctx))
	if err != nil {
		return err
	}
	return answer.Compare(want, answer.Answer{Shape: answer.Quads, Rows: isomorphic.Rows(quads)}, answer.Rules{})
}
