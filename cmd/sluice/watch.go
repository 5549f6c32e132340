package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/formats/deltajson"
)

func watchCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "watch --db DIR [--since T|TIME] (QUERY | --file Q)",
		Short: "Print the solutions of a query, and then their changes",
		Long: `Watch prints the solutions of a SELECT, and then those that each commit adds or removes, until it is interrupted.
A line has the number of the commit, + or -, and the solution.

It takes the inputs of query. Stores are only read, so a writer or a server can go on meanwhile. If there are
several inputs, their changes have no numbers, and --since is refused.`,
		Example: `  sluice watch --db store 'SELECT ?moon { ?moon a :Moon }'
  sluice watch --db store --since 40 --format json --file moons.rq`,
	}
	q := newQuestion(cmd)
	var from moment
	f := deltaFormat("text")
	cmd.Flags().Var(&from, "since", "leave out the present solutions, and print the changes after a commit or a time")
	cmd.Flags().Var(&f, "format", "text, tsv, or json for one line for each commit")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		form, err := q.prepare(cmd, args)
		if err != nil {
			return err
		} else if form != algebra.Select {
			return usage("only a SELECT can be watched")
		}
		q.request.options = append(q.request.options, q.request.warnings(cmd))
		parts, err := q.inputs.parts()
		if err != nil {
			return err
		}
		ctx, stop := context.WithCancelCause(cmd.Context())
		defer stop(nil)
		follow := func(ctx context.Context, _ *followed, s *openStore) {
			if s.url == "" {
				stop(catchUpOrFail(ctx, s.db))
			} else { // a replica catches up by itself
				stop(reportBucket(ctx, s.db, slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))))
			}
		}
		return q.inputs.following(cmd, slices.Compact(parts), follow, func(all *followed) error {
			var dataset sluice.Dataset
			all.give(func(merge sluice.Dataset) { dataset = merge })
			err := q.request.inTime(ctx, func(ctx context.Context) error { return q.watch(ctx, cmd, dataset, from, f) })
			if cmd.Context().Err() != nil { // an interrupt is the usual end
				return nil
			}
			return err
		})
	}
	return cmd
}

func (q *question) watch(ctx context.Context, cmd *cobra.Command, dataset sluice.Dataset, from moment, f deltaFormat) error {
	options, err := q.request.optionsFor(dataset)
	if err != nil {
		return err
	}
	if !from.isPresent() {
		db, ok := dataset.(*sluice.DB)
		if !ok {
			return usage("--since needs one --db as it is now")
		}
		t, err := from.commit(ctx, db)
		if err != nil {
			return err
		}
		options = append(options, sluice.Since(t))
	}
	w, err := dataset.Watch(ctx, q.request.text, options...)
	if err != nil {
		return q.request.place(err)
	}
	defer w.Close()

	out, vars := bufio.NewWriterSize(cmd.OutOrStdout(), 64<<10), w.Vars()
	f.writeHeader(out, vars)
	if err := out.Flush(); err != nil {
		return err
	}
	for d := range w.Chan() {
		if err := cmp.Or(f.write(out, d, vars), out.Flush()); err != nil {
			return err
		}
	}
	return w.Err()
}

const (
	// watchInterval is how often a watched store looks for new commits. That takes microseconds if there are none.
	watchInterval = 20 * time.Millisecond
	// mostFailedCatchUps is how many may fail in a row. One can when the writer has just replaced a file.
	mostFailedCatchUps = 100
)

// catchUpOrFail has a read-only store catch up with its writer until ctx ends, or until it no longer can.
func catchUpOrFail(ctx context.Context, db *sluice.DB) error {
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	for failures := 0; ; {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-ticker.C:
		}
		_, err := db.CatchUp(ctx)
		failures++
		if err == nil {
			failures = 0
		} else if failures == mostFailedCatchUps || errors.Is(err, sluice.ErrReplaced) || errors.Is(err, sluice.ErrVersion) {
			return err
		}
	}
}

// deltaFormat is the flag --format of watch.
type deltaFormat string

func (f *deltaFormat) Set(name string) error {
	*f = deltaFormat(strings.ToLower(name))
	if !slices.Contains(f.choices(), string(*f)) {
		return errors.New("expected " + strings.Join(f.choices(), ", "))
	}
	return nil
}

func (f deltaFormat) String() string  { return string(f) }
func (deltaFormat) Type() string      { return "NAME" }
func (deltaFormat) choices() []string { return []string{"text", "tsv", "json"} }

// writeHeader and write leave a failed write to the next Flush of out.
func (f deltaFormat) writeHeader(out *bufio.Writer, vars []string) {
	if f == "tsv" {
		fmt.Fprintln(out, strings.Join(append([]string{"commit\tchange"}, vars...), "\t?"))
	}
}

func (f deltaFormat) write(out *bufio.Writer, d sluice.Delta, vars []string) error {
	head := deltajson.NewHead(d.Commit.T, d.Commit.Time, d.Initial, vars)
	if f == "json" {
		return deltajson.Write(out, head, d.Added, d.Removed)
	}
	commit := ""
	if head.Commit != nil {
		commit = fmt.Sprint(d.Commit.T)
	}
	for _, s := range d.Removed {
		f.writeLine(out, commit, "-", s)
	}
	for _, s := range d.Added {
		f.writeLine(out, commit, "+", s)
	}
	return nil
}

func (f deltaFormat) writeLine(out *bufio.Writer, commit, sign string, s sluice.Solution) {
	if f == "text" {
		fmt.Fprintln(out, printable(strings.TrimSpace(commit+" "+sign+" "+s.String())))
		return
	}
	cells := []string{commit, sign}
	for _, term := range s.Terms() {
		cell := ""
		if !term.IsZero() {
			cell = strings.ReplaceAll(term.String(), "\t", `\t`)
		}
		cells = append(cells, cell)
	}
	fmt.Fprintln(out, strings.Join(cells, "\t"))
}
