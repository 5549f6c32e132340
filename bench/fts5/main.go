//go:build fts5

// Fts5 compares Sluice's ranked search with SQLite's FTS5 in one process, on the glosses of WordNet. It checks that seeded
// searches find the same glosses with the same scores, and then times them by turns. It needs Debian's wordnet-base and
// libsqlite3-dev, and is built only with its tag, so that nothing else links SQLite:
//
//	scripts/fit-rocksdb go run -tags fts5 ./bench/fts5
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/rdf"
	"github.com/sluicedb/sluice/rdf/syntax"
)

var (
	wordnet  = flag.String("wordnet", "/usr/share/wordnet", "the folder with WordNet's data files")
	seed     = flag.Uint64("seed", 1, "the seed of the searches")
	searches = flag.Int("searches", 100, "how many searches to make")
	rounds   = flag.Int("rounds", 5, "how often each search is timed; the median counts")
	named    = flag.Bool("named", false, "put the glosses in a named graph")
	verbose  = flag.Bool("v", false, "print the times of each search")
)

// A searcher runs a search and reads all of its rows. use may be nil.
type searcher func(search string, use func(gloss int, score float64))

const glossIRI = "urn:gloss:"

func main() {
	flag.Parse()
	glosses := readGlosses()
	dir := must(os.MkdirTemp("", "fts5"))
	defer os.RemoveAll(dir)
	db := must(sluice.Open(dir))
	defer db.Close()
	load(db, glosses)
	fts := newPeer(glosses)
	all := makeSearches(glosses)
	fmt.Printf("%d glosses, %d searches, SQLite %s\n", len(glosses), len(all), peerVersion())

	const ranked = "SELECT rowid, bm25(glosses), gloss FROM glosses WHERE glosses MATCH ? ORDER BY 2"
	ourTop, ourAll := prepare(db, "?s ?score ?literal", "10"), prepare(db, "?s ?score ?literal", "")
	// The top ten are chosen before their glosses are read, which is FTS5's fastest way.
	theirTop := fts.prepare(`SELECT id, score, gloss FROM (SELECT rowid AS id, bm25(glosses) AS score FROM glosses WHERE glosses MATCH ?
		ORDER BY 2 LIMIT 10) JOIN glosses ON glosses.rowid = id ORDER BY 2`)
	theirAll := fts.prepare(ranked)
	check(all, ourAll, theirAll, ourTop, theirTop)
	race("the top ten", all, ourTop, theirTop)
	race("all hits, ranked", all, ourAll, theirAll)
	race("all hits, without scores", all, prepare(db, "?s [] ?literal", ""), fts.prepare("SELECT rowid, 0, gloss FROM glosses WHERE glosses MATCH ?"))
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func readGlosses() (glosses []string) {
	for _, name := range []string{"data.noun", "data.verb", "data.adj", "data.adv"} {
		for line := range strings.Lines(string(must(os.ReadFile(filepath.Join(*wordnet, name))))) {
			if _, gloss, ok := strings.Cut(line, " | "); ok && line[0] != ' ' { // the lines of the licence start with spaces
				glosses = append(glosses, strings.TrimSpace(gloss))
			}
		}
	}
	return glosses
}

func load(db *sluice.DB, glosses []string) {
	var graph rdf.Term
	if *named {
		graph = rdf.IRI("urn:wordnet")
	}
	var text strings.Builder
	for i, gloss := range glosses {
		fmt.Fprintln(&text, rdf.NewTriple(rdf.IRI(glossIRI+strconv.Itoa(i)), rdf.IRI("urn:gloss"), rdf.String(gloss)).In(graph))
	}
	must(db.Load(context.Background(), sluice.Reader("glosses", strings.NewReader(text.String()), syntax.NQuads)))
	must(0, db.IndexText(context.Background(), nil))
}

func prepare(db *sluice.DB, outputs, limit string) searcher {
	pattern := fmt.Sprintf("(%s) <http://jena.apache.org/text#query> (<urn:gloss> ?search %s)", outputs, limit)
	if *named {
		pattern = "GRAPH <urn:wordnet> { " + pattern + " }"
	}
	query := must(sluice.Prepare("SELECT " + strings.ReplaceAll(outputs, "[]", "") + " { " + pattern + " }"))
	return func(search string, use func(int, float64)) {
		results := db.Execute(context.Background(), query, sluice.Bind("search", rdf.String(search)))
		for row := range results.All() {
			if use != nil {
				gloss := must(strconv.Atoi(strings.TrimPrefix(row.Get("s").Value(), glossIRI)))
				use(gloss, must(strconv.ParseFloat(row.Get("score").Value(), 64)))
			}
		}
		must(0, results.Err())
	}
}

// makeSearches draws words from the text, so that common ones are searched for as often as they are written. The words
// of a phrase or an AND come from one gloss. Both engines read the same strings.
func makeSearches(glosses []string) (all []string) {
	r := rand.New(rand.NewPCG(*seed, 0))
	someWords := func() []string {
		for {
			if words := wordsOf(glosses[r.IntN(len(glosses))]); len(words) >= 4 {
				return words[r.IntN(len(words)-3):]
			}
		}
	}
	for i := range *searches {
		near, other := someWords(), someWords()[0]
		all = append(all, [...]string{
			fmt.Sprintf(`"%s"`, near[0]),
			fmt.Sprintf(`"%s"`, other),
			fmt.Sprintf(`"%s" AND "%s"`, near[0], near[2]),
			fmt.Sprintf(`"%s" AND "%s" AND "%s"`, near[0], near[1], near[3]),
			fmt.Sprintf(`"%s" OR "%s"`, near[0], other),
			fmt.Sprintf(`"%s" NOT "%s"`, near[0], near[2]),
			fmt.Sprintf(`"%s %s"`, near[0], near[1]),
			fmt.Sprintf(`"%s %s %s"`, near[0], near[1], near[2]),
			fmt.Sprintf(`"%s"*`, strings.TrimRight(other[:min(len(other), 3+r.IntN(3))], ":.',;")),
			fmt.Sprintf(`("%s" OR "%s") AND "%s"`, near[0], other, near[2]),
		}[i%10])
	}
	return all
}

// check ends the program unless both engines find the same glosses, with the same scores and the same top ten scores.
// Which glosses of an equal score make the top ten is up to each.
func check(all []string, ourAll, theirAll, ourTop, theirTop searcher) {
	const rounding = 1.2e-7 // of a float
	hits, worst := 0, 0.0
	for _, search := range all {
		same := func(ours, theirs float64) bool {
			worst = max(worst, math.Abs(ours-theirs)/theirs)
			return math.Abs(ours-theirs) <= rounding*theirs
		}
		ours, theirs := map[int]float64{}, map[int]float64{}
		ourAll(search, func(gloss int, score float64) { ours[gloss] = score })
		theirAll(search, func(gloss int, score float64) { theirs[gloss] = score })
		if !maps.EqualFunc(ours, theirs, same) {
			log.Fatalf("%s: Sluice's %d hits differ from FTS5's %d", search, len(ours), len(theirs))
		}
		var ourBest, theirBest []float64
		ourTop(search, func(gloss int, _ float64) { ourBest = append(ourBest, ours[gloss]) })
		theirTop(search, func(_ int, score float64) { theirBest = append(theirBest, score) })
		if !slices.EqualFunc(ourBest, theirBest, same) {
			log.Fatalf("%s: Sluice's top ten are %v, and FTS5's %v", search, ourBest, theirBest)
		}
		hits += len(ours)
	}
	fmt.Printf("all find the same glosses, %d in all, and no score differs by more than %.1e of itself\n", hits, worst)
}

func race(what string, all []string, ours, theirs searcher) {
	var logs [2]float64
	least, lost := math.Inf(1), 0
	for _, search := range all {
		var times [2][]float64
		for range *rounds {
			for i, run := range []searcher{ours, theirs} {
				start := time.Now()
				run(search, nil)
				times[i] = append(times[i], float64(time.Since(start))/1e3)
			}
		}
		var medians [2]float64
		for i := range times {
			slices.Sort(times[i])
			medians[i] = times[i][*rounds/2]
			logs[i] += math.Log(medians[i]) / float64(len(all))
		}
		least = min(least, medians[1]/medians[0])
		if medians[0] > medians[1] {
			lost++
		}
		if *verbose {
			fmt.Printf("  %9.0f µs %9.0f µs  %s\n", medians[0], medians[1], search)
		}
	}
	fmt.Printf("%s: geometric means of %.0f µs and FTS5's %.0f µs, %.1f× as fast; at the least %.2f×, and slower on %d\n",
		what, math.Exp(logs[0]), math.Exp(logs[1]), math.Exp(logs[1]-logs[0]), least, lost)
}
