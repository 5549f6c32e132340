package server

import (
	"cmp"
	"context"
	"crypto/rand"
	"net/http"
	"strings"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/formats/nested"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

// stagedAtOnce is how many quads are given to a transaction in one call.
const stagedAtOnce = 1024

// changeTarget carries out a PUT, a POST or a DELETE as one transaction. The body is read before that begins,
// so that a slow client cannot keep other writers waiting.
func (x *exchange) changeTarget(t target) (err error) {
	var documents []document
	if x.r.Method != http.MethodDelete {
		if documents, err = x.readDocuments(); err != nil {
			return err
		}
	}
	root := x.address().root
	if t.store {
		t.graph = rdf.IRI(root + "graphs/" + strings.ToLower(rand.Text()))
	}
	base := root + "graphs"
	if !t.graph.IsZero() {
		base = t.graph.Value()
	}
	return x.limited(func(ctx context.Context) error {
		var existed, remains bool
		commit, err := x.db.Transact(ctx, func(tx *sluice.Tx) (err error) {
			if existed, err = exists(ctx, tx, t.graph); err != nil {
				return err
			}
			if !existed && x.r.Method == http.MethodDelete {
				return noGraph(t.graph)
			}
			if err := x.checkWriteConditions(ctx, tx, t, existed || t.store); err != nil {
				return err
			}
			if existed && x.r.Method != http.MethodPost {
				err = drop(tx, t.graph)
			}
			for i := 0; i < len(documents) && err == nil; i++ {
				err = stage(ctx, tx, documents[i].reader(ctx, base, &x.h.contexts), documents[i].format, t)
			}
			if err == nil && !existed {
				remains, err = exists(ctx, tx, t.graph)
			}
			return err
		})
		switch {
		case err != nil:
			return err
		case existed || !remains:
			x.sendCommit(http.StatusNoContent, commit)
			return nil
		case t.store:
			x.w.Header().Set("Location", t.graph.Value())
		}
		x.sendCommit(http.StatusCreated, commit)
		return nil
	})
}

// drop empties a graph. Its name has been checked, and so cannot end the IRI that it stands in.
func drop(tx *sluice.Tx, graph rdf.Term) error {
	if graph.IsZero() {
		return tx.Update("DROP DEFAULT")
	}
	return tx.Update("DROP GRAPH " + graph.String())
}

// stage adds the statements of a document to a target, with blank nodes that are new to the store.
func stage(ctx context.Context, tx *sluice.Tx, document *syntax.Reader, format syntax.Format, t target) error {
	defer document.Close()
	home := t.graph
	if t.store && (format == syntax.NQuads || format == syntax.TriG) { // a dataset, with a default graph of its own
		home = rdf.Term{}
	}
	fresh := "b" + strings.ToLower(rand.Text()[:13]) + "_"
	relabel := func(t rdf.Term) rdf.Term {
		if t.Kind() == rdf.KindBlank {
			return rdf.Blank(fresh + t.Value())
		}
		return t
	}
	var quads []rdf.Quad
	for quad, err := range document.All() {
		switch {
		case err != nil:
			return err
		case quad.Graph.IsZero():
			quad.Graph = home
		case !t.store && quad.Graph != home:
			return refuse(http.StatusBadRequest, "the document has statements in the graph %.200v, which the request does not name: "+
				"post a dataset to /graphs itself", quad.Graph)
		}
		for _, term := range [...]*rdf.Term{&quad.Subject, &quad.Object, &quad.Graph} {
			*term = nested.Map(*term, relabel)
		}
		if quads = append(quads, quad); len(quads) == stagedAtOnce {
			if err := cmp.Or(context.Cause(ctx), tx.Assert(quads...)); err != nil {
				return err
			}
			quads = quads[:0]
		}
	}
	if err := tx.Assert(quads...); err != nil {
		return err
	}
	return rememberPrefixes(tx, document)
}
