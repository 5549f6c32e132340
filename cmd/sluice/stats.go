package main

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/formats/prefixes"
)

// How much of the entity classes stats shows without --all.
const (
	shownClasses    = 5
	shownPredicates = 8
	shownLinks      = 3
)

func statsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "stats --db DIR [--all]",
		Short: "Show the counts, the size and the entity classes of a store",
		Long: `Stats shows a store's counts and size, and then its largest entity classes.

An entity class is the subjects of the default graph that have the same predicates, or, where those are
rare, similar ones. Under each class are its predicates with their triples, and how many of those lead
to each class.`,
		Example: `  sluice stats --db store
  sluice stats --db store --all | less`,
		Args: cobra.NoArgs,
	}
	dir := sourceFlag(cmd)
	all := cmd.Flags().Bool("all", false, "show every entity class, with all of its predicates and links")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		return dir.read(cmd.Context(), func(db *sluice.DB) error {
			s, err := db.Stats()
			if err != nil {
				return err
			}
			classes, err := db.EntityClasses(cmd.Context())
			if err != nil {
				return err
			}
			known, err := db.Prefixes()
			if err != nil {
				return err
			}
			var names *prefixes.Shortener
			if _, terminal := screenOf(cmd.OutOrStdout()); terminal {
				names = prefixes.NewShortener(known)
			}
			line := func(name string, value any) { cmd.Printf("%-28s  %v\n", name, value) }
			line("triples in the default graph", number(s.Triples))
			line("triples in named graphs", number(s.Quads))
			line("named graphs", number(s.Graphs))
			if s.Reasoning != nil {
				line("derived facts", number(s.Reasoning.Derived))
				line("rules", describeRules(s.Reasoning))
			}
			line("terms in the dictionary", number(s.Terms))
			line("index blocks", number(int64(s.Blocks)))
			line("changes not yet folded", number(int64(s.Overlay)))
			line("latest commit", s.Latest.T)
			line("time of the latest commit", s.Latest.Time.UTC().Format(exactTime))
			line("oldest commit kept", s.Oldest)
			if r, isReplica := db.Replication(); isReplica {
				line("bucket", printable(r.URL))
				line("size in the bucket", size(r.BucketBytes))
				line("size of the disk cache", size(r.CacheBytes))
			} else {
				line("size on disk", size(s.DiskBytes))
			}
			if s.TextIndex {
				line("text index", count(s.TextTerms, "term")+" in "+size(s.TextBytes).String())
			}
			line("format version", s.Format)
			line("entity classes", number(int64(len(classes))))
			line("links between classes", number(countLinks(classes)))
			printClasses(cmd.OutOrStdout(), classes, names, *all)
			return nil
		})
	}
	return cmd
}

func countLinks(classes []sluice.EntityClass) (n int64) {
	for _, class := range classes {
		for _, p := range class.Predicates {
			n += int64(len(p.Links))
		}
	}
	return n
}

// printClasses calls each class by its rank in size, which reads better than the number that the store has for it.
func printClasses(w io.Writer, classes []sluice.EntityClass, names *prefixes.Shortener, all bool) {
	ranks := make(map[int]int, len(classes))
	for i, class := range classes {
		ranks[class.Number] = i + 1
	}
	shown, hidden := first(classes, shownClasses, all)
	for i, class := range shown {
		fmt.Fprintf(w, "\nclass %d: %s\n", i+1, count(class.Members, "subject"))
		slices.SortFunc(class.Predicates, func(a, b sluice.ClassPredicate) int {
			return cmp.Or(cmp.Compare(b.Triples, a.Triples), cmp.Compare(a.Predicate.Value(), b.Predicate.Value()))
		})
		predicates, more := first(class.Predicates, shownPredicates, all)
		for _, p := range predicates {
			fmt.Fprintf(w, "%13s  %s%s\n", number(p.Triples), cell(p.Predicate, names), describeLinks(p.Links, ranks, all))
		}
		if more > 0 {
			fmt.Fprintf(w, "%13s  and %s\n", "", count(more, "more predicate"))
		}
	}
	if hidden > 0 {
		fmt.Fprintf(w, "\nand %s more; --all shows them\n", number(hidden))
	}
}

func describeLinks(links map[int]int64, ranks map[int]int, all bool) string {
	targets, more := first(slices.SortedFunc(maps.Keys(links), func(a, b int) int {
		return cmp.Or(cmp.Compare(links[b], links[a]), cmp.Compare(ranks[a], ranks[b]))
	}), shownLinks, all)
	if len(targets) == 0 {
		return ""
	}
	var parts []string
	for _, target := range targets {
		parts = append(parts, fmt.Sprintf("class %d (%s)", ranks[target], number(links[target])))
	}
	if more > 0 {
		parts = append(parts, number(more)+" more")
	}
	return "  -> " + strings.Join(parts, ", ")
}

// first returns the first n items, or all of them, and how many that leaves.
func first[T any](items []T, n int, all bool) (shown []T, left int64) {
	if all || len(items) <= n {
		return items, 0
	}
	return items[:n], int64(len(items) - n)
}
