// Command sluice-w3c runs manifests of the W3C's RDF and SPARQL test suites against Sluice.
//
// Of Sluice it imports only testsuite.
package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice/testsuite"
)

var errFailed = errors.New("a test failed")

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal ends a test that does not heed the first.
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run returns the exit status.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	var o options
	cmd := &cobra.Command{
		Use:   "sluice-w3c [--earl FILE] [--verbose] [--only REGEX] MANIFEST...",
		Short: "Run W3C test manifests against Sluice",
		Long: `Run manifests of the W3C's RDF and SPARQL test suites, and those that they include.
A folder stands for its manifest.ttl. The suites are at https://github.com/w3c/rdf-tests.

The exit status is 1 if a test failed, and 2 if the run could not be carried out.`,
		Example: `  sluice-w3c rdf-tests/sparql/sparql10 rdf-tests/sparql/sparql11
  sluice-w3c --only '^aggregates/' --verbose rdf-tests/sparql/sparql11
  sluice-w3c --earl report.ttl rdf-tests/rdf/rdf11/rdf-turtle`,
		DisableFlagsInUseLine: true,
		SilenceErrors:         true,
		SilenceUsage:          true,
		RunE:                  func(_ *cobra.Command, manifests []string) error { return o.run(ctx, manifests, stdout) },
	}
	cmd.Flags().StringVar(&o.earl, "earl", "", "write an EARL report in Turtle to `FILE`")
	cmd.Flags().StringVar(&o.only, "only", "", "run only the tests whose name or IRI matches `REGEX`")
	cmd.Flags().BoolVarP(&o.verbose, "verbose", "v", false, "list every test, and not only the failures")
	cmd.SetArgs(args)
	cmd.SetOut(stdout)
	cmd.SetErr(stderr)
	switch err := cmd.Execute(); {
	case err == nil:
		return 0
	case errors.Is(err, errFailed):
		return 1
	default:
		fmt.Fprintln(stderr, "sluice-w3c:", err)
		return 2
	}
}

type options struct {
	earl, only string
	verbose    bool
}

func (o options) run(ctx context.Context, manifests []string, stdout io.Writer) error {
	tests, err := o.choose(manifests)
	if err != nil {
		return err
	}
	results, err := testsuite.Run(ctx, tests)
	if err != nil {
		return err
	}
	if _, err := io.WriteString(stdout, report(results, o.verbose)); err != nil {
		return err
	}
	if o.earl != "" {
		var document bytes.Buffer
		if err := testsuite.WriteEARL(&document, results); err != nil {
			return fmt.Errorf("--earl: %w", err)
		}
		if err := os.WriteFile(o.earl, document.Bytes(), 0o666); err != nil {
			return fmt.Errorf("--earl: %w", err)
		}
	}
	if testsuite.Count(results).Failed > 0 {
		return errFailed
	}
	return nil
}

func (o options) choose(manifests []string) ([]testsuite.Test, error) {
	if len(manifests) == 0 {
		return nil, errors.New("name at least one manifest, or see --help")
	}
	only, err := regexp.Compile(o.only)
	if err != nil {
		return nil, fmt.Errorf("--only: %w", err)
	}
	tests, err := testsuite.Load(manifests...)
	if err != nil {
		return nil, err
	}
	total := len(tests)
	tests = slices.DeleteFunc(tests, func(t testsuite.Test) bool { return !only.MatchString(t.Name) && !only.MatchString(t.IRI) })
	if len(tests) == 0 && o.only != "" {
		return nil, fmt.Errorf("--only: %q matches none of the %d tests", o.only, total)
	}
	return tests, nil
}

// report lists the failures, then each reason for a skip with its count, and last the totals.
func report(results []testsuite.Result, verbose bool) string {
	labels := map[testsuite.Outcome]string{testsuite.Passed: "PASS", testsuite.Failed: "FAIL", testsuite.Skipped: "SKIP"}
	var text strings.Builder
	var reasons []string
	skips := map[string]int{}
	for _, r := range results {
		if verbose || r.Outcome == testsuite.Failed {
			fmt.Fprintln(&text, labels[r.Outcome], r.Test.Name)
			for line := range strings.Lines(r.Detail) {
				fmt.Fprintln(&text, "   ", strings.TrimSuffix(line, "\n"))
			}
		} else if r.Outcome == testsuite.Skipped {
			if skips[r.Detail]++; skips[r.Detail] == 1 {
				reasons = append(reasons, r.Detail)
			}
		}
	}
	for _, reason := range reasons {
		fmt.Fprintf(&text, "SKIP %d: %s\n", skips[reason], reason)
	}
	fmt.Fprintln(&text, testsuite.Count(results))
	return text.String()
}
