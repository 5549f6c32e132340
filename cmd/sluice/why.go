package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/reason/proof"
)

func whyCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "why (--db DIR | --data FILE...) (TRIPLE | --contradictions)",
		Short: "Show how a fact or a contradiction follows from asserted triples",
		Long: `Why prints the proof of a fact: the rule that derives it, and under that its premises, down to asserted triples.

The triple is spelled as in Turtle, in one argument or three, and may use the prefixes of the data.
The exit status is 1 if it does not hold, or if --contradictions finds any.`,
		Example: `  sluice why --db store 'ex:ann a ex:Person'
  sluice why --data family.ttl --rules family.rq ex:ann ex:grandparent ex:carl
  sluice why --db store --contradictions`,
	}
	var (
		in    inputs
		rules ruleFlags
	)
	in.addFlags(cmd)
	rules.addFlags(cmd)
	union := cmd.Flags().Bool("union", false, "make the default graph the union of all graphs")
	contradictions := cmd.Flags().Bool("contradictions", false, "show every contradiction, instead of one fact")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		var triple string
		if !*contradictions {
			if args, triple = cutTriple(args); triple == "" {
				return usage("give a triple as the last argument, such as 'ex:ann a ex:Person', or --contradictions")
			}
		}
		if len(args) > 0 && len(in.data) == 0 {
			return usage("unexpected argument %q: give one triple, or --contradictions", args[0])
		}
		in.data = append(in.data, args...)
		if err := rules.read(cmd, "", ""); err != nil {
			return err
		}
		return in.with(cmd, func(dataset sluice.Dataset) error {
			options, err := rules.optionsFor(dataset)
			if err != nil {
				return err
			}
			if *union {
				options = append(options, sluice.UnionDefaultGraph())
			}
			if *contradictions {
				return reportContradictions(cmd, dataset, options)
			}
			return printProof(cmd, dataset, triple, options)
		})
	}
	return cmd
}

// cutTriple takes the last argument if that has all three terms, and otherwise the last three.
func cutTriple(args []string) (rest []string, triple string) {
	n := len(args)
	if n == 0 {
		return nil, ""
	}
	startsWithLiteral := strings.HasPrefix(args[n-1], `"`) || strings.HasPrefix(args[n-1], "'") || strings.HasPrefix(args[n-1], "<<")
	if n >= 3 && (len(strings.Fields(args[n-1])) == 1 || startsWithLiteral) {
		return args[:n-3], strings.Join(args[n-3:], " ")
	}
	return args[:n-1], args[n-1]
}

func printProof(cmd *cobra.Command, dataset sluice.Dataset, text string, options []sluice.QueryOption) error {
	known, err := dataset.Prefixes()
	if err != nil {
		return err
	}
	base, err := workingFolder()
	if err != nil {
		return err
	}
	triple, err := proof.ParseTriple(text, base, known)
	if err != nil {
		return usageError{err}
	}
	p, err := dataset.Why(cmd.Context(), triple, options...)
	if errors.Is(err, sluice.ErrNoProof) {
		return fmt.Errorf("%w: %v", err, triple)
	} else if err != nil {
		return err
	}
	cmd.Print(printableLines(p.Text(known)))
	return nil
}

func reportContradictions(cmd *cobra.Command, dataset sluice.Dataset, options []sluice.QueryOption) error {
	found, _, err := printContradictions(cmd, dataset, -1, "", options...)
	if err != nil {
		return err
	}
	if found > 0 {
		return fmt.Errorf("found %s", count(int64(found), "contradiction"))
	}
	cmd.Println("There are no contradictions.")
	return nil
}

// printContradictions prints up to a number of them, or all if that is negative. lead comes before the first.
func printContradictions(cmd *cobra.Command, dataset sluice.Dataset, most int, lead string, options ...sluice.QueryOption) (shown int, more bool, _ error) {
	known, err := dataset.Prefixes()
	if err != nil {
		return 0, false, err
	}
	for p, err := range dataset.Contradictions(cmd.Context(), options...) {
		if err != nil || shown == most {
			return shown, err == nil, err
		}
		if _, err := fmt.Fprint(cmd.OutOrStdout(), lead, printableLines(p.Text(known))); err != nil {
			return shown, false, err
		}
		shown++
		lead = "\n"
	}
	return shown, false, nil
}
