package main

import (
	"bufio"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sluicedb/sluice"
	"github.com/sluicedb/sluice/internal/formats/prefixes"
)

func prefixesCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "prefixes --db DIR [--set NAME=IRI] [--remove NAME]",
		Short: "List or change the prefixes that a store remembers",
		Long: `Prefixes lists the prefixes that queries of a store need not declare, after any changes.

A store remembers those of the files that it loads, unless it has one of that name already.
It always knows rdf, rdfs, xsd and owl. The list is Turtle, so another store can load it.`,
		Example: `  sluice prefixes --db store
  sluice prefixes --db store --set foaf=http://xmlns.com/foaf/0.1/ --remove ns1`,
		Args: cobra.NoArgs,
	}
	dir := sourceFlag(cmd)
	set := cmd.Flags().StringArray("set", nil, "give a prefix a namespace: `NAME=IRI` (repeatable)")
	remove := cmd.Flags().StringArray("remove", nil, "forget the prefix `NAME` (repeatable)")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		changes, err := prefixChanges(*set, *remove)
		if err != nil {
			return err
		}
		if len(changes) == 0 {
			return dir.read(cmd.Context(), func(db *sluice.DB) error { return listPrefixes(cmd, db) })
		}
		if isURL(dir.name) {
			return usage("--set and --remove: %w", errNotAFolder)
		}
		return folder(dir.name).write(func(db *sluice.DB) error {
			known, err := db.Prefixes()
			if err != nil {
				return err
			}
			for prefix, namespace := range changes {
				switch {
				case namespace != "":
				case known[prefix] == "":
					return fmt.Errorf("%s has no prefix %q", dir, prefix)
				case known[prefix] == prefixes.Standard[prefix]:
					return fmt.Errorf("every store knows the prefix %q, though --set can give it another namespace", prefix)
				}
			}
			if err := db.SetPrefixes(cmd.Context(), changes); err != nil {
				return err
			}
			return listPrefixes(cmd, db)
		})
	}
	return cmd
}

// prefixChanges reads the flags. A name may have its colon, and a namespace its angle brackets.
func prefixChanges(set, remove []string) (map[string]string, error) {
	changes := map[string]string{}
	for _, name := range remove {
		changes[strings.TrimSuffix(name, ":")] = ""
	}
	for _, pair := range set {
		name, namespace, found := strings.Cut(pair, "=")
		if !found {
			return nil, usage("--set %s: expected NAME=IRI", pair)
		}
		name, namespace = strings.TrimSuffix(name, ":"), strings.TrimSuffix(strings.TrimPrefix(namespace, "<"), ">")
		if err := prefixes.Check(name, namespace); err != nil {
			return nil, usage("--set %s: %w", pair, err)
		}
		changes[name] = namespace
	}
	return changes, nil
}

func listPrefixes(cmd *cobra.Command, db *sluice.DB) error {
	all, err := db.Prefixes()
	if err != nil {
		return err
	}
	out := bufio.NewWriter(cmd.OutOrStdout())
	for _, prefix := range slices.Sorted(maps.Keys(all)) {
		fmt.Fprintf(out, "PREFIX %s: <%s>\n", prefix, all[prefix]) // Flush repeats any error
	}
	return out.Flush()
}
