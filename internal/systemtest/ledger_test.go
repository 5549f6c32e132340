package systemtest

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// The ledger is a series of commits whose every state follows from its number, so that a reader can verify
// any snapshot without a word from the writer.

// ledgerWindow is the most commits whose entries a state holds.
const ledgerWindow = 8

func ledgerIsLoad(t uint64) bool { return t%4 == 1 }

// ledgerEntry returns what commit t adds. A few are too large for the log of the back end.
func ledgerEntry(t uint64) []rdf.Quad {
	r := rand.New(rand.NewPCG(t, 0))
	quads, words := make([]rdf.Quad, testkit.Pick(r, 1, 20, 150)), 1
	if t%12 == 1 {
		quads, words = make([]rdf.Quad, 400), 128
	}
	for i := range quads {
		text := fmt.Append(nil, t, i)
		for range words {
			text = strconv.AppendUint(append(text, ' '), r.Uint64(), 16)
		}
		quads[i] = testkit.Fact(fmt.Sprint("s", r.IntN(50)), fmt.Sprint("p", r.IntN(5)), rdf.String(string(text)))
		quads[i].Graph = testkit.Pick(r, rdf.Term{}, testkit.X("g"), testkit.X("h"))
	}
	return quads
}

// ledgerFirst returns the oldest entry of state t. Only transactions remove entries.
func ledgerFirst(t uint64) uint64 {
	if ledgerIsLoad(t) {
		t--
	}
	return max(t, ledgerWindow-1) - (ledgerWindow - 2)
}

// ledgerWrite makes commit t.
func ledgerWrite(ctx context.Context, db *sluice.DB, t uint64) (err error) {
	var c sluice.Commit
	if ledgerIsLoad(t) {
		c, err = db.Load(ctx, testkit.Source(ledgerEntry(t)))
	} else {
		c, err = db.Transact(ctx, func(tx *sluice.Tx) error {
			for old := ledgerFirst(t - 1); old < ledgerFirst(t); old++ {
				if err := tx.Retract(ledgerEntry(old)...); err != nil {
					return err
				}
			}
			return tx.Assert(ledgerEntry(t)...)
		})
	}
	if err == nil && c.T != t {
		err = fmt.Errorf("commit %d got the number %d", t, c.T)
	}
	return err
}

// ledgerTidy does the upkeep that follows commit t.
func ledgerTidy(ctx context.Context, db *sluice.DB, t uint64) error {
	switch {
	case t%7 == 0:
		return db.Compact(ctx)
	case t%11 == 0:
		return db.Prune(ctx, t-3)
	}
	return nil
}

// ledgerVerify returns the latest commit of db, and an error unless its state is exactly that of the ledger.
func ledgerVerify(ctx context.Context, db *sluice.DB) (t uint64, err error) {
	s, err := db.Snapshot()
	if err != nil {
		return 0, err
	}
	defer s.Close()
	t = s.Commit().T
	var want, got []rdf.Quad
	for entry := ledgerFirst(t); entry <= t; entry++ {
		want = slices.Concat(want, ledgerEntry(entry))
	}
	for q, err := range s.Quads(ctx) {
		if err != nil {
			return t, err
		}
		got = append(got, q)
	}
	if len(got) != len(want) || !maps.Equal(testkit.AsSet(want), testkit.AsSet(got)) {
		return t, fmt.Errorf("the %d quads of commit %d are not the %d of the ledger", len(got), t, len(want))
	}
	// The quads came from two permutations. This reads the others.
	r, err := s.Query(ctx, testkit.Prefixes+"SELECT ?s { ?s :p1 ?o . ?s ?p ?o }", sluice.UnionDefaultGraph())
	if err != nil {
		return t, err
	}
	found, err := r.Collect()
	if want = slices.DeleteFunc(want, func(q rdf.Quad) bool { return q.Predicate != testkit.X("p1") }); err == nil && len(found) != len(want) {
		err = fmt.Errorf("a join on commit %d has %d solutions instead of %d", t, len(found), len(want))
	}
	return t, err
}
