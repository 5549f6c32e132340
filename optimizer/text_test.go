package optimizer_test

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice/internal/oracle/querygen"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/sparql"
)

func TestRandomTextWithAndWithoutTheIndex(t *testing.T) {
	queries := 40
	if testing.Short() {
		queries = 12
	}
	eachDatasetOf(t, 3, querygen.TextData, func(o *oracle, r *rand.Rand) {
		for range queries {
			text := querygen.TextQuery(r)
			q, err := sparql.ParseQuery(text)
			require.NoError(o.t, err, text)
			o.check(q, inSomeGraphs(r, q), tuning.DefaultQuery(), eager(0), eager(tuning.WalkRanks|tuning.PushRanges), eager(tuning.TextIndex), randomSettings(r))
		}
	})
}
