package replica_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/replica"
)

// With the real limits, the deletions are far too few bytes to make a layer by their own size.
func TestAFewDeletionsOfLargeValuesGiveBackTheirSpace(t *testing.T) {
	tests := map[string]struct{ grow, shrink func(*testing.T, *sluice.DB) }{
		"a dropped text index": {
			func(t *testing.T, db *sluice.DB) { require.NoError(t, db.IndexText(t.Context(), nil)) },
			func(t *testing.T, db *sluice.DB) { require.NoError(t, db.DropTextIndex(t.Context())) },
		},
		"a prune": {
			func(t *testing.T, db *sluice.DB) {
				r, links := rand.New(rand.NewPCG(1, 2)), make([]rdf.Quad, 20000)
				for i := range links { // random ones, which do not compress
					links[i] = testkit.Fact(fmt.Sprint("s", r.IntN(30000)), "p0", testkit.X(fmt.Sprint("s", r.IntN(30000))))
				}
				for range 6 {
					testkit.Load(t, db, links)
					testkit.Change(t, db, nil, links)
				}
			},
			func(t *testing.T, db *sluice.DB) { require.NoError(t, db.Prune(t.Context(), 13)) },
		},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			publish := func(b bucket) int64 {
				for range 2 { // the second run deletes what the first has replaced
					_, err := replica.Publish(t.Context(), dir, b.url, replica.Keep(0))
					require.NoError(t, err)
					time.Sleep(10 * time.Millisecond) // for the clock of the file system
				}
				return bytesIn(b.dir)
			}
			b, db := inFolder(t), testkit.OnDisk(t, dir, sluice.NoSync())
			testkit.Load(t, db, facts(0, 30000))
			test.grow(t, db)
			require.NoError(t, db.Compact(t.Context()))
			grown := publish(b)
			test.shrink(t, db)
			require.NoError(t, db.Close())
			needed := publish(inFolder(t))
			require.Greater(t, grown, needed*5/4)
			assert.Less(t, publish(b), needed*11/10)
		})
	}
}
