package optimizer_test

import (
	"regexp"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
)

// TestAQueryOnOneOfTwoStoresTranslatesNothing runs every spelling, since between them they have every operator.
func TestAQueryOnOneOfTwoStoresTranslatesNothing(t *testing.T) {
	db := testkit.InMemory(t)
	testkit.Load(t, db, trade(1, 1500, rdf.Term{}))
	// The other store has some of the same terms under other IDs, but no triple that a pattern matches.
	other := testkit.Holding(t, testkit.Repeated(300, `:visit%s :by :person%s ; :to :town7 ; :signed "Person %[1]s" .`, " "))
	for _, q := range readQuestions(t, "testdata/spellings.txt") {
		for _, query := range q.spellings {
			if matchesAnyStore.MatchString(query) {
				continue
			}
			want := testkit.Counted(testkit.Rows(t, testkit.Ask(t, db, query)))
			for _, both := range []sluice.Dataset{sluice.Merge(db, other), sluice.Merge(other, db)} {
				require.Equal(t, want, testkit.Counted(testkit.Rows(t, testkit.Ask(t, both, query))), query)
				plan, err := testkit.Ask(t, both, query).Analyze()
				require.NoError(t, err)
				assert.Zero(t, plan.Translated, "%s\n%v", query, plan)
			}
		}
	}
}

// matchesAnyStore finds the spellings with a variable predicate, or a path with *, which may start at any node.
var matchesAnyStore = regexp.MustCompile(`\?link|:\w+\*`)
