package optimizer_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/testkit"
	"github.com/sluicedb/sluice/internal/tuning"
	"github.com/sluicedb/sluice/rdf"
)

// maxSpread is how many times more rows one spelling of a question may touch than another.
const maxSpread = 5

// TestSpellings shows that the work of a query depends on what it asks, and not on how it is written.
func TestSpellings(t *testing.T) {
	questions := readQuestions(t, "testdata/spellings.txt")
	require.GreaterOrEqual(t, len(questions), 32)

	// The named graph shares its runs with another, which has other facts about the same things.
	places := map[string]struct {
		quads []rdf.Quad
		from  string
	}{
		"default graph": {quads: trade(1, 6000, rdf.Term{})},
		"named graph":   {slices.Concat(trade(1, 6000, testkit.X("now")), trade(2, 600, testkit.X("then"))), "FROM :now "},
	}
	for name, place := range places {
		t.Run(name, func(t *testing.T) {
			// One worker gives terms the same IDs each time, and so the same samples and plans.
			db := testkit.InMemory(t, testkit.TunedStore(func(s *tuning.Store) { s.Workers = 1 }))
			testkit.Load(t, db, place.quads)
			for _, q := range questions {
				t.Run(q.title, func(t *testing.T) { q.check(t, db, place.from) })
			}
		})
	}
}

// A question is some queries that have the same answer.
type question struct {
	title     string
	spellings []string
	cliffs    []string // the spellings that are known to touch too many rows
}

// readQuestions reads paragraphs of a title after "# " and some queries. An indented line continues a query,
// and one that starts with "cliff: " is among the cliffs.
// A paragraph that starts with "##" is a comment.
func readQuestions(t *testing.T, file string) (questions []question) {
	text, err := os.ReadFile(file)
	require.NoError(t, err)
	for paragraph := range strings.SplitSeq(strings.TrimSpace(string(text)), "\n\n") {
		if strings.HasPrefix(paragraph, "##") {
			continue
		}
		lines := strings.Split(strings.ReplaceAll(paragraph, "\n  ", " "), "\n")
		q := question{title: strings.TrimPrefix(lines[0], "# ")}
		for _, line := range lines[1:] {
			if query, isCliff := strings.CutPrefix(line, "cliff: "); isCliff {
				q.cliffs = append(q.cliffs, query)
			} else {
				q.spellings = append(q.spellings, query)
			}
		}
		require.GreaterOrEqual(t, len(q.spellings), 3, q.title)
		questions = append(questions, q)
	}
	return questions
}

func (q question) check(t *testing.T, db *sluice.DB, from string) {
	var want map[string]int
	var touched []int64
	var plans []string
	for i, spelling := range slices.Concat(q.spellings, q.cliffs) {
		query := strings.Replace(spelling, "{", from+"{", 1)
		answer := testkit.Counted(testkit.Rows(t, testkit.Ask(t, db, query)))
		require.NotEmpty(t, answer, query)
		if i == 0 {
			want = answer
		}
		require.Equal(t, want, answer, query)

		plan, err := testkit.Ask(t, db, query, sluice.Workers(1)).Analyze()
		require.NoError(t, err)
		touched = append(touched, rowsTouched(t, plan.Root))
		plans = append(plans, query+"\n"+testkit.Shorten(plan.String()))
	}
	t.Log("rows touched:", touched)
	least, most := slices.Min(touched), slices.Max(touched[:len(q.spellings)])
	for i, rows := range touched[len(q.spellings):] {
		require.Greater(t, rows, maxSpread*least, "no longer a cliff: %s", q.cliffs[i])
	}
	if most > maxSpread*least {
		t.Errorf("%d rows for\n%s\n%d rows for\n%s", least, plans[slices.Index(touched, least)], most, plans[slices.Index(touched, most)])
	}
}

// rowsTouched sums the rows that the operators of a plan gave, with those of branches, of the build sides of joins, of
// the steps of paths, and of checkpoints. Every row that an operator takes in is thus counted where it came from.
// Not counted are the index rows that an access skips or only adds to a weight, such as those outside an intersection.
func rowsTouched(t *testing.T, n *sluice.PlanNode) int64 {
	require.NotEqual(t, "Lateral", n.Operator, "a plan for each row is a cliff, and its rows are not in the profile")
	rows := n.Rows
	for _, input := range n.Inputs {
		rows += rowsTouched(t, input)
	}
	return rows
}

