package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
)

// question is the flags and arguments that query and explain share.
type question struct {
	inputs  inputs
	request request
	union   bool
}

func newQuestion(cmd *cobra.Command) *question {
	q := new(question)
	q.inputs.addFlags(cmd)
	q.request.addFlags(cmd, "query")
	cmd.Flags().BoolVar(&q.union, "union", false, "make the default graph the union of all graphs")
	return q
}

// ask gives the query's unread results to use. It parses first, so that a typing error costs no load.
func (q *question) ask(cmd *cobra.Command, args []string, use func(*sluice.Results) error) error {
	data, err := q.request.read(cmd, args)
	if err != nil {
		return err
	}
	if len(data) > 0 && len(q.inputs.data) == 0 {
		return q.request.unexpected(data[0])
	}
	q.inputs.data = append(q.inputs.data, data...)
	options := q.request.options
	if q.union {
		options = append(options, sluice.UnionDefaultGraph())
	}
	query, err := sluice.Prepare(q.request.text, options...)
	if err != nil {
		return q.request.place(err)
	}
	return q.inputs.with(cmd.Context(), func(dataset sluice.Dataset) error {
		return q.request.inTime(cmd.Context(), func(ctx context.Context) error {
			answer := dataset.Execute(ctx, query)
			defer answer.Close()
			if err := answer.Err(); err != nil {
				return err
			}
			return use(answer)
		})
	})
}

func queryCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "query (--db DIR | --data FILE...) (QUERY | --file Q)",
		Short: "Answer a SPARQL query over stores or files",
		Long: `Query prints the results of a SPARQL 1.1 query as they are computed.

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
		return q.ask(cmd, args, func(answer *sluice.Results) error { return f.write(cmd.OutOrStdout(), answer) })
	}
	return cmd
}

func explainCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain [--analyze] (--db DIR | --data FILE...) (QUERY | --file Q)",
		Short: "Show how a query runs",
		Long:  "Explain prints the plan of a query as a tree, in which rows flow upwards. It takes the inputs of query.",
		Example: `  sluice explain --db store --file moons.rq
  sluice explain --analyze --data planets.ttl 'SELECT * { ?a ?p ?b . ?b ?q ?c }'`,
	}
	q := newQuestion(cmd)
	analyze := cmd.Flags().Bool("analyze", false, "run the query, and show the rows and time of each operator")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return q.ask(cmd, args, func(answer *sluice.Results) error {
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
