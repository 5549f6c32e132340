package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/algebra"
	"github.com/sluicedb/sluice/internal/formats/charset"
	"github.com/sluicedb/sluice/internal/formats/iri"
	"github.com/sluicedb/sluice/internal/query/notes"
	"github.com/sluicedb/sluice/sparql"
)

// request is a query or an update, with the flags that both have.
type request struct {
	kind        string // "query", "update" or "rules"
	file        string
	bindings    []string
	strict      bool
	timeout     time.Duration
	encoding    encodingFlag
	base        iriFlag
	hosts       []string
	credentials credentialsFile
	rules       ruleFlags

	// These are set by read.
	text       string
	baseOfText string
	options    []sluice.QueryOption // without those of --bind and --rules
}

func (r *request) addFlags(cmd *cobra.Command, kind string) {
	r.kind = kind
	flags := cmd.Flags()
	flags.StringVar(&r.file, "file", "", "read the "+kind+" from `FILE`, or from standard input if that is -")
	flags.StringArrayVar(&r.bindings, "bind", nil, "give a variable a value, spelled as in Turtle: `NAME=TERM` (repeatable)")
	flags.BoolVar(&r.strict, "strict", false, "fail, instead of warning, if --bind names a variable that the "+kind+" lacks")
	flags.DurationVar(&r.timeout, "timeout", 0, "stop the "+kind+" after a time `D`, such as 30s")
	flags.Var(&r.encoding, "encoding", "the encoding of files that are not in UTF-8 or UTF-16, such as windows-1252")
	flags.Var(&r.base, "base", "resolve relative IRIs against this")
	r.credentials.addFlag(cmd)
	r.rules.addFlags(cmd)
}

// read gets the text, from --file or else from the last argument, and returns the other arguments.
func (r *request) read(cmd *cobra.Command, args []string) (rest []string, err error) {
	switch {
	case r.timeout < 0:
		return nil, usage("--timeout is negative")
	case r.file != "":
		r.text, err = r.readFile(cmd)
	case len(args) == 0:
		return nil, usage("give the %s as the last argument, or with --file", r.kind)
	default:
		r.text, args = args[len(args)-1], args[:len(args)-1]
	}
	if err != nil {
		return nil, err
	}
	base, err := r.baseIRI()
	if err != nil {
		return nil, err
	}
	r.options = append(r.options, sluice.Base(base), sluice.AllowHosts(r.hosts...))
	credentials, err := r.credentials.read()
	if err != nil {
		return nil, err
	}
	for _, c := range credentials {
		r.options = append(r.options, sluice.Credentials(c.Host, c.Authorization))
	}
	if r.strict {
		r.options = append(r.options, sluice.Strict())
	}
	r.baseOfText = base
	if err := r.rules.read(cmd, r.encoding, r.base); err != nil {
		return nil, err
	}
	return args, r.checkBindings()
}

func (r *request) readFile(cmd *cobra.Command) (text string, err error) {
	var data []byte
	if r.file == "-" {
		stdin := interruptible(cmd.Context(), cmd.InOrStdin())
		defer stdin.Close()
		data, err = io.ReadAll(stdin)
	} else {
		data, err = os.ReadFile(r.file)
	}
	if err != nil {
		return "", fmt.Errorf("reading the %s: %w", r.kind, err)
	}
	// The encoding may have been named for the data alone, and other text is hardly ever valid UTF-8.
	if text, err = charset.Decode(data, ""); err != nil {
		if text, err = charset.Decode(data, string(r.encoding)); err != nil {
			return "", adviseEncoding(fmt.Errorf("%s, %w", r.fileName(), err))
		}
	}
	// Where no line ends in a bare LF, an editor has put its own line breaks into the long strings too.
	if lines := strings.Count(text, "\n"); lines == 0 {
		text = strings.ReplaceAll(text, "\r", "\n")
	} else if lines == strings.Count(text, "\r\n") {
		text = strings.ReplaceAll(text, "\r\n", "\n")
	}
	return text, nil
}

func (r *request) fileName() string {
	if r.file == "-" {
		return stdinName
	}
	return r.file
}

// baseIRI returns --base, or else the URL of the file, or else that of the working folder.
func (r *request) baseIRI() (string, error) {
	switch {
	case r.base != "":
		return string(r.base), nil
	case r.file != "" && r.file != "-":
		return iri.FromPath(r.file)
	}
	return workingFolder()
}

func workingFolder() (url string, _ error) {
	folder, err := iri.FromPath(".")
	return strings.TrimSuffix(folder, "/") + "/", err
}

// parse checks the text before the data is at hand, so it lets any prefix pass. It returns the form of a query.
func (r *request) parse(details *notes.Notes) (algebra.Form, error) {
	details.Lender = anyPrefix{}
	options := []sparql.Option{sparql.WithBase(r.baseOfText), notes.Option(details).(sparql.Option)}
	if r.kind == "update" {
		_, err := sparql.ParseUpdate(r.text, options...)
		return 0, r.place(err)
	}
	query, err := sparql.ParseQuery(r.text, options...)
	if err != nil {
		return 0, r.place(err)
	}
	return query.Form, nil
}

// warnings returns the option that prints warnings on standard error.
func (r *request) warnings(cmd *cobra.Command) sluice.QueryOption {
	return sluice.OnWarning(func(w sluice.Warning) {
		text := w.String()
		if r.file != "" && w.Line > 0 {
			text = r.fileName() + ", " + text
		}
		cmd.PrintErrln("sluice: warning:", printable(text))
	})
}

// place adds to a syntax error where the text came from.
func (r *request) place(err error) error {
	if !errors.Is(err, sparql.ErrSyntax) {
		return err
	}
	switch info, statErr := os.Stat(r.text); {
	case r.file != "":
		return fmt.Errorf("%s, %w", r.fileName(), err)
	case statErr == nil && !info.IsDir():
		return usage("the last argument must be the %s itself, and %s is a file: to read the %[1]s from it, use --file", r.kind, r.text)
	}
	return fmt.Errorf("the %s, %w", r.kind, err)
}

// inTime runs work under --timeout.
func (r *request) inTime(ctx context.Context, work func(context.Context) error) error {
	if r.timeout == 0 {
		return work(ctx)
	}
	ctx, cancel := context.WithTimeout(ctx, r.timeout)
	defer cancel()
	err := work(ctx)
	if ctx.Err() != nil && errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("the %s was stopped by --timeout after %v", r.kind, r.timeout)
	}
	return err
}

func (r *request) unexpected(arg string) error {
	return usage("unexpected argument %q: give one %s, in quotes or with --file", arg, r.kind)
}
