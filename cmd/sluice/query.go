package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/query/notes"
)

const leastQueryMemory size = 1 << 20

// question is the flags and arguments that query and explain share.
type question struct {
	inputs  inputs
	request request
	union   bool
	workers int
	memory  size
}

func newQuestion(cmd *cobra.Command) *question {
	q := &question{memory: 1 << 30}
	q.inputs.addFlags(cmd)
	q.request.addFlags(cmd, "query")
	flags := cmd.Flags()
	flags.BoolVar(&q.union, "union", false, "make the default graph the union of all graphs")
	flags.StringArrayVar(&q.request.hosts, "allow-host", nil, "let SERVICE and JSON-LD contexts reach `HOST` or HOST:PORT (repeatable)")
	flags.IntVar(&q.workers, "workers", 0, "run each stage of the query on up to `N` cores (default all)")
	flags.Var(&q.memory, "memory", "the memory in which the query keeps rows; past it, it works on disk")
	return q
}

// prepare reads the arguments and parses the query, which comes before any load, so that a typing error costs none.
func (q *question) prepare(cmd *cobra.Command, args []string) (algebra.Form, error) {
	switch {
	case q.workers < 0:
		return 0, usage("--workers is negative")
	case q.memory < leastQueryMemory:
		return 0, usage("--memory is %v, and must be at least %v", q.memory, leastQueryMemory)
	case q.request.file == "-" && (slices.Contains(q.inputs.data, "-") || slices.Contains(args, "-")):
		return 0, usage("standard input cannot hold both the query and the data")
	}
	data, err := q.request.read(cmd, args)
	if err != nil {
		return 0, err
	}
	if len(data) > 0 && len(q.inputs.data) == 0 {
		return 0, q.request.unexpected(data[0])
	}
	q.inputs.data = append(q.inputs.data, data...)
	// A needless index changes no answer, so the end of text:query under any prefix is sign enough.
	q.inputs.searched = strings.Contains(q.request.text, ":query") || strings.Contains(q.request.text, "text#query")
	q.inputs.from.encoding, q.inputs.from.base, q.inputs.from.hosts = q.request.encoding, q.request.base, q.request.hosts
	options := append(q.request.options, sluice.QueryMemory(int64(q.memory)))
	if q.union {
		options = append(options, sluice.UnionDefaultGraph())
	}
	if q.workers > 0 {
		options = append(options, sluice.Workers(q.workers))
	}
	q.request.options = options
	return q.request.parse(new(notes.Notes))
}

// ask gives the query's unread results to use.
func (q *question) ask(cmd *cobra.Command, use func(*sluice.Results) error) error {
	return q.inputs.with(cmd, func(dataset sluice.Dataset) error {
		options, err := q.request.optionsFor(dataset)
		if err != nil {
			return err
		}
		return q.request.inTime(cmd.Context(), func(ctx context.Context) error {
			answer, err := dataset.Query(ctx, q.request.text, options...)
			if err != nil {
				return q.request.place(err)
			}
			defer answer.Close()
			err = use(answer)
			if errors.Is(err, sluice.ErrNotAllowed) {
				return fmt.Errorf("%w; see --allow-host", err)
			}
			return err
		})
	})
}

func queryCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "query (--db DIR | --data FILE...) (QUERY | --file Q)",
		Short: "Answer a SPARQL query over stores or files",
		Long: `Query prints the results of a SPARQL query as they are computed.

All stores and files are merged into one dataset. Stores are only read, so a writer can go on meanwhile.
Relative IRIs resolve against the query's file, or else against the working folder.`,
		Example: `  sluice query --db store 'SELECT * { ?s ?p ?o } LIMIT 10'
  sluice query --data *.ttl --format json --file moons.rq
  sluice query --db store --bind 'name="Mars"@en' 'SELECT ?s { ?s ?p ?name }'
  sluice query --db store --mount urn:old=store@1 \
      'SELECT * { ?s ?p ?o MINUS { GRAPH <urn:old> { ?s ?p ?o } } }'`,
	}
	q := newQuestion(cmd)
	var f format
	cmd.Flags().Var(&f, "format", "for SELECT and ASK: "+solutionFormats+"\nfor CONSTRUCT and DESCRIBE: "+graphFormats)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		form, err := q.prepare(cmd, args)
		if err == nil {
			err = f.check(form)
		}
		if err != nil {
			return err
		}
		q.request.options = append(q.request.options, q.request.warnings(cmd))
		return q.ask(cmd, func(answer *sluice.Results) error { return f.write(cmd.OutOrStdout(), answer) })
	}
	return cmd
}

func explainCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain [--analyze] (--db DIR | --data FILE...) (QUERY | --file Q)",
		Short: "Show how a query runs",
		Long:  "Explain prints the plan of a query as a tree, in which rows flow upwards, and then its warnings.\nIt takes the inputs of query.",
		Example: `  sluice explain --db store --file moons.rq
  sluice explain --analyze --data planets.ttl 'SELECT * { ?a ?p ?b . ?b ?q ?c }'`,
	}
	q := newQuestion(cmd)
	analyze := cmd.Flags().Bool("analyze", false, "run the query, and show the rows and time of each operator")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if _, err := q.prepare(cmd, args); err != nil {
			return err
		}
		return q.ask(cmd, func(answer *sluice.Results) error {
			explain := answer.Explain
			if *analyze {
				explain = answer.Analyze
			}
			plan, err := explain()
			if err == nil {
				cmd.Print(printableLines(plan.String()))
			}
			return err
		})
	}
	return cmd
}