// TestRowsTouchedShowsABadPlan checks the measure of TestSpellings on work that is known, in each place where a plan can have it.
func TestRowsTouchedShowsABadPlan(t *testing.T) {
	const n = 300
	db := testkit.HoldingRing(t, n)
	for _, c := range []struct {
		place, query string
		atLeast      int64
	}{
		{"a scan", `SELECT * { ?a :km ?x FILTER(?x = 7) }`, n},
		{"a lookup", `SELECT * { ?a :km ?x . ?b :km ?y FILTER(?x = ?y) }`, n * n},
		{"a branch", `SELECT * { ?a :km ?x FILTER NOT EXISTS { ?b :km ?y FILTER(?y = ?x + 1000) } }`, n * n},
		{"a build side", `SELECT * { :n1 :next ?a { SELECT ?a (SUM(?x) AS ?sum) { ?a :km ?x } GROUP BY ?a } }`, 2 * n},
		{"the steps of a path", `SELECT * { :n1 :next+ :n0 }`, n - 1},
	} {
		plan, err := testkit.Ask(t, db, c.query, testkit.Tuned(func(s *tuning.Query) { s.Disabled = tuning.AllRewrites })).Analyze()
		require.NoError(t, err)
		require.GreaterOrEqual(t, rowsTouched(t, plan.Root), c.atLeast, "%s\n%v", c.place, plan)
	}
}

// trade returns about 18 triples for each of some people: on them, their firms and towns, and what they have ordered.
func trade(seed uint64, people int, graph rdf.Term) (quads []rdf.Quad) {
	const towns, countries, firms, sectors, bands = 120, 12, 200, 10, 40
	r := rand.New(rand.NewPCG(seed, 0))
	node := func(kind string, n int) rdf.Term { return testkit.X(fmt.Sprint(kind, n)) }
	number := func(n int) rdf.Term { return rdf.Int(int64(n)) }
	text := func(format string, n int) rdf.Term { return rdf.String(fmt.Sprintf(format, n)) }
	add := func(s rdf.Term, p string, o rdf.Term) {
		quads = append(quads, rdf.NewTriple(s, testkit.X(p), o).In(graph))
	}

	for i := range towns {
		add(node("town", i), "country", node("country", i%countries))
		add(node("town", i), "label", text("Town %d", i))
	}
	for i := range firms {
		add(node("firm", i), "sector", node("sector", i%sectors))
		add(node("firm", i), "seat", node("town", r.IntN(towns)))
	}
	for i := range bands {
		add(node("band", i), "from", number(20_000+2000*i))
		add(node("band", i), "below", number(20_100+2000*i))
	}
	for i := range people {
		person := node("person", i)
		add(person, "name", text("Person %d", i))
		add(person, "number", number(i))
		add(person, "salary", number(20_000+r.IntN(80_000)))
		add(person, "born", rdf.Typed(fmt.Sprintf("%d-%02d-%02d", 1940+r.IntN(60), 1+r.IntN(12), 1+r.IntN(28)), rdf.XSD+"date"))
		add(person, "livesIn", node("town", r.IntN(towns)))
		add(person, "worksFor", node("firm", r.IntN(firms)))
		for range 3 {
			add(person, "knows", node("person", r.IntN(people)))
		}
		if i > 0 {
			add(person, "boss", node("person", (i-1)/4))
		}
		if i%2 == 0 {
			add(person, "email", text("p%d@example.org", i))
		}
		if i%150 == 7 {
			add(person, "award", node("prize", i%4))
		}
		// Few notes are anything but text.
		switch i % 100 {
		case 0:
			add(person, "note", rdf.Blank(fmt.Sprint("note", seed, "x", i)))
		case 1:
			add(person, "note", node("page", i))
		case 2:
			add(person, "note", number(i))
		default:
			add(person, "note", text("note %d", i))
		}
		// Few homepages are anything but an IRI.
		if i%100 == 3 {
			add(person, "homepage", text("see page %d", i))
		} else if i%2 == 1 {
			add(person, "homepage", node("page", i))
		}
	}
	// Accounts come from another system, and name a person only by a value.
	for i := range people / 4 {
		account, person := node("account", i), r.IntN(people)
		add(account, "login", text("p%d@example.org", person))
		add(account, "shouted", text("P%d@EXAMPLE.ORG", person))
		add(account, "staffNumber", rdf.Typed(fmt.Sprint(person, ".0"), rdf.XSDDecimal))
		add(account, "holderText", rdf.String(node("person", person).Value()))
	}
	for i := range 2 * people {
		order := node("order", i)
		add(order, "buyer", node("person", r.IntN(people)))
		add(order, "total", number(1+r.IntN(5000)))
	}
	return quads
}
