package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/rdf"
)

// shownContradictions is how many of them reason shows.
const shownContradictions = 3

// reasoning is the flags of the command reason.
type reasoning struct {
	rules              ruleFlags
	graphs             []string
	union, refuse, off bool
}

func reasonCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "reason --db DIR (--rules rdfs|owl2rl|FILE... | --off)",
		Short: "Derive facts by rules, and keep them up to date from then on",
		Long: `Reason derives all that follows from a store by RDFS, OWL 2 RL, or rules of your own, which are SPARQL
CONSTRUCT queries in a file. From then on queries see the derived facts, and every update and load keeps
them exact. The store keeps a copy of the rules, which replace any that it had.

The ontology is data: load it like any other. After any error the store is as it was.`,
		Example: `  sluice reason --db store --rules owl2rl
  sluice reason --db store --rules rdfs family.rq --union
  sluice reason --db store --rules owl2rl --graph default --graph urn:ontology --refuse-contradictions
  sluice reason --db store --off`,
	}
	var r reasoning
	dir, memory, flags := storeFlag(cmd), size(2<<30), cmd.Flags()
	flags.StringArrayVar(&r.rules.names, "rules", nil, "rdfs, owl2rl, or a `FILE` of CONSTRUCT queries; more may follow it")
	flags.BoolVar(&r.union, "union", false, "reason over the union of all graphs, and not only the default graph")
	flags.StringArrayVar(&r.graphs, "graph", nil, "reason over the graph with this `IRI`, or over default (repeatable)")
	flags.BoolVar(&r.refuse, "refuse-contradictions", false, "fail, now and in every later write, if the facts would contradict each other")
	flags.BoolVar(&r.off, "off", false, "drop the rules and the derived facts")
	flags.Var(&memory, "memory", "the memory to use; past it, derived facts are sorted on disk")
	cmd.MarkFlagsMutuallyExclusive("union", "graph")
	cmd.RunE = func(cmd *cobra.Command, more []string) error {
		switch {
		case len(r.rules.names) == 0 && len(more) > 0:
			return usage("unexpected argument %q: rules come after --rules", more[0])
		case len(r.rules.names) == 0 && !r.off:
			return usage("name the rules, with --rules rdfs, owl2rl or FILE, or drop them with --off")
		case r.off && (len(r.rules.names)+len(r.graphs) > 0 || r.union || r.refuse):
			return usage("--off drops the rules, and takes no flag but --db")
		case memory < leastMemory:
			return usage("--memory is %v, and must be at least %v", memory, leastMemory)
		case r.off:
			return dir.write(func(db *sluice.DB) error { return stopReasoning(cmd, db, *dir) })
		}
		r.rules.names = append(r.rules.names, more...)
		options, err := r.options()
		if err == nil {
			err = r.rules.read(cmd, "", "")
		}
		if err != nil {
			return err
		}
		defer limitMemory(memory)()
		return dir.with(func(db *sluice.DB) error { return r.start(cmd, db, *dir, options) },
			sluice.MustExist(), sluice.LoadMemory(int64(memory)), logTo(cmd))
	}
	return withCPUProfile(cmd)
}

func (r *reasoning) options() (options []sluice.ReasonOption, _ error) {
	if r.union {
		options = append(options, sluice.OverUnion())
	}
	if r.refuse {
		options = append(options, sluice.RefuseContradictions())
	}
	for _, name := range r.graphs {
		var graph iriFlag
		if name != "default" {
			if err := graph.Set(name); err != nil {
				return nil, usage("--graph %s: %w", name, err)
			}
		}
		options = append(options, sluice.OverGraphs(string(graph)))
	}
	return options, nil
}

func (r *reasoning) start(cmd *cobra.Command, db *sluice.DB, dir folder, options []sluice.ReasonOption) error {
	rules, err := r.rules.parse(db)
	if err != nil {
		return err
	}
	start, bar := time.Now(), newReasonProgress(cmd.ErrOrStderr())
	commit, err := db.Reason(cmd.Context(), rules, append(options, sluice.ReasonProgress(bar.report))...)
	bar.close()
	if err != nil {
		return err
	}
	stats, err := db.Stats()
	if err != nil {
		return err
	}
	cmd.Printf("Derived %s in %v; %s is at commit %d.\n", count(stats.Reasoning.Derived, "fact"), since(start), dir, commit.T)
	if stats.Triples == 0 && stats.Quads > 0 && !r.union && len(r.graphs) == 0 {
		cmd.PrintErrln("sluice: warning: the rules cover only the default graph, which is empty; see --union and --graph")
	}
	if r.refuse {
		return nil
	}
	shown, more, err := printContradictions(cmd, db, shownContradictions, "\n")
	if more {
		cmd.Printf("\nThere are more than these %d contradictions. To see all, run 'sluice why --db %s --contradictions'.\n", shown, dir)
	}
	return err
}

func stopReasoning(cmd *cobra.Command, db *sluice.DB, dir folder) error {
	before, err := db.Stats()
	if err != nil {
		return err
	}
	if before.Reasoning == nil {
		cmd.Printf("%s has no rules.\n", dir)
		return nil
	}
	commit, err := db.StopReasoning(cmd.Context())
	if err == nil {
		cmd.Printf("Dropped the rules and %s; %s is at commit %d.\n", count(before.Reasoning.Derived, "derived fact"), dir, commit.T)
	}
	return err
}

// describeRules returns the rules of a store, and the graphs that they cover, as a line of stats.
func describeRules(r *sluice.Reasoning) string {
	graphs := slices.Clone(r.Graphs)
	for i, name := range graphs {
		if graphs[i] = rdf.IRI(name).String(); name == "" {
			graphs[i] = "the default graph"
		}
	}
	if r.Union {
		graphs = []string{"all graphs"}
	}
	text := fmt.Sprintf("%s; over %s", strings.Join(r.Rules.Names(), ", "), strings.Join(graphs, ", "))
	if r.RefusesContradictions {
		text += "; refusing contradictions"
	}
	return printable(text)
}
