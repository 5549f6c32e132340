package executor_test

import (
	"testing"

	"github.com/sluicedb/sluice/internal/query/interval"
	"github.com/sluicedb/sluice/internal/query/plan"
	"github.com/sluicedb/sluice/internal/storage/blocks"
)

// No filter follows, so these cases also show which rows too many a lookup gives: those whose IDs tell nothing of their values.
func TestRangeLookup(t *testing.T) {
	const rows = `
		:other 2 :no | :value -1 :minus | :value 2 :two | :value 2 :pair | :value 2.0 :decimal | :value 2e0 :double | :value 3 :three
		:value 7.5 :high | :value "a" :a | :value "b" :b | :value "a"@en :english | :value :inn :iri | :value true :true
		:value "2020-01-01"^^date :first | :value "2020-06-01"^^date :june | :value "09"^^integer :stored | :last 2 :no`
	lookup := func(f *fixture) *plan.RangeLookup {
		a := f.access(f.index(rows), ":value ?y ?z")
		return &plan.RangeLookup{Access: a, Column: must(interval.NewColumn(a.Run, blocks.Row{f.id(":value")}, 1, a.Spans[0]))}
	}
	equal := func(value string) func(*fixture) plan.Op {
		return func(f *fixture) plan.Op {
			op := lookup(f)
			op.Equal = f.expr(value)
			return op
		}
	}
	within := func(limits ...string) func(*fixture) plan.Op {
		return func(f *fixture) plan.Op {
			op := lookup(f)
			op.Limits = f.limits(limits...)
			return op
		}
	}
	check(t,
		fed("a number in every type", "?x | 2 *2", equal("?x"), "?y ?z | 2 :two *2 | 2 :pair *2 | 2.0 :decimal *2 | 2e0 :double *2 | \"09\"^^integer :stored *2"),
		fed("a computed number", "?x | 2", equal("(* ?x 1.5)"), "?z | :three | :stored"),
		fed("terms that equal only themselves", `?x | "a" | :inn | "a"@en | "c" | :sava`, equal("?x"), `?x ?z | "a" :a | :inn :iri | "a"@en :english`),
		fed("a computed string", `?x | "B"`, equal("(LCASE ?x)"), "?z | :b"),
		fed("a boolean in another spelling", `?x | "1"^^boolean`, equal("?x"), "?z | :true"),
		fed("a date", `?x | "2020-06-01"^^date`, equal("?x"), "?z | :june"),
		fed("an unbound value", "?x | -", equal("?x"), "?z"),
		fed("a low limit", "?x | 2.5 | 100", within(">= ?x"), "?x ?z | 2.5 :three | 2.5 :high | 2.5 :stored | 100 :stored"),
		fed("a band with offsets", "?x | 0 | 4", within(">= ?x -1", "<= ?x +1"), "?x ?z | 0 :minus | 0 :stored | 4 :three | 4 :stored"),
		fed("an empty band", "?x ?u | 5 1", within(">= ?x", "<= ?u"), "?z"),
		fed("dates", `?x | "2020-03-01"^^date`, within("<= ?x"), "?z | :first"),
		fed("strings have no order in the index", `?x | "b"`, within(">= ?x"), "?z | :a | :b | :true"),
		fed("a limit that compares with nothing", "?x | - | :inn | "+nan, within(">= ?x"), "?z"),
		fed("NaN passes a negated comparison", "?x ?u | "+nan+" 0", within("!< ?x", "!> ?u"), "?z | :minus | :stored"),
		fed("and may be stored, in an empty band of those", "?x ?u | 5 1", within("!< ?x", "!> ?u"), "?z | :stored"),
		fed("empty input", "?x", within(">= ?x"), "?z"),
	)
}
