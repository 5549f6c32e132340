package optimizer_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

var rewrite = flag.Bool("rewrite", false, "write the golden files instead of comparing with them")

// survey returns a store of gauges on rivers, which has the shapes that the optimizer tells apart:
// large and small patterns, stars that few subjects complete, a cycle, and a constant that skews a join.
func survey(t *testing.T) *sluice.DB {
	r := rand.New(rand.NewPCG(1, 2))
	node := func(kind string, n int) rdf.Term { return testkit.X(fmt.Sprint(kind, n)) }
	var quads []rdf.Quad
	add := func(s rdf.Term, p string, o rdf.Term) {
		quads = append(quads, rdf.NewTriple(s, testkit.X(p), o).In(rdf.Term{}))
	}
	for i := range 400 {
		add(node("river", i), "basin", node("basin", i%20))
		add(node("river", i), "name", rdf.String(fmt.Sprint("river ", i)))
	}
	for i := range 20_000 {
		gauge, river := node("gauge", i), 1+r.IntN(399)
		if i%4 == 0 {
			river = 0
		}
		add(gauge, "on", node("river", river))
		add(gauge, "level", rdf.Int(int64(r.IntN(100_000))))
		add(gauge, "since", rdf.Int(int64(1900+r.IntN(120))))
		for range 6 {
			add(gauge, "near", node("gauge", (i+1+r.IntN(40))%20_000))
		}
		for p, name := range []string{"flow", "heat", "salt", "silt"} {
			if i%5 == p || i%200 == 4 {
				add(gauge, name, rdf.Int(int64(r.IntN(50))))
			}
		}
	}
	add(testkit.X("delta"), "fedBy", node("river", 0))
	// One worker gives terms the same IDs each time.
	db := testkit.InMemory(t, testkit.TunedStore(func(s *tuning.Store) { s.Workers = 1 }))
	testkit.Load(t, db, quads)
	return db
}

func planOf(t *testing.T, db *sluice.DB, query string) string {
	plan, err := testkit.Ask(t, db, query, sluice.Workers(2)).Explain()
	require.NoError(t, err)
	var text strings.Builder
	var write func(n *sluice.PlanNode, indent string)
	write = func(n *sluice.PlanNode, indent string) {
		text.WriteString(strings.TrimRight(indent+n.Operator+" "+n.Detail, " ") + "\n")
		for _, input := range n.Inputs {
			write(input, indent+"  ")
		}
	}
	write(plan.Root, "")
	return typedIRI.ReplaceAllString(localIRI.ReplaceAllString(text.String(), "$1"), "")
}

var localIRI, typedIRI = regexp.MustCompile(`<urn:x(:\w+)>`), regexp.MustCompile(`\^\^<[^>]*>`)

func TestPlans(t *testing.T) {
	db := survey(t)

	// Each case of a golden file is a query, a line of four dashes, its plan and an empty line.
	files, err := filepath.Glob("testdata/plans/*.txt")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		t.Run(filepath.Base(file), func(t *testing.T) {
			want, err := os.ReadFile(file)
			require.NoError(t, err)
			var got []string
			for example := range strings.SplitSeq(string(want), "\n\n") {
				query, _, _ := strings.Cut(example, "\n----")
				got = append(got, query+"\n----\n"+planOf(t, db, query))
			}
			if *rewrite {
				require.NoError(t, os.WriteFile(file, []byte(strings.Join(got, "\n")), 0o666))
			} else {
				require.Equal(t, string(want), strings.Join(got, "\n"))
			}
		})
	}

	t.Run("the order of patterns does not show", func(t *testing.T) {
		patterns := []string{"?g :on ?r", "?r :basin :basin3", "?g :near ?h", "?h :flow ?f", "?h :level ?l", "?r :name ?n"}
		plan := func() string { return planOf(t, db, "SELECT ?n ?f { "+strings.Join(patterns, " . ")+" }") }
		want, r := plan(), rand.New(rand.NewPCG(3, 4))
		for range 20 {
			r.Shuffle(len(patterns), func(i, j int) { patterns[i], patterns[j] = patterns[j], patterns[i] })
			require.Equal(t, want, plan())
		}
	})

	t.Run("no optimization changes an answer", func(t *testing.T) {
		for _, file := range files {
			text, err := os.ReadFile(file)
			require.NoError(t, err)
			for example := range strings.SplitSeq(string(text), "\n\n") {
				query, _, _ := strings.Cut(example, "\n----")
				if !strings.Contains(query, "LIMIT") || strings.Contains(query, "ORDER") {
					plain := testkit.Ask(t, db, query, testkit.Tuned(func(s *tuning.Query) { s.Disabled = tuning.AllRewrites }))
					require.Equal(t, testkit.Counted(testkit.Rows(t, plain)), testkit.Counted(testkit.Rows(t, testkit.Ask(t, db, query))), query)
				}
			}
		}
	})

	t.Run("sixty patterns", func(t *testing.T) {
		var patterns []string
		for i := range 20 {
			patterns = append(patterns, fmt.Sprintf("?g%d :near ?g%d . ?g%[1]d :flow ?f%[1]d . ?g%[1]d :on ?r", i, i+1))
		}
		plan := planOf(t, db, "SELECT * { "+strings.Join(patterns, " . ")+" }")
		require.Equal(t, 20, strings.Count(plan, " :near "))
	})
}
