// Sluice loads RDF into a store, queries and changes it with SPARQL, and serves it over HTTP.
// Run "sluice help", or see docs/cli.md.
//
// This package only reads arguments and prints answers. It may import any package of Sluice,
// and reaches a store only through the root package and package replica.
package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
)

// Exit statuses.
const (
	exitFailure     = 1
	exitUsage       = 2
	exitInterrupted = 130
)

func main() {
	// A closed pipe becomes an error of the write, so that stores and temporary files are still closed.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// run carries out a command line and returns its exit status.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	out, root := &output{w: stdout}, rootCommand()
	root.SetArgs(append([]string{}, args...)) // cobra takes nil to mean os.Args
	root.SetIn(stdin)
	root.SetOut(out)
	root.SetErr(stderr)
	began := false // cobra finds every fault of a command line before this hook
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		began = err == nil
		return err
	}

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		err = out.err
	}
	switch {
	case err == nil, errors.Is(out.err, syscall.EPIPE) && errors.Is(err, out.err):
		return 0
	case ctx.Err() != nil && (errors.Is(err, context.Cause(ctx)) || errors.Is(err, ctx.Err())):
		fmt.Fprintln(stderr, "sluice: interrupted")
		return exitInterrupted
	}
	fmt.Fprintln(stderr, "sluice:", printableLines(strings.TrimSpace(err.Error())))
	fmt.Fprint(stderr, cmp.Or(bucketAdvice(cmd, args, err), repairAdvice(cmd, err)))
	if _, isUsage := errors.AsType[usageError](err); isUsage || !began {
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", cmd.CommandPath())
		return exitUsage
	}
	return exitFailure
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "sluice",
		Short: "Sluice is an RDF store and a streaming SPARQL engine",
		Example: `  sluice query --data planets.ttl 'SELECT * { ?s ?p ?o } LIMIT 10'
  sluice load --db store planets.ttl
  sluice serve --db store`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("sluice {{.Version}}\n")
	root.AddCommand(
		loadCommand(), queryCommand(), explainCommand(), updateCommand(), dumpCommand(), convertCommand(), serveCommand(), watchCommand(),
		logCommand(), pruneCommand(), backupCommand(), compactCommand(), statsCommand(), checkCommand(),
		vacuumCommand(), repairCommand(), prefixesCommand(), indexCommand(), reasonCommand(), whyCommand(), publishCommand(), restoreCommand(),
	)
	for _, cmd := range root.Commands() {
		addCompletions(cmd)
	}
	return root
}

func version() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

// usageError is a fault in the command line itself.
type usageError struct{ error }

func usage(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// output is standard output. It remembers a failed write, so that no command can overlook one.
type output struct {
	w   io.Writer
	err error
}

func (o *output) Write(p []byte) (n int, err error) {
	if o.err == nil {
		n, o.err = o.w.Write(p)
	}
	return n, o.err
}
