package sluice

import (
	"context"
	"fmt"
	"time"

	"github.com/sluicedb/sluice/index"
	"github.com/sluicedb/sluice/internal/base/fault"
	"github.com/sluicedb/sluice/internal/engine/update"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/rdf"
)

// Commit describes a transaction or a bulk load. A write that changes nothing makes no commit,
// and returns the number and time of the latest, with no quads added or removed.
type Commit struct {
	T              uint64    // its number; they count up from 1, and 0 is the empty store
	Time           time.Time // later than that of the commit before, even if the clock was set back
	Added, Removed int64     // quads; asserting one that is present, or retracting an absent one, counts for nothing
	Bulk           bool      // whether it was a bulk load, or else, if it added nothing, a change of rules
}

// Tx is a transaction. As a [Dataset] it is the store with the changes staged so far.
// It can be used only until the function that was given it returns, or until it is committed or rolled back.
type Tx struct {
	dataset
	ctx   context.Context
	tx    *index.Tx
	begun *begun // nil in Transact
}

func newTx(ctx context.Context, tx *index.Tx) *Tx {
	staged := func() ([]plan.Source, error) {
		s, err := tx.Snapshot()
		if err != nil {
			return nil, err
		}
		return []plan.Source{{Snapshot: s, Staged: true}}, nil
	}
	return &Tx{dataset: dataset{staged}, ctx: ctx, tx: tx}
}

// Transact runs change and then commits what it staged, atomically and durably. If change returns an error
// or panics, or ctx ends, the store stays exactly as it was, and the error or panic is passed on.
//
// Writers take turns, so change must not write to db in another way. Commits that are ready together share one write
// to the disk. Readers never wait.
func (db *DB) Transact(ctx context.Context, change func(*Tx) error) (Commit, error) {
	c, err := db.store.Transact(ctx, func(ctx context.Context, tx *index.Tx) error {
		return change(newTx(ctx, tx))
	})
	return Commit(c), err
}

// Assert stages the addition of quads, or of none if one is not valid RDF. A blank node's label names
// that node of the store, as the results of queries do. So make a new node with [rdf.NewBlank], and pass the quads of
// a document or of another store through an [rdf.BlankScope].
func (tx *Tx) Assert(quads ...rdf.Quad) error { return tx.stage(quads, true) }

// Retract stages the removal of quads. It matches terms and not values: 1 is not 01.
func (tx *Tx) Retract(quads ...rdf.Quad) error { return tx.stage(quads, false) }

func (tx *Tx) stage(quads []rdf.Quad, add bool) error {
	for _, q := range quads {
		if err := q.Validate(); err != nil {
			return fmt.Errorf("%w: %w", fault.ErrInvalid, err)
		}
	}
	return tx.tx.Stage(add, quads...)
}

// Update stages a SPARQL Update request, or none of it if it fails.
func (tx *Tx) Update(text string, options ...QueryOption) error {
	o := newQueryOptions(options).lend(tx.dataset)
	request, parsed, err := o.parseUpdate(text)
	if err != nil {
		return err
	}
	return tx.apply(&PreparedUpdate{update: request, text: parsed}, o)
}

func (tx *Tx) apply(u *PreparedUpdate, o *queryOptions) error {
	if o.err != nil {
		return o.err
	}
	if err := o.advise(tx.ctx, tx.dataset, u.update, u.text); err != nil {
		return err
	}
	return update.Apply(tx.ctx, tx.tx, u.update, o.Request, u.kept)
}

// Update runs a SPARQL Update request as one transaction.
func (db *DB) Update(ctx context.Context, text string, options ...QueryOption) (Commit, error) {
	o := newQueryOptions(options).lend(db.dataset)
	request, parsed, err := o.parseUpdate(text)
	if err != nil {
		return Commit{}, err
	}
	return db.Transact(ctx, func(tx *Tx) error { return tx.apply(&PreparedUpdate{update: request, text: parsed}, o) })
}
